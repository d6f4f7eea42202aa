//! No train runs on when it should not.

use std::time::Duration;

use openlcb_net::node::Grip;
use openlcb_net::node::train::State;
use openlcb_net::{Error, Station, Wire};
use tokio::time::{Instant, sleep};

use crate::dcc_ex_station::Model;
use crate::driving::{CLEAR_STOP, STOP, TURNOUT};
use crate::rig::{Rig, address, forward, sees};

#[tokio::test]
async fn an_emergency_stop_overtakes_what_is_queued() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let train = rig.drive(3, 10).await;
    track.takes(&["<t 3 10 1>"]).await;
    track.with(|model| model.is_mute = true);
    for number in 0..10 {
        train.set_function(number, 1).await.unwrap();
    }
    train.set_speed(forward(100)).await.unwrap();
    train.emergency_stop().await.unwrap();
    track.with(|model| model.is_mute = false);
    rig.station.flush().await.unwrap();
    // One command may have left before the stop.
    let taken = track.taken();
    assert!(taken[..2].contains(&"<t 3 -1 1>".into()) && taken.len() == 11, "{taken:?}");
}

#[tokio::test(start_paused = true)]
async fn the_heartbeat_stops_the_train_of_a_throttle_that_has_vanished() {
    for (silence, seconds) in [(Some(2), Some(5)), (None, None)] {
        let rig = Rig::new(Station::new().with_heartbeat(silence.map(Duration::from_secs))).await;
        let mut train = rig.hold(3, Grip::Follow).await;
        let alias = rig.client.locate(train.id()).await.unwrap().alias().unwrap();
        let (mut throttle, far) = Wire::pair();
        rig.hub.attach(far);
        let frames = [("1", "20010002010D"), ("2", "000077"), ("0", "004478")];
        let frames = frames.map(|(part, data)| format!(":X195EB123N{part}{alias}{data};"));
        throttle.send(&frames.map(|it| it.parse().unwrap())).await.unwrap();
        sees(&mut train, |state| state.speed() == forward(10)).await;

        let start = Instant::now();
        let stop = sees(&mut train, |state| state.speed().is_stopped());
        let stopped = tokio::time::timeout(Duration::from_secs(15), stop).await;
        assert_eq!(stopped.ok().map(|()| start.elapsed().as_secs_f32().round() as u8), seconds);
    }
}

#[tokio::test]
async fn trains_are_stopped_when_the_track_is_lost_and_stand_when_it_is_back() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    rig.station.switch_on();
    let (mut train, mut late) = tokio::join!(rig.drive(3, 10), rig.hold(4, Grip::Drive));
    track.takes(&["<1>", "<t 3 10 1>"]).await;
    track.with(|model| model.is_mute = true);
    track.drop_link();
    sees(&mut train, State::is_emergency).await;
    for train in [&train, &late] {
        train.set_speed(forward(50)).await.unwrap();
    }
    train.set_function(0, 1).await.unwrap();

    track.with(|model| model.is_mute = false);
    sees(&mut train, State::is_emergency).await;
    sees(&mut late, State::is_emergency).await;
    track.until(|model| model.locomotives[&3].functions == 1).await;
    assert!(track.taken().iter().all(|it| !it.contains("50")), "{:?}", track.taken());
    track.runs(3, 0x81).await;
    train.set_speed(forward(5)).await.unwrap();
    track.runs(3, 0x86).await;
}

#[tokio::test]
async fn the_loss_of_the_network_stops_only_the_trains_that_its_throttles_drive() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    track.with(|model| model.throttle("<t 4 20 1>"));
    let (mut ours, mut theirs) = tokio::join!(rig.drive(3, 10), rig.hold(4, Grip::Follow));
    sees(&mut theirs, |state| state.speed() == forward(20)).await;
    // Going on after an emergency does not make a train ours.
    for (event, byte) in [(STOP, 0x81), (CLEAR_STOP, 0x95)] {
        rig.report(event).await;
        track.runs(4, byte).await;
    }
    track.runs(3, 0x8B).await;
    rig.cut.notify_one();
    track.runs(3, 0x81).await;
    rig.station.flush().await.unwrap();
    assert_eq!(track.with(|model| model.locomotives[&4].speed_byte), 0x95);

    sees(&mut ours, State::is_emergency).await;
    let _new = rig.drive(5, 1).await;
    ours.set_speed(forward(5)).await.unwrap();
    track.runs(3, 0x86).await;
}

#[tokio::test]
async fn at_its_end_the_station_stops_its_trains_and_none_can_be_started_again() {
    let (mut rig, track) = Rig::with_track(Model::new()).await;
    let (train, _idle) = tokio::join!(rig.drive(3, 10), rig.hold(4, Grip::Drive));
    track.takes(&["<t 3 10 1>"]).await;
    rig.end().await;
    assert_eq!(track.taken(), ["<t 3 -1 1>"]);

    tokio::select! {
        _ = train.set_speed(forward(20)) => {}
        () = sleep(Duration::from_millis(100)) => {}
    }
    rig.report(TURNOUT).await;
    track.takes(&["<t 3 -1 1>", "<a 1 0 1 1>"]).await;
    assert!(rig.runner.with_node(address(3).node_id(), |_| ()).is_err());
}

#[tokio::test]
async fn a_runner_that_is_shut_down_first_leaves_no_speed_to_be_resumed() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let _train = rig.drive(3, 10).await;
    track.takes(&["<t 3 10 1>"]).await;
    rig.runner.shutdown().await;
    assert!(matches!(rig.run.await.unwrap(), Error::NotRunning(_) | Error::LinkDown(_)));
    rig.station.flush().await.unwrap();
    assert_eq!(track.taken(), ["<t 3 -1 1>"]);
}
