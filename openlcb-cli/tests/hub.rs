//! The options of `olcb hub` and of links, on loopback.
#![cfg(test)]

mod running;

use std::io::{Read, Write};
use std::net::TcpStream;

use running::{Background, fail};

#[test]
fn refusals_are_logged_with_their_reason() {
    for (options, reason) in [
        (&["--allow=127.0.0.2", "--allow=::1/128"][..], "not allowed"),
        (&["--max-clients=0"], "all the clients it may"),
        (&["--allow=127.0.0.0/8"], "HTTP request"),
    ] {
        let (mut hub, address) = Background::hub(options);
        let mut client = TcpStream::connect(address).unwrap();
        _ = client.write_all(b"GET / HTTP/1.1\r\n\r\n");
        hub.await_log(reason);
    }
}

#[cfg(unix)]
#[test]
fn sigterm_closes_clients_in_good_order() {
    let (mut hub, address) = Background::hub(&[]);
    let mut client = TcpStream::connect(address).unwrap();
    hub.await_log("joined");
    let reader = std::thread::spawn(move || client.read_to_end(&mut Vec::new()));
    assert_eq!((hub.terminate(), reader.join().unwrap().unwrap()), (0, 0));
}

#[test]
fn mistakes_name_their_cause() {
    fail(&["nodes"], 2, "--serial PATH, --can IFACE");
    fail(&["nodes", "--serial=a", "--can=b"], 2, "cannot be used with");
    fail(&["nodes", "--sim", "--baud=9600"], 2, "--baud needs --serial");
    fail(&["nodes", "--serial=a", "--adapter=b"], 2, "rr-cirkits, sprog, merg, can2usbino");
    fail(&["nodes", "--can=no-such-can"], 1, "cannot open no-such-can");
    fail(&["hub", "--serial=a", "--baud=1", "--baud=2"], 2, "once for each --serial");
    fail(&["hub", "--allow=127.0.0.0/33"], 2, "such as 192.168.1.0/24");
    fail(&["hub", "--listen=127.0.0.1:0", "--advertise"], 2, "others can reach");
}
