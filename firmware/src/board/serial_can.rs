//! A CAN driver that speaks GridConnect on UART 0, since QEMU's board has no CAN controller.

use core::convert::Infallible;

use openlcb_node::can::{Frame, gridconnect};

use super::Register;

/// The UART's bit in the interrupt controller.
pub(super) const INTERRUPT: u32 = 1 << 5;

const UART_0: u32 = 1;
const EIGHT_BITS_WITH_FIFO: u32 = 0x70;
const ON_INPUT: u32 = 0x50;
const RECEIVE_EMPTY: u32 = 0x10;
const TRANSMIT_FULL: u32 = 0x20;

/// The driver.
pub struct SerialCan(gridconnect::Decoder);

impl SerialCan {
    /// Sets the UART up. QEMU needs neither a baud rate nor pins.
    pub fn open() -> Self {
        Register::UART_CLOCKS.write(UART_0);
        Register::UART_LINE_CONTROL.write(EIGHT_BITS_WITH_FIFO);
        Register::UART_INTERRUPT_MASK.write(ON_INPUT);
        Self(gridconnect::Decoder::new())
    }
}

impl embedded_can::nb::Can for SerialCan {
    type Frame = Frame;
    type Error = Infallible;

    fn transmit(&mut self, frame: &Frame) -> nb::Result<Option<Frame>, Infallible> {
        for &byte in gridconnect::encode(frame).as_line() {
            while Register::UART_FLAGS.read() & TRANSMIT_FULL != 0 {}
            Register::UART_DATA.write(byte.into());
        }
        Ok(None)
    }

    fn receive(&mut self) -> nb::Result<Frame, Infallible> {
        while Register::UART_FLAGS.read() & RECEIVE_EMPTY == 0 {
            if let Some(Ok(frame)) = self.0.push(Register::UART_DATA.read() as u8) {
                return Ok(frame);
            }
        }
        Err(nb::Error::WouldBlock)
    }
}
