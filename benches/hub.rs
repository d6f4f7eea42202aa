//! The hub over loopback, from one sender to eight readers.
#![cfg(test)]
#![allow(missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use openlcb_benches::load;
use openlcb_net::Hub;
use tokio::runtime::Builder;

const FRAMES: u64 = 200_000;

fn hub(criterion: &mut Criterion) {
    let (tell, address) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let hub = Hub::new();
            tell.send(hub.listen("127.0.0.1:0").await.unwrap()).unwrap();
            std::future::pending::<()>().await;
        });
    });
    let (address, text) = (address.recv().unwrap(), &*load::reports(FRAMES).leak());
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();

    let mut group = criterion.benchmark_group("hub");
    group.throughput(Throughput::Elements(8 * FRAMES)).sample_size(10);
    group.bench_function("one_to_eight", |bencher| {
        bencher.iter_custom(|runs| {
            (0..runs).map(|_| runtime.block_on(load::fan_out(address, 8, text)).unwrap()).sum()
        });
    });
}

criterion_group!(benches, hub);
criterion_main!(benches);
