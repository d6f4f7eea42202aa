//! `nodes`, `node`, `hub` and `monitor`, as processes on loopback.
#![cfg(test)]

mod running;

use std::io::Write;
use std::net::{TcpListener, TcpStream};

use running::{Background, fail, finish, objects, olcb, succeed};

#[test]
fn the_built_in_layout_is_listed() {
    let table = succeed(&["nodes", "--sim"]);
    assert_eq!(table.lines().count(), 6);
    assert!(table.lines().nth(1).unwrap().starts_with("02.01.0D.51.00.01  "));
    assert!(table.contains("Yard throat"));
}

#[test]
fn a_large_layout_is_listed_whole() {
    let nodes = objects(&succeed(&["nodes", "--sim=200", "--json"]));
    assert_eq!(nodes.len(), 200);
    assert!(nodes.iter().all(|node| node["snip"] == "complete"));
}

#[test]
fn a_node_behind_a_hub_is_listed_and_its_name_stays_text() {
    let (_hub, address) = Background::hub(&[]);
    let name = "S\u{fc}d\u{1b}[2J\u{9b}";
    let mut node = Background::start(&[
        "node",
        "--connect",
        &address,
        "--id",
        "02-01-0d-00-0b-87",
        "--name",
        name,
        "--simple",
    ]);
    node.await_log("is on the network");

    let (_, json, _) = finish(olcb(&["nodes", "--json"]).env("OLCB_CONNECT", &address));
    assert!(!json.contains(['\u{1b}', '\u{9b}']));
    let [listed] = &objects(&json)[..] else { panic!("{json}") };
    assert_eq!(
        (&listed["node_id"], &listed["alias"]),
        (&"02.01.0D.00.0B.87".into(), &"AAA".into())
    );
    assert_eq!((&listed["user_name"], &listed["protocols"][0]), (&name.into(), &"simple".into()));
    assert!(succeed(&["nodes", "--connect", &address]).contains(r"Süd\u{1b}[2J\u{9b}"));
    #[cfg(unix)]
    assert_eq!(node.terminate(), 0);
}

#[test]
fn a_node_with_a_twin_says_so_and_stops() {
    let (_hub, address) = Background::hub(&[]);
    let mut node = Background::start(&["node", "--connect", &address, "--id", "02010D000B87"]);
    node.await_log("is on the network");
    let mut twin = TcpStream::connect(&address).unwrap();
    twin.write_all(b":X10701123N02010D000B87;").unwrap();
    node.await_log("choose another with --id");
    assert_eq!(node.wait(), 1);
}

#[test]
fn a_tool_does_not_silence_the_node_whose_id_it_was_given() {
    let (_hub, address) = Background::hub(&["--sim=1"]);
    let id = objects(&succeed(&["nodes", "--connect", &address, "--json"]))[0]["node_id"].take();
    let id = id.as_str().unwrap();
    fail(&["nodes", "--connect", &address, "--id", id], 1, "--id sets our own ID");
    assert!(succeed(&["nodes", "--connect", &address, "--id", "02010D000B87"]).contains(id));
}

#[test]
fn the_monitor_explains_a_login() {
    let entries = objects(&succeed(&["monitor", "--sim=1", "--json", "--count", "7"]));
    assert_eq!(entries[0]["name"], "Check ID");
    assert_eq!(entries[6]["mti"], 0x0100);
    assert_eq!(entries[6]["source"]["node_id"], "02.01.0D.51.00.01");
}

#[test]
fn a_silent_link_and_a_noisy_one_are_told_apart() {
    for (greeting, cause) in
        [("", "not a byte came"), ("hello", "no frames"), (":S123N;", "nobody answered")]
    {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        std::thread::spawn(move || {
            let (mut stream, _) = listener.accept().unwrap();
            stream.write_all(greeting.as_bytes()).unwrap();
            std::io::copy(&mut stream, &mut std::io::sink())
        });
        fail(&["nodes", "--connect", &address], 1, cause);
    }
}

#[test]
fn mistakes_name_their_cause() {
    fail(&["nodes"], 2, "--connect HOST[:PORT]");
    fail(&["nodes", "--sim", "--id", "1.2.3"], 2, "expected 6 bytes");
    fail(&["node", "--sim", "--name", &"x".repeat(63)], 2, "longer than 62 bytes");
    fail(&["hub", "--listen", "12022"], 2, "as in 127.0.0.1:12022");
    fail(&["nodes", "--native", "127.0.0.1"], 2, "the port is missing");
    fail(&["nodes", "--native", "::1"], 2, "the port is missing");
    fail(&["nodes", "--connect", "127.0.0.1:99999"], 2, "up to 65535");
    fail(&["stream", "send", "a", "-", "--sim", "--window", "64K"], 2, "1 to 65535 bytes");
    fail(&["config", "diff", "Cargo.toml", "Cargo.toml", "--sim=1"], 1, "--cdi FILE");
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    fail(&["nodes", "--connect", &closed], 1, "cannot open 127.0.0.1");
}

#[test]
fn nodes_are_listed_in_csv() {
    let csv = running::succeed(&["nodes", "--sim=1", "--csv"]);
    let [header, row] = csv.lines().collect::<Vec<_>>().try_into().unwrap();
    assert!(header.starts_with(r#""node_id","alias","protocols","manufacturer","#), "{header}");
    assert!(
        row.starts_with(r#""02.01.0D.51.00.01","#) && row.contains(",\"datagram stream "),
        "{row}"
    );
}
