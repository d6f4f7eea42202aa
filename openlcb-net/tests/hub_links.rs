//! A hub's slow and dead wires, in simulated time.
#![cfg(test)]

use std::time::Duration;

use openlcb_net::node::can::Frame;
use openlcb_net::{Error, Hub, Wire};
use tokio::io::{BufStream, duplex};
use tokio::time::{Instant, sleep};

fn attach(hub: &Hub) -> Wire {
    let (near, far) = Wire::pair();
    hub.attach(far);
    near
}

fn frames(alias: u16, count: u64) -> Vec<Frame> {
    (0..count).map(|n| format!(":X195B4{alias:03X}N{n:016X};").parse().unwrap()).collect()
}

async fn expect(wire: &mut Wire, frames: &[Frame]) {
    for frame in frames {
        assert_eq!(wire.receive().await.unwrap(), *frame);
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_wire_holds_the_sender_back_and_loses_nothing() {
    let hub = Hub::new();
    let (mut sender, mut slow, frames) = (attach(&hub), attach(&hub), frames(0x123, 20_000));
    let start = Instant::now();
    let send = async { sender.send(&frames).await.map(|()| start.elapsed()) };
    let (took, ()) = tokio::join!(send, async {
        for second in frames.chunks(500) {
            expect(&mut slow, second).await;
            sleep(Duration::from_secs(1)).await;
        }
    });
    assert!(took.unwrap() > Duration::from_secs(20));
}

#[tokio::test(start_paused = true)]
async fn a_wire_that_takes_nothing_is_given_up_after_ten_seconds() {
    let hub = Hub::new();
    let (mut sender, mut reader, _dead) = (attach(&hub), attach(&hub), attach(&hub));
    let (frames, start) = (frames(0x123, 4_000), Instant::now());
    let (sent, ()) = tokio::join!(sender.send(&frames), expect(&mut reader, &frames));
    sent.unwrap();
    assert_eq!((start.elapsed().as_secs(), hub.wires()), (10, 2));
}

#[tokio::test(start_paused = true)]
async fn sending_fails_on_a_wire_that_takes_nothing() {
    let (mut near, _far) = Wire::pair();
    assert!(matches!(near.send(&frames(0x123, 2_000)).await, Err(Error::LinkDown(_))));
}

#[tokio::test(start_paused = true)]
async fn two_hubs_that_flood_each_other_do_not_deadlock() {
    let (hubs, start) = ([Hub::new(), Hub::new()], Instant::now());
    let (left, right) = duplex(64);
    // A buffer also shows that what is written is flushed.
    hubs[0].attach(Wire::new("left", BufStream::new(left)));
    hubs[1].attach(Wire::new("right", BufStream::new(right)));
    let flood = async |hub: &Hub, own, other| {
        let (near, far) = duplex(64);
        hub.attach(Wire::new("flood", far));
        let (reader, writer) = tokio::io::split(near);
        let mut reader = Wire::new("in", tokio::io::join(reader, tokio::io::sink()));
        let mut writer = Wire::new("out", tokio::io::join(tokio::io::empty(), writer));
        let (own, other) = (frames(own, 10_000), frames(other, 10_000));
        tokio::join!(writer.send(&own), expect(&mut reader, &other)).0.unwrap();
    };
    tokio::join!(flood(&hubs[0], 0x123, 0x456), flood(&hubs[1], 0x456, 0x123));
    assert_eq!(start.elapsed(), Duration::ZERO);
}

#[tokio::test(start_paused = true)]
async fn a_flood_does_not_keep_another_sender_from_a_slow_wire() {
    let hub = Hub::new();
    let (mut slow, mut other, reply) = (attach(&hub), attach(&hub), frames(0x456, 1));
    let flood: String = frames(0x123, 50_000).iter().map(Frame::to_string).collect();
    let flood = tokio::io::join(std::io::Cursor::new(flood), tokio::io::sink());
    hub.attach(Wire::new("flood", flood));
    sleep(Duration::from_secs(1)).await;
    other.send(&reply).await.unwrap();
    tokio::spawn(async move { while other.receive().await.is_ok() {} });
    while slow.receive().await.unwrap() != reply[0] {}
    assert!(slow.traffic().frames < 5_000, "{:?}", slow.traffic());
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_delivers_what_is_queued() {
    let hub = Hub::new();
    let (mut sender, mut late, frames) = (attach(&hub), attach(&hub), frames(0x123, 2_000));
    sender.send(&frames).await.unwrap();
    sleep(Duration::from_millis(1)).await;
    tokio::join!(hub.shutdown(), async {
        sleep(Duration::from_secs(1)).await;
        expect(&mut late, &frames).await;
        assert!(late.receive().await.is_err());
    });
}
