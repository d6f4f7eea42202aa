//! A runner whose link fails, over loopback.
#![cfg(test)]

use std::task::Poll;
use std::time::Duration;

use openlcb_net::node::{Node, NodeId};
use openlcb_net::{Endpoint, Error, Runner, Wire};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::time::{Instant, timeout};

const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

async fn start() -> (TcpListener, Runner) {
    let hub = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::tcp(&hub.local_addr().unwrap().to_string());
    let runner = Runner::connect(endpoint).await.unwrap();
    runner.add(Node::new(ID)).unwrap();
    (hub, runner)
}

async fn outage(runner: &Runner) {
    let result = runner.wait_for_node(ID, |_| Poll::<()>::Pending).await;
    assert!(matches!(result, Err(Error::LinkDown(_))));
}

#[tokio::test]
async fn nodes_log_in_from_the_start_on_each_new_wire() {
    let (hub, runner) = start().await;
    for _ in 0..3 {
        let (mut stream, _) = hub.accept().await.unwrap();
        // With the end of what came on the last wire, this would be a collision.
        stream.write_all(b"AAAN;:X19490").await.unwrap();
        let mut wire = Wire::new("hub", stream);
        runner.connected().await.unwrap();
        for header in ["17020", "1610D", "15000", "14B87", "10700", "10701", "19100"] {
            let frame = wire.receive().await.unwrap().to_string();
            assert!(frame.starts_with(&format!(":X{header}AAAN")), "{frame}");
        }
        drop(wire);
        outage(&runner).await;
        assert!(!runner.with_node(ID, |node| node.is_initialized()).unwrap());
        assert!(timeout(Duration::ZERO, runner.closed()).await.is_err());
    }
}

#[tokio::test]
async fn a_runner_can_be_shut_down_during_an_outage() {
    let (hub, runner) = start().await;
    drop(hub.accept().await);
    outage(&runner).await;
    runner.shutdown().await;
    assert!(matches!(runner.connected().await, Err(Error::LinkDown(_))));
}

#[tokio::test]
async fn a_hub_that_accepts_and_closes_is_tried_ever_less_often() {
    let (hub, _runner) = start().await;
    let start = Instant::now();
    for _ in 0..4 {
        drop(hub.accept().await);
    }
    assert!(start.elapsed() >= Duration::from_millis(250 + 500 + 1000));
}
