//! Which trains a station creates (Train Search 6.2).

use std::time::Duration;

use openlcb_net::node::snip::Field;
use openlcb_net::node::train::Search;
use openlcb_net::node::{Grip, Node, Protocols};
use openlcb_net::{Station, Wire};
use tokio::time::{sleep, timeout};

use crate::dcc_ex_station::Model;
use crate::network;
use crate::rig::{Rig, address, sees};

/// Sends `frames`, and returns all that follow.
async fn converse(rig: &Rig, frames: &[&str]) -> Vec<String> {
    let (mut wire, far) = Wire::pair();
    rig.hub.attach(far);
    wire.send(&frames.iter().map(|it| it.parse().unwrap()).collect::<Vec<_>>()).await.unwrap();
    let mut heard = Vec::new();
    while let Ok(frame) = timeout(Duration::from_secs(2), wire.receive()).await {
        heard.push(frame.unwrap().to_string());
    }
    heard
}

/// The data of the frames with this header, from any alias.
fn data<'a>(frames: &'a [String], header: &str) -> Vec<&'a str> {
    frames.iter().filter(|it| it[2..7] == *header).map(|it| &it[11..it.len() - 1]).collect()
}

#[tokio::test(start_paused = true)]
async fn a_search_creates_one_train_which_logs_in_and_answers() {
    let rig = Rig::new(Station::new()).await;
    let search = ":X19914123N090099FFFFFF12E0;";
    let heard = converse(&rig, &[search, search]).await;
    assert_eq!(data(&heard, "19100"), ["06010000000C"]);
    assert_eq!(data(&heard, "19547"), ["0101000000000303"]);
    assert_eq!(data(&heard, "19544"), ["090099FFFFFF12E0"]);

    let heard = converse(&rig, &[search]).await;
    assert_eq!((heard.len(), data(&heard, "19544")), (1, vec!["090099FFFFFF12E0"]));
}

#[tokio::test(start_paused = true)]
async fn jmris_verify_node_id_creates_one_train_also_beside_a_search() {
    let rig = Rig::new(Station::new()).await;
    let verify = ":X19490123N06010000C4D2;";
    let heard = converse(&rig, &[verify, ":X19914456N090099FFFF1234EC;", verify]).await;
    assert_eq!(data(&heard, "19100"), ["06010000C4D2"]);
    assert_eq!(data(&heard, "19544"), ["090099FFFF1234EC"]);

    let heard = converse(&rig, &[verify]).await;
    assert_eq!((heard.len(), data(&heard, "19170")), (1, vec!["06010000C4D2"]));
    let heard = converse(&rig, &[":X19490123N060100000003;"]).await;
    assert_eq!(data(&heard, "19100"), ["060100000003"]);
}

#[tokio::test(start_paused = true)]
async fn no_train_comes_of_a_mere_search_the_broadcast_address_or_another_protocol() {
    let rig = Rig::new(Station::new()).await;
    let frames = [
        ":X19914123N090099FFFFFF1260;",
        ":X19490123N060100000000;",
        ":X19914123N090099FFFFFF12E6;",
    ];
    assert_eq!(converse(&rig, &frames).await, [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn its_first_trains_have_names_and_one_that_another_node_is_is_left_out() {
    let station =
        [3, 1234, 3, 7].map(address).into_iter().fold(Station::new(), Station::with_train);
    let rig = Rig::new(station).await;
    let other = network::runner(&rig.hub);
    other.join(Some(address(8).node_id()), Node::new).await.unwrap();
    converse(&rig, &[":X19914123N090099FFFFFFF8E8;", ":X19490123N060100000008;"]).await;
    assert!(rig.runner.with_node(address(8).node_id(), |_| ()).is_err());

    let mut nodes = rig.client.nodes().await.unwrap();
    nodes.retain(|it| it.protocols().unwrap().contains(Protocols::TRAIN_CONTROL | Protocols::FDI));
    let names: Vec<_> = nodes.iter().map(|it| it.text(Field::UserName).unwrap()).collect();
    assert_eq!(names, ["3", "7", "1234"]);
}

#[tokio::test(start_paused = true)]
async fn a_hundred_searches_at_once_are_all_met() {
    let rig = Rig::new(Station::new()).await;
    let searches: Vec<_> = (100..200).map(|it| format!(":X19914123N090099FFFFF{it}E8;")).collect();
    let heard = converse(&rig, &searches.iter().map(String::as_str).collect::<Vec<_>>()).await;
    assert_eq!([data(&heard, "19100").len(), data(&heard, "19544").len()], [100; 2]);
}

#[tokio::test]
async fn dcc_ex_has_no_long_address_below_128() {
    let (rig, _track) = Rig::with_track(Model::new()).await;
    let search = Search::for_address("3L".parse().unwrap()).allocating();
    assert_eq!(rig.client.find_train(search).await.unwrap(), None);
}

#[tokio::test]
async fn a_locomotive_of_another_throttle_does_not_become_the_twin_of_a_node() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let (other, taken) = (network::runner(&rig.hub), address(8).node_id());
    other.join(Some(taken), Node::new).await.unwrap();
    track.with(|model| ["<t 8 10 1>", "<t 9 10 1>"].map(|it| model.throttle(it)));
    while rig.runner.with_node(address(9).node_id(), |_| ()).is_err() {
        sleep(Duration::from_millis(2)).await;
    }
    sees(&mut rig.hold(9, Grip::Follow).await, |state| state.speed().step() == 10).await;
    assert!(rig.runner.with_node(taken, |_| ()).is_err());
    assert!(!other.with_node(taken, |node| node.has_duplicate()).unwrap());
}
