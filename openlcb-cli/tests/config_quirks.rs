//! `olcb config`, against a node that answers as other stacks do.
#![cfg(test)]

mod running;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

const ID: &str = "050701010033";
const CDI: &str = "<cdi><segment space='251' origin='1'><string size='63'/></segment></cdi>\0";

/// The reply to a read. Those for space 0xFB are OpenLcbCLib's.
fn reply(command: &str) -> String {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
    match &command[..command.len() - 2] {
        "204300000000" => format!("205300000000{}", hex(&CDI.as_bytes()[..64])),
        "204300000040" => format!("205300000040{}", hex(&CDI.as_bytes()[64..])),
        "204000000001FB" => format!("205000000001FB{}", hex(b"Yard\0")),
        "204000000006FB" => "205800000006FB1081".into(),
        _ => panic!("{command} is not a read that this node expects"),
    }
}

/// Plays the node with alias 123, which has no streams.
fn serve(listener: &TcpListener) {
    let (mut socket, _) = listener.accept().unwrap();
    for line in BufReader::new(socket.try_clone().unwrap()).lines().map_while(Result::ok) {
        let (kind, tool, data) = (&line[2..7], &line[7..10], &line[11..line.len() - 1]);
        let mut send = |kind: &str, data: &str| writeln!(socket, ":X{kind}123N{data};").unwrap();
        match kind {
            "19490" if data.is_empty() || data == ID => send("19170", ID),
            "19828" => send("19668", &format!("0{tool}504800")),
            "1A123" => {
                send("19A28", &format!("0{tool}80"));
                let reply = reply(data);
                for start in (0..reply.len()).step_by(16) {
                    let end = reply.len().min(start + 16);
                    let place = match (start, end == reply.len()) {
                        (0, true) => 'A',
                        (0, false) => 'B',
                        (_, false) => 'C',
                        (_, true) => 'D',
                    };
                    send(&format!("1{place}{tool}"), &reply[start..end]);
                }
            }
            _ => {}
        }
    }
}

#[test]
fn a_string_is_read_from_a_node_that_refuses_what_follows_its_end() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || serve(&listener));
    let backup = running::succeed(&["config", "backup", ID, "-", "--connect", &address]);
    assert_eq!(backup, "seg0.child0=Yard\n");
}
