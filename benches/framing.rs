//! Framing throughput: headers, GridConnect text, and splitting and assembly.
#![cfg(test)]
#![allow(missing_docs)]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use openlcb_node::can::{Alias, Frame, gridconnect};
use openlcb_node::message::can::{self, Assembler, Fragment};
use openlcb_node::{Instant, Message, Mti};

fn messages() -> Vec<Message<Vec<u8>>> {
    let kinds =
        [(Mti::EVENT_REPORT, 8), (Mti::DATAGRAM, 71), (Mti::SIMPLE_NODE_INFORMATION_REPLY, 60)];
    let message = |(n, (mti, len)): (u16, (Mti, u16))| {
        let destination = mti.is_addressed().then_some(Alias::new(0xAAA).into());
        let payload = (0..len).map(|index| (index * 7 + n) as u8).collect();
        Message::new(mti, Alias::new(n).into(), destination, payload).unwrap()
    };
    (1..=300).zip(kinds.into_iter().cycle()).map(message).collect()
}

fn framing(criterion: &mut Criterion) {
    let messages = messages();
    let frames: Vec<Frame> = messages.iter().flat_map(|it| can::split(it).unwrap()).collect();
    let text: String = frames.iter().map(|frame| format!("{frame}\n")).collect();

    let mut group = criterion.benchmark_group("framing");
    group.throughput(Throughput::Elements(frames.len() as u64));
    group.bench_function("header", |bencher| {
        bencher.iter(|| frames.iter().for_each(|frame| _ = black_box(Fragment::parse(frame))));
    });
    group.bench_function("gridconnect_decode", |bencher| {
        bencher.iter(|| {
            let (mut decoder, mut rest) = (gridconnect::Decoder::new(), text.as_bytes());
            while black_box(decoder.decode(&mut rest)).is_some() {}
        });
    });
    group.bench_function("gridconnect_encode", |bencher| {
        bencher.iter(|| frames.iter().for_each(|frame| _ = black_box(gridconnect::encode(frame))));
    });
    group.bench_function("split", |bencher| {
        bencher
            .iter(|| messages.iter().flat_map(|it| can::split(it).unwrap()).map(black_box).count());
    });
    group.bench_function("assemble", |bencher| {
        let mut assembler = Assembler::<3, 264>::new();
        bencher.iter(|| {
            for fragment in frames.iter().filter_map(Fragment::parse) {
                black_box(assembler.push(fragment, Instant::default()));
            }
        });
    });
}

criterion_group!(benches, framing);
criterion_main!(benches);
