use super::*;
use crate::dcc_ex::Command::{ReadCv, WriteCv, WriteCvOnMain};
use crate::dcc_ex::CvError;

fn result(tag: u64, result: Result<u8, CvError>) -> Event {
    Event::Cv { tag, result }
}

#[test]
fn operations_go_one_at_a_time_and_delay_nothing_else() {
    let mut bench = Bench::new();
    bench.send(&[WriteCv { cv: 1, value: 5, tag: 10 }, ReadCv { cv: 1, tag: 11 }]);
    bench.send(&[ReadCv { cv: 2, tag: 12 }, speed(3, 1)]);
    bench.send(&[WriteCvOnMain { address: 3, cv: 29, value: 6, tag: 13 }]);
    assert_eq!(bench.wait(5000), [result(13, Ok(6))]);
    assert_eq!(bench.taken(), "<W 1 5><t 3 1 1><w 3 29 6>");
    for event in [result(10, Ok(5)), result(11, Ok(5)), result(12, Err(CvError::NoAcknowledgement))]
    {
        bench.model.finish_programming();
        assert_eq!(bench.wait(0), [event]);
    }
}

#[test]
fn a_result_that_comes_after_its_timeout_is_not_the_next_one() {
    let mut bench = Bench::new();
    bench.send(&[ReadCv { cv: 1, tag: 1 }, ReadCv { cv: 7, tag: 2 }]);
    assert_eq!(bench.wait(14_999), []);
    assert_eq!(bench.wait(1), [result(1, Err(CvError::Timeout)), result(2, Err(CvError::Refused))]);
    bench.send(&[ReadCv { cv: 8, tag: 3 }]);
    bench.transmit();
    bench.model.finish_programming();
    assert_eq!(bench.wait(0), []);
    bench.model.finish_programming();
    assert_eq!(bench.wait(0), [result(3, Ok(13))]);
}

#[test]
fn a_station_without_a_programming_track_answers_before_the_fence() {
    let mut bench = Bench::new();
    bench.send(&[ReadCv { cv: 1, tag: 1 }]);
    bench.transmit();
    bench.hear("<v 1 -3>\n<# 4>\n");
    assert_eq!(bench.events(), [result(1, Err(CvError::NoTrack))]);
}

#[test]
fn an_outage_ends_each_operation_once() {
    let mut bench = Bench::new();
    bench.send(&[ReadCv { cv: 1, tag: 1 }, ReadCv { cv: 7, tag: 2 }]);
    bench.transmit();
    bench.session.handle_closed("unplugged");
    let lost = |tag| result(tag, Err(CvError::Lost));
    assert_eq!(bench.wait(60_000), [Event::Lost("unplugged".into()), lost(1), lost(2)]);
}
