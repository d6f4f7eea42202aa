//! The LM3S6965 evaluation board, as QEMU has it. Replace this module with your chip's HAL.

mod clock;
mod pins;
mod register;
mod serial_can;

pub use clock::Clock;
pub use pins::Pins;
pub use serial_can::SerialCan;

use register::Register;

/// Sleeps until the UART has input or the clock ticks.
pub fn sleep() {
    // A pending interrupt ends the sleep even while interrupts are off, so it needs no handler.
    cortex_m::interrupt::free(|_| {
        Register::INTERRUPT_UNPEND.write(serial_can::INTERRUPT);
        Register::INTERRUPT_ENABLE.write(serial_can::INTERRUPT);
        cortex_m::asm::wfi();
        Register::INTERRUPT_DISABLE.write(serial_can::INTERRUPT);
    });
}

/// Stops for good.
pub fn halt() -> ! {
    loop {
        cortex_m::asm::wfi();
    }
}

// Never inlined, so that `scripts/firmware size` can tell from its absence that nothing can panic.
#[inline(never)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    halt()
}
