//! What other throttles do at the DCC-EX is shown to the network.

use openlcb_net::EventListener;
use openlcb_net::node::event::EventRange;
use openlcb_net::node::train::{Direction, Speed};
use openlcb_net::node::{EventId, Grip};
use tokio::time::timeout;

use crate::dcc_ex_station::Model;
use crate::driving::{CLEAR_OFF, CLEAR_STOP, OFF, STOP, TURNOUT};
use crate::rig::{PATIENCE, Rig, forward, sees};

fn emergencies(rig: &Rig) -> EventListener {
    rig.client.listen_for_events(EventRange::around(EventId::from_u64(OFF), 2)).unwrap()
}

async fn next(events: &mut EventListener) -> u64 {
    timeout(PATIENCE, events.next()).await.unwrap().unwrap().id.to_u64()
}

#[tokio::test]
async fn speeds_and_functions_are_shown_and_not_sent_back() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    track.with(|model| ["<t 3 10 1>", "<F 3 2 1>"].map(|it| model.throttle(it)));
    let mut train = rig.hold(3, Grip::Follow).await;
    sees(&mut train, |state| state.speed() == forward(10) && state.function(2) == 1).await;
    track.with(|model| model.throttle("<F 3 2 0>"));
    sees(&mut train, |state| state.function(2) == 0).await;
    track.with(|model| model.throttle("<t 3 -1 0>"));
    let backwards = Speed::from_step(0, Direction::Reverse);
    sees(&mut train, |state| state.is_emergency() && state.speed() == backwards).await;

    rig.report(TURNOUT).await;
    track.takes(&["<a 1 0 1 1>"]).await;
}

#[tokio::test]
async fn power_and_pause_are_reported_and_not_sent_back() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let mut events = emergencies(&rig);
    for (commands, mut expected) in
        [(["<1>", "<!P>"], [CLEAR_OFF, STOP]), (["<0>", "<!R>"], [OFF, CLEAR_STOP])]
    {
        track.with(|model| commands.map(|it| model.throttle(it)));
        let mut heard = [next(&mut events).await, next(&mut events).await];
        heard.sort();
        expected.sort();
        assert_eq!(heard, expected);
    }
    rig.report(TURNOUT).await;
    track.takes(&["<a 1 0 1 1>"]).await;

    // The same word from the network is no echo.
    rig.report(CLEAR_STOP).await;
    rig.report(OFF).await;
    track.until(|model| model.taken.len() == 2).await;
}

#[tokio::test]
async fn a_restart_of_the_dcc_ex_does_not_end_an_emergency_stop() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    rig.report(STOP).await;
    track.takes(&["<!P>"]).await;
    rig.station.flush().await.unwrap();
    track.with(Model::restart);
    track.until(|model| model.paused).await;
}

#[tokio::test]
async fn a_dcc_ex_that_has_restarted_is_shown_without_power_and_starts_no_train() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    rig.station.switch_on();
    let mut train = rig.drive(3, 10).await;
    rig.station.flush().await.unwrap();
    let mut events = emergencies(&rig);
    track.with(Model::restart);
    assert_eq!(next(&mut events).await, OFF);
    sees(&mut train, |state| state.speed().is_stopped()).await;

    rig.report(CLEAR_OFF).await;
    track.until(|model| model.power).await;
    rig.station.flush().await.unwrap();
    assert!(track.with(|model| model.locomotives.values().all(|it| it.speed_byte & 0x7E == 0)));
}
