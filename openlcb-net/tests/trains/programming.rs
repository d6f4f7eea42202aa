//! CVs, in space 0xF8.

use openlcb_net::node::event::Role;
use openlcb_net::node::memory::{Location, MemoryError};
use openlcb_net::node::*;
use openlcb_net::{Error, Station};

use crate::dcc_ex_station::Model;
use crate::network::runner;
use crate::rig::{Rig, STATION};

fn cv(number: u32) -> Location {
    Location::new(0xF8, number - 1)
}

#[track_caller]
fn code<T: std::fmt::Debug>(result: Result<T, Error>) -> u16 {
    match result {
        Err(Error::Memory(_, MemoryError::Refused(_, code))) => code.bits(),
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn the_station_is_the_programming_track() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let events = rig.client.identify_events(Some(STATION)).await.unwrap();
    let sign = EventId::from_u64(0x0900_99FE_FFFF_0002);
    assert!(events.iter().any(|it| it.role == Role::Producer && it.events == sign.into()));

    let memory = rig.client.memory(STATION);
    assert_eq!(memory.read(cv(7), 2).await.unwrap(), [42, 13]);
    memory.write(cv(7), &[1, 2]).await.unwrap();
    track.takes(&["<R 7>", "<R 8>", "<W 7 1>", "<W 8 2>"]).await;

    assert_eq!(code(memory.read(cv(2), 1).await), 0x2031);
    assert_eq!(code(memory.write(cv(1), &[5, 6, 7]).await), 0x2031);
    assert_eq!(code(memory.read(cv(1025), 1).await), 0x1082);
    assert_eq!(code(memory.write(cv(1), &[0; 5]).await), 0x1080);
    assert_eq!(memory.read(cv(1), 1).await.unwrap(), [5]);
    track.takes(&["<R 2>", "<W 1 5>", "<W 2 6>", "<R 1>"]).await;
}

#[tokio::test]
async fn a_train_is_written_on_the_main_line_and_cannot_be_read_there() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let memory = rig.client.memory(rig.hold(1234, Grip::Look).await.id());
    memory.write(cv(29), &[6]).await.unwrap();
    memory.write(cv(1023), &[1, 2]).await.unwrap();
    assert_eq!(code(memory.read(cv(29), 1).await), 0x2033);
    track.takes(&["<w 1234 29 6>", "<w 1234 1023 1>", "<w 1234 1024 2>"]).await;
}

#[tokio::test]
async fn an_operation_fails_with_the_track_and_the_next_gets_its_own_result() {
    let (rig, track) = Rig::with_track(Model::new()).await;
    let memory = rig.client.memory(STATION);
    track.with(|model| model.is_mute = true);
    assert_eq!(code(memory.read(cv(7), 1).await) & 0xF000, 0x2000);
    assert_eq!(code(memory.write(cv(7), &[1]).await), 0x2000);
    track.with(|model| model.is_mute = false);
    let value = loop {
        match memory.read(cv(8), 1).await {
            Ok(value) => break value,
            failed => assert_eq!(code(failed), 0x2000),
        }
    };
    assert_eq!(value, [13]);
}

#[tokio::test(start_paused = true)]
async fn there_are_no_cvs_without_a_track() {
    let rig = Rig::new(Station::new()).await;
    for id in [STATION, rig.hold(3, Grip::Look).await.id()] {
        assert_eq!(code(rig.client.memory(id).read(cv(1), 1).await), 0x1081);
    }
}

/// A programming track that fails at once, and so rejects the datagram.
struct Hasty {
    code: ErrorCode,
    asked: usize,
}

impl Service for Hasty {
    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        if message.mti() != Mti::DATAGRAM {
            return Handling::Ignored;
        }
        self.asked += 1;
        Handling::Rejected(self.code)
    }
}

#[tokio::test(start_paused = true)]
async fn a_rejection_about_a_cv_is_named_and_not_tried_again_as_a_busy_node_is() {
    let (rig, id) = (Rig::new(Station::new()).await, NodeId::new([2, 1, 0x0D, 0, 0, 2]));
    for (code, words, tries) in [
        (0x2031, "no locomotive has answered (0x2031)", 1),
        (0x2032, "does not read back as it was written (0x2032)", 1),
        (0x2033, "no RailCom to read a CV on the main track (0x2033)", 1),
        (0x2035, "short circuit (0x2035)", 1),
        (0x2020, "(0x2020)", 5),
    ] {
        let (board, code) = (runner(&rig.hub), ErrorCode::new(code));
        board.join(Some(id), |id| Node::new(id).with(Hasty { code, asked: 0 })).await.unwrap();
        let memory = rig.client.memory(id).repeatable();
        for result in [memory.read(cv(1), 1).await.map(drop), memory.write(cv(1), &[3]).await] {
            let Err(Error::Memory(_, error)) = result else { panic!("{result:?}") };
            assert!(error.to_string().ends_with(words), "{error}");
        }
        assert_eq!(board.with_service(id, |it: &mut Hasty| it.asked).unwrap(), 2 * tries);
        board.shutdown().await;
    }
}
