//! Firmware upgrades of a board that is slow, odd or loses power. Time is simulated.
#![cfg(test)]

mod bootloader;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bootloader::{Afterwards, Board, ID, Shared};
use openlcb_net::{Client, Error, Runner, UpgradeOutcome, UpgradeStep, Upgraded, Wire};
use tokio::time::Instant;

const SECOND: Duration = Duration::from_secs(1);

fn firmware(len: usize) -> Vec<u8> {
    (0..len).map(|at| (at % 251) as u8).collect()
}

struct Run {
    board: Shared,
    result: Result<Upgraded, Error>,
    steps: Vec<UpgradeStep>,
    took: Duration,
}

async fn upgrade(len: usize, habits: impl FnOnce(&mut Board)) -> Run {
    let (board, (near, far)) = (Shared::default(), Wire::pair());
    habits(&mut board.lock());
    tokio::spawn(board.clone().serve(far));
    let client = Client::builder().join(&Runner::spawn(near)).await.unwrap();
    let (steps, start) = (Arc::new(Mutex::new(Vec::new())), Instant::now());
    let noted = Arc::clone(&steps);
    let report = move |step| noted.lock().unwrap().push(step);
    let result = client.upgrade(ID.parse().unwrap(), &firmware(len), report).await;
    let steps = steps.lock().unwrap().clone();
    Run { board, result, steps, took: start.elapsed() }
}

impl Run {
    fn assert_whole(&self, len: usize, outcome: UpgradeOutcome) {
        assert_eq!(self.result.as_ref().unwrap().outcome, outcome);
        assert_eq!(self.board.lock().flash, firmware(len));
    }

    fn error(&self) -> String {
        self.result.as_ref().unwrap_err().to_string()
    }
}

#[tokio::test(start_paused = true)]
async fn a_bootloader_without_streams_gets_blocks_of_64_bytes_between_freeze_and_unfreeze() {
    let run = upgrade(130, |board| board.erase_time = SECOND / 10).await;
    run.assert_whole(130, UpgradeOutcome::Running);
    let commands = ["20A1EF", "200000000000EF", "200000000040EF", "200000000080EF", "20A0EF"];
    assert_eq!(run.board.lock().commands, commands);
    let [a, b, c, d] = [0, 64, 128, 130].map(UpgradeStep::Sending);
    assert_eq!(run.steps, [UpgradeStep::Entering, a, b, c, d, UpgradeStep::Leaving]);
    assert!(run.took < SECOND);
}

#[tokio::test(start_paused = true)]
async fn a_bootloader_with_streams_gets_one_that_closes_only_when_it_is_ready_for_more() {
    for len in [1, 255, 256, 257, 1024] {
        let run =
            upgrade(len, |board| (board.has_streams, board.erase_time) = (true, SECOND)).await;
        run.assert_whole(len, UpgradeOutcome::Running);
        assert_eq!(run.board.lock().commands, ["20A1EF", "202000000000EF", "20A0EF"]);
        assert!(run.board.lock().is_stream_closed, "{len}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_board_may_restart_slowly_lose_the_first_inquiry_and_erase_for_minutes() {
    for has_streams in [false, true] {
        let run = upgrade(1000, |board| {
            (board.has_streams, board.loses_inquiry) = (has_streams, true);
            (board.restart_time, board.erase_time) = (50 * SECOND, 110 * SECOND);
        });
        let run = run.await;
        run.assert_whole(1000, UpgradeOutcome::Running);
        assert_eq!(run.board.count("20A1"), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_board_that_is_in_its_bootloader_already_is_rescued() {
    let run =
        upgrade(100, |board| (board.is_in_bootloader, board.flash) = (true, vec![0; 7])).await;
    run.assert_whole(100, UpgradeOutcome::Running);
    let run =
        upgrade(100, |board| (board.is_in_bootloader, board.ignores_freeze) = (true, true)).await;
    run.assert_whole(100, UpgradeOutcome::Running);
}

#[tokio::test(start_paused = true)]
async fn a_transfer_that_breaks_off_starts_again_from_zero_but_only_twice() {
    for (has_streams, keeps_alias) in [(false, false), (false, true), (true, false), (true, true)] {
        let cut = |cuts: &[usize]| {
            let cuts = cuts.to_vec();
            upgrade(1000, move |board| {
                (board.has_streams, board.keeps_alias, board.power_cuts) =
                    (has_streams, keeps_alias, cuts)
            })
        };
        cut(&[512, 256]).await.assert_whole(1000, UpgradeOutcome::Running);
        let run = cut(&[512, 512, 512]).await;
        assert!(matches!(run.result, Err(Error::Memory(..))));
        assert_eq!((run.board.count("20A1"), run.board.count("20A0")), (3, 0));
        assert!(matches!(run.steps.last(), Some(UpgradeStep::Sending(_))));
    }
}

#[tokio::test(start_paused = true)]
async fn an_unfreeze_that_is_lost_or_comes_too_soon_is_sent_again() {
    upgrade(100, |board| board.lost_unfreezes = 1).await.assert_whole(100, UpgradeOutcome::Running);
    upgrade(100, |board| board.early_unfreezes = 100)
        .await
        .assert_whole(100, UpgradeOutcome::Running);
    let run = upgrade(100, |board| board.early_unfreezes = usize::MAX).await;
    assert!(run.result.is_err() && (120..125).contains(&run.took.as_secs()), "{:?}", run.took);
}

#[tokio::test(start_paused = true)]
async fn a_bootloader_that_hangs_is_given_up() {
    for has_streams in [false, true] {
        let run =
            upgrade(1000, |board| (board.has_streams, board.hangs) = (has_streams, true)).await;
        assert!(matches!(run.result, Err(Error::Memory(..))));
        assert!((360..370).contains(&run.took.as_secs()), "{:?}", run.took);
    }
}

#[tokio::test(start_paused = true)]
async fn nothing_is_sent_of_an_empty_file_or_to_a_node_without_the_protocol() {
    let empty = upgrade(0, |_| {}).await;
    assert_eq!(empty.error(), "the firmware is empty");
    let unfit = upgrade(100, |board| board.lacks_protocol = true).await;
    assert_eq!(unfit.error(), "node 02.01.57.00.00.03 takes no firmware over the network");
    for run in [empty, unfit] {
        assert!(run.board.lock().commands.is_empty() && run.steps.is_empty());
    }
}

#[tokio::test(start_paused = true)]
async fn a_node_that_acknowledges_freeze_and_works_on_is_sent_no_data() {
    let run = upgrade(100, |board| board.ignores_freeze = true).await;
    assert_eq!(run.error(), "node 02.01.57.00.00.03 has not entered its bootloader");
    assert_eq!(run.board.lock().commands, ["20A1EF"]);
    assert_eq!(run.steps, [UpgradeStep::Entering]);
}

#[tokio::test(start_paused = true)]
async fn a_failed_checksum_is_named_and_unfreeze_is_not_sent_again() {
    let run = upgrade(100, |board| board.afterwards = Afterwards::Refuses("2088")).await;
    assert_eq!(
        run.error(),
        "node 02.01.57.00.00.03 says that the firmware has failed its checksum (0x2088)"
    );
    assert_eq!((run.board.count("20A1"), run.board.count("20A0")), (1, 1));
}

#[tokio::test(start_paused = true)]
async fn firmware_that_is_refused_in_the_transfer_is_named_and_not_sent_again() {
    for (code, meaning) in [("1088", "is for other hardware"), ("1089", "is invalid or corrupted")]
    {
        for has_streams in [false, true] {
            let run = upgrade(1000, |board| {
                (board.has_streams, board.refusal) = (has_streams, Some(code))
            })
            .await;
            assert!(
                run.error().ends_with(&format!("the firmware {meaning} (0x{code})")),
                "{}",
                run.error()
            );
            assert_eq!((run.board.count("20A1"), run.board.count("20A0")), (1, 0));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_board_that_does_not_start_the_firmware_has_still_taken_it() {
    let run = upgrade(100, |board| board.afterwards = Afterwards::StaysInBootloader).await;
    run.assert_whole(100, UpgradeOutcome::InBootloader);
    assert_eq!(run.board.count("20A0"), 1);
    let run = upgrade(100, |board| board.afterwards = Afterwards::KeepsQuiet).await;
    run.assert_whole(100, UpgradeOutcome::Unconfirmed);
}
