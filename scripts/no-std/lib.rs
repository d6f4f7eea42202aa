//! Links only if the core needs neither `std`, whose panic handler would clash with this one, nor an
//! allocator, of which there is none. `openlcb-node` depends on every other core crate.
#![no_std]

extern crate openlcb_board;
extern crate openlcb_node;
extern crate openlcb_train;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
