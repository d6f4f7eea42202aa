//! One of a station's trains.

use std::task::Poll;

use openlcb_node::train::{Direction, NO_RAILCOM, Speed, State};
use openlcb_node::{ErrorCode, Growing, Train, TrainHandler};

use super::track::{CVS, CvJob, Track};
use crate::dcc_ex::{self, Command};

pub(super) type HostTrain = Train<Locomotive, Growing<64>>;

/// Dropping it stops the locomotive, so that none runs on without its node.
#[derive(Debug)]
pub(super) struct Locomotive {
    number: u16,
    track: Track,
    /// Whether the operation that is being carried out comes from the track, and so is not sent there.
    pub(super) is_mirroring: bool,
    /// The last speed that a throttle of the track has set.
    pub(super) foreign_speed: Option<Speed>,
    /// Whether the track knows it. One that was never driven must take no slot there for a stop.
    pub(super) has_slot: bool,
    /// The last speed for the track, unless an emergency stop has followed.
    speed: Option<Speed>,
    /// A bit for each function that is on, and for each that the track is yet to be told.
    functions: u128,
    unsent: u128,
    pub(super) cv: CvJob,
}

pub(super) fn is_driven_by_network(train: &HostTrain) -> bool {
    train.controller().is_some() || train.handler().foreign_speed != Some(train.state().speed())
}

impl Locomotive {
    pub(super) const fn new(number: u16, track: Track) -> Self {
        Self {
            number,
            track,
            is_mirroring: false,
            foreign_speed: None,
            has_slot: false,
            speed: None,
            functions: 0,
            unsent: 0,
            cv: CvJob::None,
        }
    }

    /// The track forgets the functions with the slot.
    pub(super) const fn lose_slot(&mut self) {
        (self.has_slot, self.unsent) = (false, self.unsent | self.functions);
    }

    pub(super) fn give_up_slot(&mut self) {
        self.lose_slot();
        self.speed = None;
        self.track.send(Command::Release { address: self.number });
    }

    /// Sends again what the track has refused or missed.
    pub(super) fn repeat(&mut self) {
        match self.speed {
            Some(speed) => self.set_speed(speed),
            None => self.send_functions(),
        }
    }

    fn send(&mut self, command: Command) -> bool {
        let is_sent = self.is_mirroring || self.track.send(command);
        self.has_slot |= is_sent;
        is_sent
    }

    fn send_speed(&mut self, speed: dcc_ex::Speed, direction: Direction) {
        let (address, forward) = (self.number, direction == Direction::Forward);
        self.send(Command::Speed { address, speed, forward });
    }

    fn send_functions(&mut self) {
        while self.unsent != 0 && !self.is_mirroring {
            let (address, number) = (self.number, self.unsent.trailing_zeros() as u16);
            let on = self.functions >> number & 1 != 0;
            if !self.send(Command::Function { address, number, on }) {
                break;
            }
            self.unsent &= self.unsent - 1;
        }
    }
}

impl TrainHandler for Locomotive {
    fn set_speed(&mut self, speed: Speed) {
        if self.has_slot || self.speed.is_some() || speed != Speed::default() {
            self.speed = Some(speed);
            self.send_speed(dcc_ex::Speed::Step(speed.step()), speed.direction());
            self.send_functions();
        }
    }

    /// A refusal may be old, so a speed that was sent counts as much as a slot.
    fn emergency_stop(&mut self, direction: Direction) {
        if self.speed.take().is_some() || self.has_slot {
            self.send_speed(dcc_ex::Speed::EmergencyStop, direction);
        }
    }

    fn set_function(&mut self, number: u32, value: u16) {
        if number >= State::FUNCTIONS {
            return;
        }
        self.functions = self.functions & !(1 << number) | u128::from(value != 0) << number;
        if self.is_mirroring {
            self.unsent &= !(1 << number);
        } else {
            self.unsent |= 1 << number;
            self.send_functions();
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

impl Drop for Locomotive {
    fn drop(&mut self) {
        if let Some(speed) = self.speed {
            self.emergency_stop(speed.direction());
        }
    }
}
