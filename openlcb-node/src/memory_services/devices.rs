//! The devices of a node's services, as one.

use openlcb_core::EventId;
use openlcb_memory::{Device, Space};
use openlcb_message::ErrorCode;

use crate::siblings::Siblings;

pub(super) struct Devices<'a>(pub(super) &'a mut dyn Siblings);

impl Devices<'_> {
    /// Asks each device in turn, until one gives an answer.
    fn find<T>(&mut self, mut ask: impl FnMut(&mut dyn Device) -> Option<T>) -> Option<T> {
        (0..self.0.count()).find_map(|index| ask(self.0.get_mut(index)?.device()?))
    }

    /// The answer of the first device that knows the command.
    fn first<T>(
        &mut self,
        mut ask: impl FnMut(&mut dyn Device) -> Result<T, ErrorCode>,
    ) -> Result<T, ErrorCode> {
        let known = |result: &Result<T, _>| !matches!(result, Err(ErrorCode::UNKNOWN_SUBCOMMAND));
        self.find(|device| Some(ask(device)).filter(known))
            .unwrap_or(Err(ErrorCode::UNKNOWN_SUBCOMMAND))
    }

    fn each(&mut self, tell: fn(&mut dyn Device)) {
        self.find(|device| {
            tell(device);
            None::<()>
        });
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
        self.first(|device| device.unique_ids(count))
    }

    fn freeze(&mut self, space: u8, frozen: bool) -> Result<(), ErrorCode> {
        self.first(|device| device.freeze(space, frozen))
    }

    fn update_complete(&mut self) {
        self.each(|device| device.update_complete());
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.find(|device| device.factory_reset().err()).map_or(Ok(()), Err)
    }

    fn reboot(&mut self) {
        self.each(|device| device.reboot());
    }
}
