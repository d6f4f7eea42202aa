//! Whole nodes: the mix, one link with many nodes, SNIP, and matching events.
#![cfg(test)]
#![allow(missing_docs)]

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use openlcb_benches::{Consumed, log_in, mix, node};
use openlcb_node::can::Frame;
use openlcb_node::event::{Entry, Exchange, Slot};
use openlcb_node::snip::{Collector, Info, Reply};
use openlcb_node::*;
use openlcb_sim::Station;

fn start(link: &mut impl Station) -> Instant {
    log_in(|now| {
        link.handle_timeout(now);
        link.poll_transmit(now)
    })
}

fn feed(link: &mut impl Station, frames: &[Frame], now: Instant) -> usize {
    let answer = |frame| {
        link.handle_frame(frame, now);
        std::iter::from_fn(|| link.poll_transmit(now)).map(black_box).count()
    };
    frames.iter().map(answer).sum()
}

fn on_the_mix(criterion: &mut Criterion) {
    let (frames, mut link) = (mix(1000), SoloLink::new(node()));
    let now = start(&mut link);
    let mut group = criterion.benchmark_group("node");
    group.throughput(Throughput::Elements(frames.len() as u64));
    group.bench_function("mix", |bencher| bencher.iter(|| feed(&mut link, &frames, now)));
}

/// Protocol Support Inquiries, each to a random node, and their replies.
fn many_on_one_link(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("addressed_frame");
    for count in [1, 100, 1000] {
        let mut link: HostLink = HostLink::default();
        for n in 0..count {
            let id = NodeId::from_u64(0x0501_0101_0000 + n).unwrap();
            link.add(Node::new(id).with(Snip::new(Info::EMPTY)).boxed()).unwrap();
        }
        let now = start(&mut link);
        let peers: Vec<_> = link.nodes().map(|node| node.peer().unwrap()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        let inquiry =
            |_| format!(":X19828FFFN0{};", random.choice(&peers).unwrap()).parse().unwrap();
        let frames: Vec<Frame> = (0..10_000).map(inquiry).collect();
        assert_eq!(feed(&mut link, &frames, now), frames.len());
        group.throughput(Throughput::Elements(frames.len() as u64));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| feed(&mut link, &frames, now))
        });
    }
}

fn snip(criterion: &mut Criterion) {
    let info =
        snip::info! { manufacturer: "Example Works", model: "Bench node", user_name: "Bench" };
    let mut buffer = [0; Info::MAX_REPLY];
    let len = info.emit(&mut buffer);
    let payload = buffer[..len].to_vec();
    let mut group = criterion.benchmark_group("snip");
    group.bench_function("emit", |bencher| {
        bencher.iter(|| black_box(&info).emit(black_box(&mut buffer)))
    });
    group.bench_function("parse", |bencher| bencher.iter(|| Reply::parse(black_box(&payload))));
    group.bench_function("collect", |bencher| {
        bencher.iter(|| {
            let mut collector = Collector::new();
            black_box(&payload).chunks(6).for_each(|piece| collector.push(piece));
            collector
        });
    });
}

fn matching(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("event_report");
    for count in [32, 10_000] {
        let mut exchange =
            Exchange::with_slots(Consumed::default(), vec![Slot::EMPTY; count.into()]);
        (0..count).for_each(|tag| {
            exchange.table().set(tag, Entry::consumer(EventId::from_u64(tag.into()))).unwrap()
        });
        let (mut random, source) = (fastrand::Rng::with_seed(1), Peer::from(openlcb_benches::ID));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| {
                let id = random.u64(..2 * u64::from(count)).to_be_bytes();
                exchange.handle_message(
                    &Message::new(Mti::EVENT_REPORT, source, None, &id[..]).unwrap(),
                )
            });
        });
    }
}

criterion_group!(benches, on_the_mix, many_on_one_link, snip, matching);
criterion_main!(benches);
