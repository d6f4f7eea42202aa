//! `olcb station`, `olcb trains` and `olcb train`, and trains in `olcb decode`.
#![cfg(test)]

#[path = "../../../openlcb-net/tests/dcc_ex_station/mod.rs"]
mod dcc_ex_station;
mod decode;
#[path = "../decoding/mod.rs"]
mod decoding;
#[cfg(target_os = "linux")]
mod keyboard;
mod layout;
#[path = "../running/mod.rs"]
mod running;
mod station;
mod train;
