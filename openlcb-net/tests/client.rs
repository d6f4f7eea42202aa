//! The client and the runner, in simulated time.
#![cfg(test)]

mod clocks;
mod network;

use std::time::Duration;

use network::{client, runner};
use openlcb_net::node::snip::{Field, Info};
use openlcb_net::node::*;
use openlcb_net::{Client, Error, Hub, Runner, Wire};
use tokio::time::{Instant, sleep, timeout};

fn id(n: u64) -> NodeId {
    NodeId::from_u64(0x0501_0101_0000 + n).unwrap()
}

fn named(n: u64) -> Node<impl Services + Send> {
    let info = Info::builder().user_name(&format!("Board {n}")).build().unwrap();
    Node::new(id(n)).with(Snip::new(info))
}

/// A board whose SNIP is flawed.
enum Flawed {
    Mute,
    BusyTwice(u8),
    Unframed(Option<Peer>, usize),
}

impl Service for Flawed {
    fn protocols(&self) -> Protocols {
        Protocols::SNIP
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        match self {
            _ if message.mti() != Mti::SIMPLE_NODE_INFORMATION_REQUEST => return Handling::Ignored,
            Self::Mute => {}
            Self::BusyTwice(times @ ..2) => {
                *times += 1;
                return Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE);
            }
            _ => *self = Self::Unframed(Some(message.source()), 0),
        }
        Handling::Taken
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        let Self::Unframed(Some(peer), sent) = self else { return None };
        let piece = b"\x01Old\0Board\x001\x001\0\x01Name\0\0".chunks(6).nth(*sent)?;
        *sent += 1;
        Some(outbox.addressed(Mti::SIMPLE_NODE_INFORMATION_REPLY, *peer, &[piece]))
    }
}

#[tokio::test(start_paused = true)]
async fn two_hundred_nodes_with_flaws_are_listed_after_one_timeout() {
    let hub = Hub::new();
    let boards = runner(&hub);
    for n in 0..160 {
        match n % 5 {
            0 => boards.add(Node::new(id(n)).with(Flawed::Mute)),
            1 => boards.add(Node::new(id(n)).with(Flawed::BusyTwice(0))),
            2 => boards.add(Node::new(id(n)).with(Flawed::Unframed(None, 0))),
            3 => boards.add(Node::new(id(n))),
            _ => boards.add(named(n)),
        }
        .unwrap();
    }
    // Forty more answer Verify Node ID and nothing else.
    let (mut deaf, far) = Wire::pair();
    hub.attach(far);
    tokio::spawn(async move {
        let verified = |n| format!(":X19170{:03X}N{:012X};", 0xF00 + n, id(n).to_u64());
        let frames: Vec<_> = (160..200).map(|n| verified(n).parse().unwrap()).collect();
        while let Ok(frame) = deaf.receive().await {
            if frame.to_string().starts_with(":X19490") && frame.data().is_empty() {
                deaf.send(&frames).await.unwrap();
            }
        }
    });
    let client = client(&hub).await;

    let start = Instant::now();
    let nodes = client.nodes().await.unwrap();
    assert!(start.elapsed() < Duration::from_secs(6), "{:?}", start.elapsed());
    assert_eq!(nodes.len(), 200);
    for (node, n) in nodes.iter().zip(0..) {
        let expected = match n % 5 {
            _ if n >= 160 => Err(BrowseError::NoReply),
            0 => Err(BrowseError::NoReply),
            1 | 2 => Ok("Name".into()),
            3 => Err(BrowseError::Unsupported),
            _ => Ok(format!("Board {n}")),
        };
        assert_eq!(node.id(), id(n));
        assert_eq!(node.info().map(|_| node.text(Field::UserName).unwrap()), expected, "{n}");
    }
}

#[tokio::test(start_paused = true)]
async fn calls_run_side_by_side_and_a_cancelled_one_harms_no_other() {
    let hub = Hub::new();
    let boards = runner(&hub);
    boards.add(named(1)).unwrap();
    let client = client(&hub).await;

    let start = Instant::now();
    let cancelled = timeout(Duration::from_millis(5), client.info(id(2)));
    let (cancelled, absent, present, all) = tokio::join!(
        cancelled,
        client.protocols(id(2)),
        client.protocols(id(1)),
        client.discover()
    );
    assert!(cancelled.is_err());
    assert!(matches!(absent, Err(Error::Browse(_, BrowseError::NotFound))));
    assert_eq!((present.unwrap(), all.unwrap()), (Protocols::SNIP, vec![id(1)]));
    assert!(start.elapsed() < Duration::from_secs(5));

    boards.join(Some(id(2)), |_| named(2)).await.unwrap();
    assert_eq!(client.protocols(id(2)).await.unwrap(), Protocols::SNIP);
}

#[tokio::test(start_paused = true)]
async fn a_renamed_node_is_read_again() {
    let hub = Hub::new();
    let boards = runner(&hub);
    boards.add(named(1)).unwrap();
    let client = client(&hub).await;
    let name = async || client.info(id(1)).await.unwrap().get(Field::UserName).unwrap().to_string();
    assert_eq!(name().await, "Board 1");
    boards
        .with_service(id(1), |snip: &mut Snip| snip.set(Field::UserName, "New"))
        .unwrap()
        .unwrap();
    sleep(Duration::from_millis(1)).await;
    assert_eq!(name().await, "New");
}

#[tokio::test(start_paused = true)]
async fn a_call_on_a_dead_link_fails_at_once() {
    let hub = Hub::new();
    let client = client(&hub).await;
    let start = Instant::now();
    let (result, ()) = tokio::join!(client.info(id(1)), async move {
        sleep(Duration::from_millis(10)).await;
        drop(hub);
    });
    assert!(matches!(result, Err(Error::LinkDown(_))));
    assert!(start.elapsed() < Duration::from_millis(20));
}

#[tokio::test(start_paused = true)]
async fn a_drawn_id_that_is_in_use_is_drawn_again_and_aliases_are_released() {
    let (near, mut far) = Wire::pair();
    let twin = tokio::spawn(async move {
        let (mut asked, mut released) = (Vec::new(), Vec::new());
        while let Ok(frame) = far.receive().await {
            let id = NodeId::from_prefix(frame.data());
            match &frame.to_string()[..7] {
                ":X19490" => asked.extend(id),
                ":X10703" => released.extend(id),
                _ => continue,
            }
            if asked.len() == 1 && released.is_empty() {
                let verified = format!(":X19170123N{:012X};", asked[0].to_u64());
                far.send(&[verified.parse().unwrap()]).await.unwrap();
            }
        }
        (asked, released)
    });
    let id = Client::builder().join(&Runner::spawn(near)).await.unwrap().id();
    let (asked, released) = twin.await.unwrap();
    assert_eq!((asked.len(), asked[1], &id.as_bytes()[..3]), (2, id, &[2, 1, 0x0D][..]));
    assert_eq!(released, asked);
}

#[tokio::test(start_paused = true)]
async fn a_twin_is_told_to_every_caller_until_it_has_left() {
    let ((near, mut far), (twin, has_left)) = (Wire::pair(), tokio::sync::watch::channel(()));
    tokio::spawn(async move {
        let verified = [0x123, 0x456].map(|alias| format!(":X19170{alias:03X}N050101010001;"));
        let verified = verified.map(|text| text.parse().unwrap());
        while let Ok(frame) = far.receive().await {
            if frame.to_string().starts_with(":X19490") && frame.data().is_empty() {
                let count = if has_left.has_changed().is_ok() { 2 } else { 1 };
                far.send(&verified[..count]).await.unwrap();
            }
        }
    });
    let client = Client::builder().join(&Runner::spawn(near)).await.unwrap();
    for _ in 0..3 {
        client.discover().await.unwrap();
        assert_eq!([1, 1, 2].map(|n| client.has_duplicate(id(n))), [true, true, false]);
    }
    drop(twin);
    for is_remembered in [true, false] {
        client.discover().await.unwrap();
        assert_eq!(client.has_duplicate(id(1)), is_remembered);
    }
}

#[tokio::test(start_paused = true)]
async fn the_wait_for_objections_starts_when_a_held_up_wire_has_taken_the_check() {
    let (near, far) = tokio::io::duplex(12);
    let runner = Runner::spawn(Wire::new("held up", near));
    runner.add(Node::new(id(1))).unwrap();
    sleep(Duration::from_secs(1)).await;
    let mut far = Wire::new("bus", far);
    for _ in 0..4 {
        far.receive().await.unwrap();
    }
    let checked = Instant::now();
    assert!(far.receive().await.unwrap().to_string().starts_with(":X10700"));
    assert!(checked.elapsed() >= Duration::from_millis(200), "{:?}", checked.elapsed());
}

#[test]
fn a_reported_event_outlives_the_program() {
    let hub = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let client = Client::connect(&hub.local_addr().unwrap().to_string()).await.unwrap();
        client.report_event(EventId::from_u64(0x0501_0101_0000_0007), &[]).await.unwrap();
    });
    drop(runtime);
    let text = std::io::read_to_string(hub.accept().unwrap().0).unwrap();
    let is_report =
        |line: &str| line.starts_with(":X195B4") && line.ends_with("N0501010100000007;");
    assert!(text.lines().any(is_report), "{text}");
}
