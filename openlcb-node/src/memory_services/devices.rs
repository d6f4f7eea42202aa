//! The devices of a node's services, as one.

use openlcb_core::EventId;
use openlcb_memory::{Device, Space};
use openlcb_message::ErrorCode;

use crate::siblings::Siblings;

type Answer = Result<(), ErrorCode>;

const UNKNOWN: Answer = Err(ErrorCode::UNKNOWN_SUBCOMMAND);

pub(super) struct Devices<'a>(pub(super) &'a mut dyn Siblings);

impl Devices<'_> {
    /// Asks each device in turn, until one answers otherwise than `so_far`, and returns the last answer.
    fn ask(&mut self, so_far: Answer, ask: &mut dyn FnMut(&mut dyn Device) -> Answer) -> Answer {
        let mut answers =
            (0..self.0.count()).filter_map(|index| self.0.get_mut(index)?.device().map(&mut *ask));
        answers.find(|&answer| answer != so_far).unwrap_or(so_far)
    }
}

impl Device for Devices<'_> {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        let mut index = 0;
        while self.0.get_mut(index)?.device().and_then(|device| device.space(number)).is_none() {
            index += 1;
        }
        self.0.get_mut(index)?.device()?.space(number)
    }

    fn unique_ids(&mut self, count: u8) -> Result<EventId, ErrorCode> {
        let mut first = EventId::from_u64(0);
        self.ask(UNKNOWN, &mut |device| device.unique_ids(count).map(|id| first = id))?;
        Ok(first)
    }

    fn freeze(&mut self, space: u8, frozen: bool) -> Result<(), ErrorCode> {
        self.ask(UNKNOWN, &mut |device| device.freeze(space, frozen))
    }

    fn update_complete(&mut self) {
        _ = self.ask(Ok(()), &mut |device| {
            device.update_complete();
            Ok(())
        });
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.ask(Ok(()), &mut |device| device.factory_reset())
    }

    fn reboot(&mut self) {
        _ = self.ask(Ok(()), &mut |device| {
            device.reboot();
            Ok(())
        });
    }
}
