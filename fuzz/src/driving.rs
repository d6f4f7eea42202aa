//! The choices that concern trains, and a decoder for them to drive.

use std::task::Poll;

use openlcb_node::train::{Direction, NO_LOCOMOTIVE, Operation, Speed};
use openlcb_node::{ErrorCode, EventId, NodeId, TrainHandler};

use crate::Choices;

const CVS: u16 = 200;

/// It keeps its speed, and has a name and CVs. Every other call for a CV is pending.
#[derive(Default)]
pub struct Motor {
    pub speed: Speed,
    is_busy: bool,
}

impl TrainHandler for Motor {
    fn set_speed(&mut self, speed: Speed) {
        self.speed = speed;
    }

    fn name(&self) -> &str {
        "BR 218 105"
    }

    fn cv_count(&self) -> u16 {
        CVS
    }

    fn read_cv(&mut self, cv: u16) -> Poll<Result<u8, ErrorCode>> {
        assert!((1..=CVS).contains(&cv), "CV {cv}");
        self.is_busy = !self.is_busy;
        let outcome = if cv % 8 == 7 { Err(NO_LOCOMOTIVE) } else { Ok(cv as u8) };
        if self.is_busy { Poll::Pending } else { Poll::Ready(outcome) }
    }

    fn write_cv(&mut self, cv: u16, _: u8) -> Poll<Result<(), ErrorCode>> {
        self.read_cv(cv).map_ok(drop)
    }
}

impl Choices<'_> {
    /// One of few operations, so that the same comes again.
    pub fn operation(&mut self) -> Operation {
        let direction = self.pick(&[Direction::Forward, Direction::Reverse]);
        match self.byte() % 4 {
            0 => Operation::EmergencyStop,
            1 => Operation::Function(self.pick(&[0, 1, 68, 69, 0xFF_FFFF]), self.flag().into()),
            _ => Operation::Speed(Speed::from_step(self.pick(&[0, 1, 10, 126]), direction)),
        }
    }

    /// An event of Train Search, mostly for a number of one digit.
    pub fn search(&mut self) -> EventId {
        let [a, b] = if self.flag() { self.word().to_be_bytes() } else { [0xFF; 2] };
        let last = self.pick(&[0xF0, 0xF0, 0]) | self.byte();
        EventId::new([9, 0, 0x99, 0xFF, a, b, last, self.byte()])
    }

    /// The MTI and the payload of a message that concerns trains. Where it names a node, that is one
    /// of `ids`.
    pub fn train_message(&mut self, ids: &[NodeId]) -> (u16, Vec<u8>) {
        let (id, forwarded) = (self.pick(ids).as_bytes().to_vec(), self.pick(&[0, 0x80]));
        let (group, kind) = (self.pick(&[0x20, 0x30, 0x40]), 1 + self.byte() % 4);
        let function = vec![self.pick(&[0, 0, 0xFF]), 0, self.byte() % 80, 0, self.byte() % 2];
        match self.byte() % 12 {
            0 | 1 => (0x05EB, vec![forwarded, self.byte(), self.pick(&[0, 0x78])]),
            2 => (
                0x05EB,
                [vec![forwarded | self.pick(&[0x01, 0x02, 0x10, 0x11])], function].concat(),
            ),
            3 | 4 => (0x05EB, [vec![group, kind, self.byte()], id].concat()),
            5 => (0x01E9, [vec![self.pick(&[0x10, 0x11])], function].concat()),
            6 => (0x01E9, [vec![group, kind], id, self.bytes(2)].concat()),
            7 => (0x01E9, [vec![group, kind, 0], self.bytes(8)].concat()),
            8 => (self.pick(&[0x05EB, 0x01E9]), self.bytes(12)),
            9 => (self.pick(&[0x0914, 0x0914, 0x0544, 0x0547]), self.search().as_bytes().into()),
            10 => (0x0490, id),
            _ => (self.pick(&[0x0068, 0x00A8]), vec![self.pick(&[0x10, 0x20]), 0x21, 0x05, 0xEB]),
        }
    }
}
