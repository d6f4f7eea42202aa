//! Streams on the simulated 125 kbit/s bus. It prints the throughput in bus time, which is the same
//! on every machine, and then times the simulation itself.
#![cfg(test)]
#![allow(missing_docs)]

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use openlcb_node::stream::{Accept, Open, Request, StreamError, Supply};
use openlcb_node::*;
use openlcb_sim::{Bus, Delayed, frame_time};

const LEN: usize = 256 * 1024;

struct App {
    early_proceed: bool,
    random: fastrand::Rng,
    left: usize,
    outcome: Option<Result<u64, StreamError>>,
}

impl StreamHandler for App {
    fn accept(&mut self, _: Handle, _: Peer, _: &Request) -> Result<Accept, ErrorCode> {
        Ok(Accept::new().early_proceed(self.early_proceed))
    }

    fn supply(&mut self, _: Handle, buffer: &mut [u8]) -> Supply {
        let len = buffer.len().min(self.left);
        self.random.fill(&mut buffer[..len]);
        self.left -= len;
        if len == 0 && self.left == 0 { Supply::End } else { Supply::Data(len) }
    }

    fn closed(&mut self, _: Handle, outcome: Result<u64, StreamError>) {
        self.outcome = Some(outcome);
    }
}

/// Bytes a second from the request to the completion, and the same for full frames back to back.
fn transfer(delay: Duration, early_proceed: bool) -> (f64, f64) {
    let ids = [1, 2].map(|n| NodeId::new([2, 1, 0x0D, 0, 0, n]));
    let [source, destination] = ids.map(|id| {
        let app =
            App { early_proceed, random: fastrand::Rng::with_seed(1), left: LEN, outcome: None };
        CanLink::new(Node::new(id).with(Streams::new(app)))
    });
    let mut bus = Bus::new();
    let (source, destination) = (bus.attach(source), bus.attach(Delayed::new(destination, delay)));
    bus.run_for(Duration::from_secs(1));

    let peer = bus.station(source).peer(ids[1]).unwrap();
    let streams: &mut Streams<App> =
        bus.station(source).node_mut(ids[0]).unwrap().service_mut().unwrap();
    streams.open(peer, Open::new().window(1024)).unwrap();
    let start = bus.elapsed();
    bus.record();
    assert!(bus.run_until(Duration::from_secs(600), |bus| {
        let node = bus.station(destination).inner().node(ids[1]).unwrap();
        node.service::<Streams<App>>().unwrap().handler().outcome == Some(Ok(LEN as u64))
    }));

    let frames = bus.recording().iter().map(|sent| sent.frame());
    let full: Vec<_> =
        frames.filter(|it| it.header().unwrap().bits() >> 24 == 0x1F && it.dlc() == 8).collect();
    let ceiling =
        (7 * full.len()) as f64 / full.iter().map(frame_time).sum::<Duration>().as_secs_f64();
    (LEN as f64 / (bus.elapsed() - start).as_secs_f64(), ceiling)
}

fn stream(criterion: &mut Criterion) {
    for (millis, early) in [(0, false), (0, true), (20, false), (20, true)] {
        let (rate, ceiling) = transfer(Duration::from_millis(millis), early);
        let share = 100.0 * rate / ceiling;
        println!(
            "{millis:2} ms each way, early Proceed {early:5}: {rate:.0} B/s, {share:.1}% of {ceiling:.0}"
        );
    }
    let mut group = criterion.benchmark_group("stream");
    group.throughput(Throughput::Bytes(LEN as u64)).sample_size(10);
    group.bench_function("simulated_bus", |bencher| {
        bencher.iter(|| transfer(Duration::ZERO, false))
    });
}

criterion_group!(benches, stream);
criterion_main!(benches);
