//! The registers that the examples use.
#![allow(unsafe_code)]

/// The address of a peripheral's register.
pub(super) struct Register(usize);

impl Register {
    pub(super) const UART_CLOCKS: Self = Self(0x400F_E104);
    pub(super) const GPIO_CLOCKS: Self = Self(0x400F_E108);

    pub(super) const UART_DATA: Self = Self(0x4000_C000);
    pub(super) const UART_FLAGS: Self = Self(0x4000_C018);
    pub(super) const UART_LINE_CONTROL: Self = Self(0x4000_C02C);
    pub(super) const UART_INTERRUPT_MASK: Self = Self(0x4000_C038);

    // The address of a data register selects its pins, here 0 to 3.
    pub(super) const PORT_B_DATA: Self = Self(0x4000_503C);
    pub(super) const PORT_B_DIRECTION: Self = Self(0x4000_5400);
    pub(super) const PORT_B_ENABLE: Self = Self(0x4000_551C);
    pub(super) const PORT_E_DATA: Self = Self(0x4002_403C);
    pub(super) const PORT_E_ENABLE: Self = Self(0x4002_451C);

    pub(super) const TICK_CONTROL: Self = Self(0xE000_E010);
    pub(super) const TICK_RELOAD: Self = Self(0xE000_E014);
    pub(super) const TICK_CURRENT: Self = Self(0xE000_E018);
    pub(super) const INTERRUPT_ENABLE: Self = Self(0xE000_E100);
    pub(super) const INTERRUPT_DISABLE: Self = Self(0xE000_E180);
    pub(super) const INTERRUPT_UNPEND: Self = Self(0xE000_E280);

    pub(super) fn read(self) -> u32 {
        // SAFETY: only the constants above exist, and each is an aligned register of this chip.
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    pub(super) fn write(self, value: u32) {
        // SAFETY: as in `read`, and none of these registers gives access to memory.
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }
}
