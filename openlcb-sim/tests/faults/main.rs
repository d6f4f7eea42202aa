//! Networks that do everything at once while everything goes wrong. See `docs/robustness.md`.
#![cfg(test)]

mod app;
mod board;
mod clocks;
mod flash;
mod judge;
mod ledger;
mod network;
#[path = "../../src/random.rs"]
mod random;
mod trains;
mod upgrade;
mod wire;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use app::Shared;
use judge::{Excuses, judge};
use ledger::{Ledger, Violation};
use network::{KINDS, Network, UPGRADES};

#[derive(Debug, Default)]
struct Totals {
    /// How many operations of each kind succeeded, and how many failed.
    outcomes: BTreeMap<String, [u64; 2]>,
    excuses: Excuses,
}

fn simulate(seed: u64, nodes: usize, totals: &mut Totals) -> (Ledger, Result<(), Violation>) {
    let shared = Shared::default();
    let result = catch_unwind(AssertUnwindSafe(|| {
        Network::new(seed, nodes, &shared).run()?;
        judge(&shared.borrow(), &mut totals.excuses)
    }));
    let ledger = shared.take();
    for it in &ledger.operations {
        let counts = totals.outcomes.entry(format!("{:?}", it.kind)).or_default();
        counts[usize::from(it.outcome != Some(Ok(())))] += 1;
    }
    let node = ledger.sightings.last().map_or(0, |it| it.node);
    (ledger, result.unwrap_or_else(|_| Err(Violation { node, text: "nothing panics".into() })))
}

/// Prints the capture of `node`, saves those of all nodes, and says how to see the run again.
fn report(seed: u64, ledger: &Ledger, node: usize) -> String {
    let path = |node| format!("{}/seed-{seed}-node-{node}.txt", env!("CARGO_TARGET_TMPDIR"));
    let nodes = ledger.ids.len();
    (0..nodes).for_each(|node| std::fs::write(path(node), ledger.capture(node)).unwrap());
    print!("{}", ledger.capture(node));
    let replay = "cargo test -p openlcb-sim --test faults -- --ignored";
    format!("replay: SEEDS={seed} NODES={nodes} {replay}\nread:   olcb decode {}", path(node))
}

/// Those that SEEDS names, or else the first `count`.
fn seeds(count: u64) -> Range<u64> {
    let Ok(seeds) = std::env::var("SEEDS") else { return 0..count };
    let number = |text: &str| text.parse::<u64>().expect("SEEDS is a number or a range");
    match seeds.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(&seeds)..number(&seeds) + 1,
    }
}

/// Runs networks of `nodes`, or else of two to six. It gives up after ten failures.
fn simulate_all(seeds: Range<u64>, nodes: Option<usize>) -> Totals {
    let (mut totals, mut failures) = (Totals::default(), Vec::new());
    for seed in seeds {
        let (ledger, result) = simulate(seed, nodes.unwrap_or(2 + seed as usize % 5), &mut totals);
        if let Err(Violation { node, text }) = result {
            let mut failure = format!("seed {seed}, node {node} breaks: {text}");
            if failures.is_empty() {
                failure = format!("{failure}\n{}", report(seed, &ledger, node));
            }
            failures.push(failure);
        }
        if failures.len() == 10 {
            break;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    totals
}

#[test]
fn small_networks_keep_the_invariants() {
    let totals = simulate_all(0..300, None);
    // Faults that never bit would prove nothing. Discoveries and events have no error of their own.
    let both = totals.outcomes.values().filter(|[good, bad]| *good > 1000 && *bad > 50);
    assert!(both.count() >= KINDS.len() - 2, "{totals:#?}");
    for kind in UPGRADES {
        let [good, bad] = totals.outcomes[&format!("{kind:?}")];
        assert!(good > 400 && bad > 50, "{totals:#?}");
    }
}

#[test]
fn large_networks_keep_the_invariants() {
    simulate_all(0..3, Some(30));
    simulate_all(3..4, Some(200));
}

#[test]
fn a_seed_replays_frame_for_frame() {
    let capture = |seed| simulate(seed, 4, &mut Totals::default()).0.capture(0);
    assert_eq!(capture(1), capture(1));
    assert_ne!(capture(1), capture(2));
}

#[test]
#[ignore = "runs SEEDS, such as 17 or 0..100000, with NODES if that is set"]
fn chosen_seeds_keep_the_invariants() {
    let seeds = seeds(1000);
    let nodes = std::env::var("NODES").ok().map(|text| text.parse().expect("NODES is a number"));
    assert!(nodes.is_none_or(|nodes| (2..=2000).contains(&nodes)), "NODES is from 2 to 2000");
    println!("{:?}", simulate_all(seeds, nodes));
}
