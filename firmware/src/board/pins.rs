//! Four outputs, PB0 to PB3, and four inputs, PE0 to PE3.

use super::Register;

const PORTS_B_AND_E: u32 = 1 << 1 | 1 << 4;
const PINS: u32 = 0b1111;

/// The pins, as one bit each.
pub struct Pins(());

impl Pins {
    /// Sets the pins up, with the outputs low.
    pub fn enable() -> Self {
        Register::GPIO_CLOCKS.write(PORTS_B_AND_E);
        Register::PORT_B_DIRECTION.write(PINS);
        Register::PORT_B_ENABLE.write(PINS);
        Register::PORT_E_ENABLE.write(PINS);
        Self(())
    }

    /// The levels of the inputs, which QEMU connects to the arrow keys.
    pub fn inputs(&self) -> u8 {
        Register::PORT_E_DATA.read() as u8
    }

    /// The levels of the outputs.
    pub fn outputs(&self) -> u8 {
        Register::PORT_B_DATA.read() as u8
    }

    /// Drives the outputs.
    pub fn set_outputs(&mut self, levels: u8) {
        Register::PORT_B_DATA.write(levels.into());
    }
}
