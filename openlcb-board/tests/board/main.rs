//! A board as its author and a tool see it: declared, run on mock hardware, and spoken to in CAN frames.
#![cfg(test)]

mod cdi;
mod drivers;
mod events;
mod mistakes;
mod names;
mod rig;
mod sample;
mod spelling;
mod upgrades;
mod values;
mod waking;
