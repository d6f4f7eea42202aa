//! One of a station's trains.

use std::task::Poll;

use openlcb_node::train::{Direction, NO_RAILCOM, Speed, State};
use openlcb_node::{ErrorCode, Growing, Train, TrainHandler};

use super::track::{CVS, CvJob, Track};
use crate::dcc_ex::{self, Command};

pub(super) type HostTrain = Train<Locomotive, Growing<64>>;

#[derive(Debug)]
pub(super) struct Locomotive {
    number: u16,
    track: Track,
    /// Whether the operation that is being carried out comes from the track, and so is not sent there.
    pub(super) is_mirroring: bool,
    /// Whether its last speed came from a throttle of the network.
    pub(super) is_driven_by_network: bool,
    /// Whether the track knows it. One that was never driven must take no slot there for a stop.
    pub(super) has_slot: bool,
    pub(super) cv: CvJob,
}

impl Locomotive {
    pub(super) fn new(number: u16, track: Track) -> Self {
        let cv = CvJob::None;
        Self {
            number,
            track,
            is_mirroring: false,
            is_driven_by_network: false,
            has_slot: false,
            cv,
        }
    }

    fn send(&mut self, command: Command) {
        self.has_slot |= self.is_mirroring || self.track.send(command);
    }

    fn send_speed(&mut self, speed: dcc_ex::Speed, direction: Direction) {
        self.is_driven_by_network = !self.is_mirroring;
        let (address, forward) = (self.number, direction == Direction::Forward);
        self.send(Command::Speed { address, speed, forward });
    }
}

impl TrainHandler for Locomotive {
    fn set_speed(&mut self, speed: Speed) {
        if self.has_slot || speed != Speed::default() {
            self.send_speed(dcc_ex::Speed::Step(speed.step()), speed.direction());
        }
    }

    fn emergency_stop(&mut self, direction: Direction) {
        if self.has_slot {
            self.send_speed(dcc_ex::Speed::EmergencyStop, direction);
        }
    }

    fn set_function(&mut self, number: u32, value: u16) {
        if number < State::FUNCTIONS {
            self.send(Command::Function {
                address: self.number,
                number: number as u16,
                on: value != 0,
            });
        }
    }

    fn cv_count(&self) -> u16 {
        if self.track.is_real() { CVS } else { 0 }
    }

    fn read_cv(&mut self, _: u16) -> Poll<Result<u8, ErrorCode>> {
        Poll::Ready(Err(NO_RAILCOM))
    }

    fn write_cv(&mut self, cv: u16, value: u8) -> Poll<Result<(), ErrorCode>> {
        let (address, tag) = (self.number, self.number.into());
        self.cv.poll(&self.track, Command::WriteCvOnMain { address, cv, value, tag }).map_ok(drop)
    }
}
