//! What the network says reaches the track.

use openlcb_net::node::Grip;
use openlcb_net::node::train::{Direction, Speed};

use crate::dcc_ex_station::Model;
use crate::rig::{Rig, forward};

pub(crate) const OFF: u64 = 0x0100_0000_0000_FFFF;
pub(crate) const CLEAR_OFF: u64 = 0x0100_0000_0000_FFFE;
pub(crate) const STOP: u64 = 0x0100_0000_0000_FFFD;
pub(crate) const CLEAR_STOP: u64 = 0x0100_0000_0000_FFFC;
pub(crate) const TURNOUT: u64 = 0x0101_0200_00FF_0009;

#[tokio::test]
async fn speeds_and_functions() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let (short, long) = tokio::join!(rig.drive(3, 10), rig.hold(1234, Grip::Drive));
    track.takes(&["<t 3 10 1>"]).await;
    long.set_speed(Speed::from_step(126, Direction::Reverse)).await.unwrap();
    track.takes(&["<t 1234 126 0>"]).await;
    // F100 is an option of TCS's throttles, and no function of a decoder.
    for (number, value) in [(0, 1), (100, 1), (68, 1), (28, 1)] {
        short.set_function(number, value).await.unwrap();
    }
    track.takes(&["<F 3 0 1>", "<F 3 68 1>", "<F 3 28 1>"]).await;
    short.set_function(0, 0).await.unwrap();
    long.emergency_stop().await.unwrap();
    track.until(|model| model.taken.len() == 2).await;
    track.runs(1234, 0x01).await;
    assert_eq!(track.with(|model| model.locomotives[&3].functions), 1 << 28);
}

#[tokio::test]
async fn accessories_signals_and_power() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    assert!(!rig.station.had_power());
    for (event, command) in [
        (TURNOUT, "<a 1 0 1 1>"),
        (0x0101_0200_00FE_0008, "<a 1 0 0 0>"),
        (0x0101_0200_0100_0405, "<A 1 5>"),
        (CLEAR_OFF, "<1>"),
        (OFF, "<0>"),
        (STOP, "<!P>"),
        (CLEAR_STOP, "<!R>"),
    ] {
        rig.report(event).await;
        track.takes(&[command]).await;
    }
    rig.station.switch_on();
    track.takes(&["<1>"]).await;
}

#[tokio::test]
async fn trains_stand_during_an_emergency_and_go_on_after_it_whatever_the_firmware() {
    for version in [(5, 6, 0), (5, 4, 0)] {
        let mut model = Model::new();
        model.version = version;
        let (rig, track) = Rig::with_track(model).await;
        let old = rig.drive(3, 10).await;
        track.runs(3, 0x8B).await;
        rig.report(STOP).await;
        track.runs(3, 0x81).await;
        old.set_speed(forward(20)).await.unwrap();
        let _new = rig.drive(4, 30).await;
        rig.station.flush().await.unwrap();
        let bytes = track.with(|it| it.locomotives.values().map(|it| it.speed_byte).max());
        assert_eq!(bytes, Some(0x81));

        rig.report(CLEAR_STOP).await;
        track.runs(3, 0x95).await;
        track.runs(4, 0x9F).await;
        assert!(!track.with(|model| model.paused));
    }
}
