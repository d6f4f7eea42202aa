//! An STM32F072 with an 8 MHz crystal, CAN on PA11 and PA12, and the coils on PA0 to PA7.
#![no_std]
#![no_main]
mod turnouts;

use embassy_stm32::can::{self, Can, Fifo, filter::Mask32};
use embassy_stm32::gpio::{AnyPin, Level, Output, Speed};
use embassy_stm32::{Peri, flash::Flash, pac, peripherals::CAN, rcc, time::mhz, uid::uid};
use openlcb_board::{AsyncPort, EmbassyClock, ErrorKind, Hardware, Store, Timer, node_id};
use panic_reset as _;
embassy_stm32::bind_interrupts!(struct Irqs {
    CEC_CAN => can::Rx0InterruptHandler<CAN>, can::Rx1InterruptHandler<CAN>,
        can::TxInterruptHandler<CAN>, can::SceInterruptHandler<CAN>;
});

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    let mut config = embassy_stm32::Config::default();
    let (src, prediv, mul) = (rcc::PllSource::HSE, rcc::PllPreDiv::DIV1, rcc::PllMul::MUL6);
    config.rcc.hse = Some(rcc::Hse { freq: mhz(8), mode: rcc::HseMode::Oscillator });
    (config.rcc.pll, config.rcc.sys) = (Some(rcc::Pll { src, prediv, mul }), rcc::Sysclk::PLL1_P);
    let p = embassy_stm32::init(config);

    let mut can = Can::new(p.CAN, p.PA11, p.PA12, Irqs);
    can.modify_filters().enable_bank(0, Fifo::Fifo0, Mask32::accept_all());
    can.set_bitrate(125_000);
    can.enable().await;
    let (mut tx, mut rx) = can.split();
    let receive = async || rx.read().await.map(|it| it.frame).map_err(|_| ErrorKind::Other);
    let transmit = async |frame: &can::Frame| {
        tx.write(frame).await;
        tx.flush_all().await;
        Ok(())
    };
    let port = AsyncPort::new(receive, transmit).overruns(|| pac::CAN.rfr(0).modify(|r| r.fovr()));

    let (mut flash, mut assigned) = (Flash::new_blocking(p.FLASH), [0xFF; 6]);
    _ = flash.blocking_read(0x1_D800, &mut assigned);
    let (id, store) = (node_id(assigned, &uid()), Store::blocking(flash, 0x1_E000..0x2_0000));
    let coil = |pin: Peri<'static, AnyPin>| Output::new(pin, Level::Low, Speed::Low);
    let throw = [p.PA0.into(), p.PA2.into(), p.PA4.into(), p.PA6.into()].map(coil);
    let close = [p.PA1.into(), p.PA3.into(), p.PA5.into(), p.PA7.into()].map(coil);
    let mut app = turnouts::Turnouts { coils: [throw, close], timers: [Timer::STOPPED; 4] };
    Hardware::new(id, port, store, EmbassyClock).run_upgradable(&mut app, 0x1800..0x1_D800).await;
    cortex_m::peripheral::SCB::sys_reset()
}
