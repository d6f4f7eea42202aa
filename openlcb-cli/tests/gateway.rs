//! Native TCP and the gateway, between processes.
#![cfg(test)]

mod running;

use running::{Background, fail, objects, succeed};

const ID: &str = "02.01.0D.00.0B.87";

fn gateway(args: &[&str]) -> (Background, String, String) {
    let mut hub = Background::start(
        &[&["hub", "--listen", "127.0.0.1:0", "--listen-native", "127.0.0.1:0"], args].concat(),
    );
    let native = hub.await_log("native clients at ");
    let address = hub.await_log("listening on ");
    (hub, address, native)
}

#[test]
fn each_side_lists_the_other() {
    for filter in [&[][..], &["--filter", "--see-all", "clients"]] {
        let (_hub, address, native) = gateway(&[&["--sim=2"], filter].concat());
        let mut node =
            Background::start(&["node", "--native", &native, "--id", ID, "--name", "Native"]);
        node.await_log("is on the network");
        for (link, alias) in [
            (["--connect", &address], "AAA".into()),
            (["--native", &native], serde_json::Value::Null),
        ] {
            let nodes = objects(&succeed(&[&["nodes", "--json"], &link[..]].concat()));
            assert_eq!(nodes.len(), 4, "the node, two boards and the gateway");
            assert!(nodes.iter().all(|node| node["snip"] == "complete"));
            assert_eq!(nodes.iter().find(|node| node["node_id"] == ID).unwrap()["alias"], alias);
        }
    }
}

#[test]
fn the_monitor_explains_native_messages() {
    let (_hub, _, native) = gateway(&["--id", ID]);
    let entries = objects(&succeed(&["monitor", "--native", &native, "--json", "--count", "1"]));
    assert_eq!(
        (&entries[0]["mti"], &entries[0]["source"]),
        (&0x0100.into(), &serde_json::json!({ "node_id": ID }))
    );
}

#[test]
fn the_wrong_kind_of_port_is_named() {
    let (_hub, address, _) = gateway(&["--sim"]);
    fail(&["monitor", "--native", &address, "--count", "1"], 1, "GridConnect");
    fail(&["hub", "--listen", "127.0.0.1:0", "--filter", "--see-all", "nowhere"], 2, "no link");
}
