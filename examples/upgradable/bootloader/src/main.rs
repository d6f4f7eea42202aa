//! Puts a new firmware in place, or the former one back, and starts it.
#![no_std]
#![no_main]
use embassy_stm32::{
    flash::Flash, peripherals::FLASH, peripherals::IWDG, wdg::IndependentWatchdog,
};
use openlcb_board::{Boot, prepare_boot};
use panic_reset as _;

const VECTORS: *const unsafe extern "C" fn() = 0x0800_1800 as _;

#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: nothing else has run since the reset.
    let (flash, watchdog) = unsafe { (FLASH::steal(), IWDG::steal()) };
    match prepare_boot(Flash::new_blocking(flash), 0x1800..0x1_D800) {
        Ok(Boot::Trial) => IndependentWatchdog::new(watchdog, 13_000_000).unleash(),
        Ok(_) => {}
        Err(_) => cortex_m::peripheral::SCB::sys_reset(),
    }
    // SAFETY: the firmware is linked there.
    unsafe { cortex_m::asm::bootload(VECTORS.cast()) }
}

/// A Cortex-M0 cannot move its vector table, so the firmware's interrupts are passed on.
#[cortex_m_rt::exception]
unsafe fn DefaultHandler(number: i16) {
    unsafe { VECTORS.offset(16 + isize::from(number)).read()() }
}
