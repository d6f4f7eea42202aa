//! A DCC-EX drives only so many locomotives.

use openlcb_net::RemoteTrain;
use openlcb_net::node::Grip;

use crate::dcc_ex_station::{Locomotive, Model};
use crate::rig::{Rig, Track, forward, sees};

/// Two slots, held by train 1, which runs, and train 2, which stands with its lights on.
async fn full() -> (Rig, Track, [RemoteTrain; 3]) {
    let mut model = Model::new();
    model.slots = 2;
    let (rig, track) = Rig::with_track(model).await;
    let trains = tokio::join!(rig.drive(1, 10), rig.drive(2, 0), rig.hold(3, Grip::Drive));
    trains.1.set_function(0, 1).await.unwrap();
    track.takes(&["<t 1 10 1>", "<F 2 0 1>"]).await;
    (rig, track, trains.into())
}

#[tokio::test]
async fn a_train_without_a_slot_is_shown_as_stopped_and_may_try_again() {
    let (_rig, track, [_running, standing, mut third]) = full().await;
    _ = third.set_speed(forward(20)).await;
    sees(&mut third, |state| state.is_emergency()).await;
    assert_eq!(track.taken(), [""; 0]);

    standing.release().await.unwrap();
    third.set_speed(forward(30)).await.unwrap();
    track.takes(&["<- 2>", "<t 3 30 1>"]).await;
}

#[tokio::test]
async fn several_refused_commands_cost_one_slot_and_none_is_lost() {
    let (mut rig, track, [_running, standing, third]) = full().await;
    standing.release().await.unwrap();
    track.with(|model| model.is_mute = true);
    third.set_speed(forward(20)).await.unwrap();
    third.set_function(1, 1).await.unwrap();
    third.set_function(2, 1).await.unwrap();
    track.with(|model| model.is_mute = false);
    let expected = Locomotive { speed_byte: 0x95, functions: 0b110 };
    track.until(|model| model.locomotives.get(&3) == Some(&expected)).await;
    rig.station.flush().await.unwrap();
    assert_eq!(third.state().await.unwrap().speed(), forward(20));

    rig.end().await;
    assert_eq!(track.with(|model| model.locomotives[&3].speed_byte), 0x81);
}

#[tokio::test]
async fn a_train_that_gets_a_slot_again_gets_its_functions_back() {
    let (rig, track, [_running, standing, third]) = full().await;
    standing.release().await.unwrap();
    third.set_speed(forward(20)).await.unwrap();
    track.runs(3, 0x95).await;
    third.set_speed(forward(0)).await.unwrap();
    third.release().await.unwrap();

    let _again = rig.drive(2, 5).await;
    let expected = Locomotive { speed_byte: 0x86, functions: 1 };
    track.until(|model| model.locomotives.get(&2) == Some(&expected)).await;
}
