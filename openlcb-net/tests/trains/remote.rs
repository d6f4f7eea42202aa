//! A client's hold on a train.

use std::time::Duration;

use openlcb_net::node::train::{Direction, ListenerFlags, Search, Speed, State};
use openlcb_net::node::{Grip, ThrottleError};
use openlcb_net::{Error, Station};
use tokio::time::{Instant, sleep};

use crate::network::client;
use crate::rig::{Rig, STATION, address, forward, sees};

const MINUTE: Duration = Duration::from_secs(60);

#[track_caller]
fn cause<T: std::fmt::Debug>(result: Result<T, Error>) -> ThrottleError {
    match result {
        Err(Error::Train(_, cause)) => cause,
        other => panic!("{other:?}"),
    }
}

#[tokio::test(start_paused = true)]
async fn a_train_is_found_by_its_address_or_its_start() {
    let rig = Rig::new(Station::new()).await;
    let (exact, id) = (Search::for_address(address(1234)), "06.01.00.00.C4.D2".parse().ok());
    assert_eq!(rig.client.find_train(exact).await.unwrap(), None);
    let [first, second] = [exact.allocating(); 2].map(|search| rig.client.find_train(search));
    let found = tokio::try_join!(first, second).unwrap();
    assert_eq!(found, (id, id));
    assert_eq!(rig.client.find_train(Search::for_text("12").unwrap()).await.unwrap(), id);
}

#[tokio::test(start_paused = true)]
async fn heartbeats_are_answered_and_a_released_train_runs_on_without_its_throttle() {
    let rig = Rig::new(Station::new()).await;
    let mut followed = rig.hold(3, Grip::Follow).await;
    let driver = client(&rig.hub).await;
    let train = driver.train(followed.id(), Grip::Drive).await.unwrap();
    train.set_speed(forward(10)).await.unwrap();
    train.set_function(5, 1).await.unwrap();
    sleep(MINUTE).await;
    let state = followed.changed().await.unwrap();
    assert_eq!((state.speed(), state.function(5)), (forward(10), 1));

    train.release().await.unwrap();
    driver.runner().shutdown().await;
    sleep(MINUTE).await;
    let late = client(&rig.hub).await.train(followed.id(), Grip::Look).await.unwrap();
    assert_eq!(late.state().await.unwrap(), state);
}

#[tokio::test(start_paused = true)]
async fn a_handle_that_is_dropped_stops_its_train_unless_it_was_taken_over() {
    let rig = Rig::new(Station::new()).await;
    let mut first = rig.drive(3, 10).await;
    first.changed().await.unwrap();
    let mut second = client(&rig.hub).await.train(first.id(), Grip::Drive).await.unwrap();
    first.changed().await.unwrap();
    assert_eq!((first.grip(), second.grip()), (Grip::Follow, Grip::Drive));
    assert_eq!(cause(first.set_speed(forward(20)).await), ThrottleError::NotDriving);
    drop(first);
    sleep(MINUTE).await;
    assert_eq!(second.state().await.unwrap().speed(), forward(10));

    let mut followed = rig.hold(3, Grip::Follow).await;
    followed.emergency_stop().await.unwrap();
    sees(&mut second, State::is_emergency).await;
    second.set_speed(Speed::from_step(7, Direction::Reverse)).await.unwrap();
    sees(&mut followed, |state| state.speed().step() == 7).await;
    drop(second);
    let start = Instant::now();
    sees(&mut followed, |state| state.speed().to_bits() == 0x8000 && !state.is_emergency()).await;
    assert!(start.elapsed().as_secs() < 1, "it has waited for the heartbeat");
}

#[tokio::test(start_paused = true)]
async fn a_consist_is_made_and_ended_and_a_refusal_does_not_hinder_driving() {
    let rig = Rig::new(Station::new()).await;
    let (lead, mut helper) = (rig.hold(3, Grip::Drive).await, rig.hold(4, Grip::Follow).await);
    let refused = cause(lead.attach(lead.id(), ListenerFlags::empty()).await);
    assert!(matches!(refused, ThrottleError::Rejected(code) if code.bits() == 0x1032));
    lead.attach(helper.id(), ListenerFlags::REVERSE).await.unwrap();
    lead.set_speed(forward(10)).await.unwrap();
    sees(&mut helper, |state| state.speed().to_bits() == 0xC478).await;

    lead.detach(helper.id()).await.unwrap();
    lead.set_speed(forward(20)).await.unwrap();
    sleep(MINUTE).await;
    assert_eq!(helper.state().await.unwrap().speed().step(), 10);
}

#[tokio::test(start_paused = true)]
async fn a_node_that_is_no_train_or_has_gone_is_an_error() {
    let rig = Rig::new(Station::new()).await;
    let no_train = cause(rig.client.train(STATION, Grip::Drive).await);
    assert!(matches!(no_train, ThrottleError::Rejected(_)), "{no_train:?}");

    let train = rig.drive(3, 10).await;
    rig.runner.shutdown().await;
    assert_eq!(cause(train.emergency_stop().await), ThrottleError::NoAnswer);
    let absent = rig.client.train(address(4).node_id(), Grip::Look).await;
    assert_eq!(cause(absent), ThrottleError::NoAnswer);

    rig.hub.shutdown().await;
    rig.client.runner().closed().await;
    assert!(matches!(train.set_speed(forward(1)).await, Err(Error::LinkDown(_))));
}
