//! A backup, changes to every board, and a restore. `SEEDS=0..100` runs more of them with faults.

use std::time::Duration;

use fastrand::Rng;
use openlcb_sim::Faults;
use tempfile::TempDir;

use crate::stand_in::{Board, Holds, Model, Rig};
use crate::{files, said};

/// How often an owner runs a command that says that it has failed.
const TRIES: usize = 8;

/// Gives about one in `share` of the settings another value.
fn change(board: &mut Board, random: &mut Rng, share: u32) {
    board.rename(&format!("Board {}", "é".repeat(random.usize(..25))));
    for (place, holds) in &board.model.slots {
        let bytes = &mut board.settings[place.clone()];
        match holds {
            _ if random.u32(..share) > 0 => {}
            Holds::Number => bytes[0] = random.u8(..10),
            Holds::Text => {
                bytes.fill(0);
                let len = random.usize(..bytes.len());
                bytes[..len].fill_with(|| random.u8(1..));
            }
            _ => random.fill(bytes),
        }
    }
}

/// What follows the end of a text is no part of it, and a damaged write may leave something there.
fn values(board: &Board) -> Vec<Vec<u8>> {
    let text = |bytes: &[u8]| bytes.split(|&byte| byte == 0).next().unwrap().to_vec();
    let settings = board.model.slots.iter().map(|(place, holds)| match holds {
        Holds::Text => text(&board.settings[place.clone()]),
        _ => board.settings[place.clone()].to_vec(),
    });
    settings.chain([text(&board.names[1..64]), text(&board.names[64..])]).collect()
}

fn layout(random: &mut Rng) -> Rig {
    let (large, small) = (Model::large("Tower"), Model::small("Two lines"));
    let mut rig = Rig::new((1..).zip([&large, &large, &small]).map(|(n, it)| Board::new(n, it)));
    (1..=3).for_each(|number| change(rig.board(number), random, 2));
    rig
}

#[tokio::test(start_paused = true)]
async fn a_restore_gives_back_every_byte() {
    let mut random = Rng::with_seed(1);
    let mut rig = layout(&mut random);
    let (folder, before) = (rig.backed_up().await, [1, 2, 3].map(|it| rig.board(it).memory()));
    (1..=3).for_each(|number| change(rig.board(number), &mut random, number as u32));
    assert!((1..=3).all(|number| rig.board(number).memory() != before[number - 1]));
    assert_eq!(rig.restore(&folder).await, [""; 0]);
    assert!([1, 2, 3].map(|number| rig.board(number).memory()) == before);
}

/// Returns how many runs said that they had failed.
async fn trial(seed: u64) -> Result<usize, String> {
    let mut random = Rng::with_seed(seed);
    let mut rig = layout(&mut random);
    let (right, before) = (files(rig.backed_up().await), [1, 2, 3].map(|it| values(rig.board(it))));
    let (one_in, longest) = ([300, 1000, 3000][seed as usize % 3], Duration::from_secs(4));
    let faults = Faults::new(seed).lose(one_in).duplicate(one_in);
    rig.bus.set_faults(faults.delay(20 * one_in, longest).stall(20 * one_in, longest));

    let (folder, mut failures) = (TempDir::new().unwrap(), Vec::new());
    loop {
        let failed = said(&rig.back_up(&folder).await.failures);
        if let Some((name, _)) = files(&folder).iter().find(|(name, it)| right[*name] != **it) {
            return Err(format!("{name} is wrong"));
        }
        match failed.is_empty() {
            true if files(&folder) == right => break,
            true => return Err("a node is missing".into()),
            false => failures.push(failed),
        }
        assert!(failures.len() < TRIES, "seed {seed}: {failures:?}");
    }
    (1..=3).for_each(|number| change(rig.board(number), &mut random, 20));
    while let failed = rig.restore(&folder).await
        && !failed.is_empty()
    {
        failures.push(failed);
        assert!(failures.len() < 2 * TRIES, "seed {seed}: {failures:?}");
    }
    let is_back = [1, 2, 3].map(|number| values(rig.board(number))) == before;
    is_back.then_some(failures.len()).ok_or("a setting is not back".into())
}

#[tokio::test(start_paused = true)]
async fn under_faults_a_run_is_right_or_says_that_it_failed() {
    let seeds = std::env::var("SEEDS").unwrap_or("0..2".into());
    let (first, end) = seeds.split_once("..").expect("SEEDS is a range, such as 0..100");
    let mut wrong = Vec::new();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let outcome = trial(seed).await;
        println!("seed {seed}: {outcome:?}");
        wrong.extend(outcome.err().map(|cause| (seed, cause)));
    }
    assert_eq!(wrong, []);
}
