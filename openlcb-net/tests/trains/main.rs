//! A command station, its track, and the clients that drive its trains.
#![cfg(test)]

mod creation;
#[path = "../dcc_ex_station/mod.rs"]
mod dcc_ex_station;
mod driving;
mod mirroring;
#[path = "../network/mod.rs"]
mod network;
mod programming;
mod remote;
mod rig;
mod slots;
mod stopping;
