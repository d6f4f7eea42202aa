//! Where a board puts its firmware: a flash that may be slow, and may fail during the storm.

use std::task::Poll;

use openlcb_node::memory::FIRMWARE_CHECKSUM;
use openlcb_node::{ErrorCode, FirmwareHandler};

use crate::app::Shared;
use crate::ledger::Image;
use crate::random::Random;

pub(crate) const CAPACITY: usize = 700;

pub(crate) struct Flash {
    node: usize,
    ledger: Shared,
    random: Random,
    bytes: Vec<u8>,
    /// The place at which the first byte came.
    start: usize,
    has_failed: bool,
    /// How the last write that was deferred has ended.
    late: Result<(), ErrorCode>,
    /// When the write in progress is done.
    pub(crate) busy_until: Option<u32>,
}

impl Flash {
    pub(crate) fn new(node: usize, ledger: &Shared) -> Self {
        let random = Random(ledger.borrow().ids[node].to_u64() + ledger.borrow().millis as u64);
        let (bytes, start, has_failed, busy_until) = Default::default();
        let (ledger, late) = (ledger.clone(), Ok(()));
        Self { node, ledger, random, bytes, start, has_failed, late, busy_until }
    }

    pub(crate) fn finish_write(&mut self) {
        (self.busy_until, self.late) = (None, self.outcome());
    }

    fn outcome(&mut self) -> Result<(), ErrorCode> {
        let fails = !self.ledger.borrow().is_calm && self.random.one_in(60);
        self.has_failed |= fails;
        if fails { Err(ErrorCode::TEMPORARY) } else { Ok(()) }
    }
}

impl FirmwareHandler for Flash {
    fn capacity(&self) -> u32 {
        CAPACITY as u32
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), ErrorCode> {
        assert!(self.busy_until.is_none(), "a write came while the flash was busy");
        assert!((1..=64).contains(&data.len()), "a write of {} bytes", data.len());
        let mut ledger = self.ledger.borrow_mut();
        if offset == 0 {
            (self.bytes, self.start, self.has_failed) = (Vec::new(), ledger.sightings.len(), false);
            // Every other board has room for one firmware only.
            if self.node.is_multiple_of(2) {
                ledger.blank.insert(self.node);
            }
        }
        assert_eq!(offset as usize, self.bytes.len(), "a write left a gap");
        self.bytes.extend(data);
        let longest = match self.random.below(40) {
            0..20 => 0,
            20 if !ledger.is_calm => 5_000,
            _ => 60,
        };
        self.busy_until = (longest > 0).then(|| ledger.millis + self.random.below(longest) as u32);
        drop(ledger);
        if self.busy_until.is_some() { Ok(()) } else { self.outcome() }
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        match self.busy_until {
            Some(_) => Poll::Pending,
            None => Poll::Ready(std::mem::replace(&mut self.late, Ok(()))),
        }
    }

    /// It knows a whole firmware, as if by a length and a checksum. The judge allows it to need that
    /// only where the protocol cannot tell.
    fn finish(&mut self, len: u32) -> Result<(), ErrorCode> {
        assert!(self.busy_until.is_none() && !self.has_failed, "a firmware was not all stored");
        assert_eq!(len as usize, self.bytes.len());
        let mut ledger = self.ledger.borrow_mut();
        let is_whole = ledger.upgrades().any(|(number, _)| ledger.content(number) == self.bytes);
        let (node, span) = (self.node, self.start..ledger.sightings.len());
        ledger.images.push(Image { node, span, bytes: self.bytes.clone(), is_whole });
        if is_whole {
            ledger.blank.remove(&node);
        }
        is_whole.then_some(()).ok_or(FIRMWARE_CHECKSUM)
    }

    fn can_run(&self) -> bool {
        !self.ledger.borrow().blank.contains(&self.node)
    }
}
