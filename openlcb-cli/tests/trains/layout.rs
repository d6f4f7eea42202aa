//! A hub, a station and a DCC-EX.

use std::process::Command;

use serde_json::Value;

use crate::dcc_ex_station::{Model, Station};
use crate::running::{Background, finish, objects, olcb};

pub(crate) struct Layout {
    pub(crate) station: Background,
    pub(crate) track: Station,
    pub(crate) address: String,
    _hub: Background,
}

impl Layout {
    pub(crate) fn new(args: &[&str]) -> Self {
        let (_hub, address) = Background::hub(&[]);
        let track = Station::start(Model::new());
        let links = ["station", "--dcc-ex", track.address(), "--connect", &address];
        let mut station = Background::start(&[&links, args].concat());
        station.await_log("is on the network");
        Self { station, track, address, _hub }
    }

    pub(crate) fn olcb(&self, args: &[&str]) -> Command {
        let mut command = olcb(args);
        command.env("OLCB_CONNECT", &self.address);
        command
    }

    #[track_caller]
    pub(crate) fn succeed(&self, args: &[&str]) -> String {
        let (code, out, err) = finish(&mut self.olcb(args));
        assert_eq!(code, 0, "{err}");
        out
    }

    #[track_caller]
    pub(crate) fn train(&self, args: &[&str]) -> Value {
        objects(&self.succeed(&[&["train", "--json"], args].concat())).remove(0)
    }
}

#[cfg(unix)]
pub(crate) fn signal(child: &std::process::Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}
