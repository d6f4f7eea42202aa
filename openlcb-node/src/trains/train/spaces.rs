//! A train's memory: its FDI, its functions and its CVs (Train Control 7).

use core::task::{Poll, ready};

use openlcb_memory::{Device, Space};
use openlcb_message::ErrorCode;
use openlcb_train::{CV_SPACE, FDI_SPACE, FUNCTION_SPACE, Operation, State};

use super::{Train, TrainHandler};
use crate::Capacity;

/// The CVs that are yet to be written: the next one's number, and the values from the last to the next.
#[derive(Debug)]
pub(super) struct CvWrite(u16, heapless::Vec<u8, 4>);

impl<H: TrainHandler, C: Capacity> Device for Train<H, C> {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        self.space = number;
        match number {
            FDI_SPACE => Some(self.fdi.as_mut()?),
            FUNCTION_SPACE => Some(self),
            CV_SPACE if self.handler.cv_count() > 0 => Some(self),
            _ => None,
        }
    }

    /// A train that has restarted stands, like one that has been switched on.
    fn reboot(&mut self) {
        self.operate(Operation::Speed(self.state.speed().stopped()));
        self.controller.replace(None);
    }
}

/// The space that [`Device::space`] last returned.
impl<H: TrainHandler, C: Capacity> Space for Train<H, C> {
    fn size(&self) -> u32 {
        if self.space == CV_SPACE { self.handler.cv_count().into() } else { State::FUNCTIONS }
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        // Streams and masks cannot wait for a decoder.
        if self.space == CV_SPACE {
            return Err(ErrorCode::NOT_IMPLEMENTED);
        }
        for (number, byte) in (address..).zip(buffer) {
            *byte = self.state.function(number).try_into().unwrap_or(u8::MAX);
        }
        Ok(())
    }

    fn poll_read(&mut self, address: u32, buffer: &mut [u8]) -> Poll<Result<usize, ErrorCode>> {
        if self.space != CV_SPACE {
            return Poll::Ready(self.read(address, buffer).map(|()| buffer.len()));
        }
        if self.cv_write.is_some() {
            return Poll::Ready(Err(ErrorCode::BUFFER_UNAVAILABLE));
        }
        buffer.fill(ready!(self.handler.read_cv(address as u16 + 1))?);
        Poll::Ready(Ok(1))
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        if self.space != CV_SPACE {
            for (number, &value) in (address..).zip(data) {
                self.operate(Operation::Function(number, value.into()));
            }
        } else if self.cv_write.is_some() {
            return Err(ErrorCode::BUFFER_UNAVAILABLE);
        } else {
            let mut values =
                heapless::Vec::from_slice(data).or(Err(ErrorCode::INVALID_ARGUMENTS))?;
            values.reverse();
            self.cv_write = Some(CvWrite(address as u16 + 1, values));
        }
        Ok(())
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        let mut result = Ok(());
        if let Some(CvWrite(cv, values)) = self.cv_write.as_mut().filter(|_| self.space == CV_SPACE)
        {
            while let (Some(&value), Ok(())) = (values.last(), result) {
                result = ready!(self.handler.write_cv(*cv, value));
                *cv = cv.saturating_add(1);
                values.pop();
            }
            self.cv_write = None;
        }
        Poll::Ready(result)
    }
}
