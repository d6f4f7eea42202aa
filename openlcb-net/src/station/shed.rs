//! A running station's trains, and what the track tells of them.

use std::collections::BTreeSet;
use std::time::Duration;

use openlcb_node::event::well_known::{
    CLEAR_EMERGENCY_OFF, CLEAR_EMERGENCY_STOP, EMERGENCY_OFF, EMERGENCY_STOP,
};
use openlcb_node::snip::{self, Field};
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Direction, Operation, Search, Speed, fdi};
use openlcb_node::{Acdi, Growing, Memory, Node, NodeId, Snip, Train};

use super::desk::{Desk, DeskEvents, PROGRAMMING};
use super::locomotive::{HostTrain, Locomotive};
use super::track::{CvJob, Track};
use crate::dcc_ex::{self, Command, Event};
use crate::{Error, Runner};

/// Half of the aliases that a segment has.
pub(super) const MOST_TRAINS: usize = 2000;

/// Dropping it stops every train.
pub(super) struct Shed<'a> {
    runner: &'a Runner,
    station: NodeId,
    track: Track,
    heartbeat: Option<Duration>,
    trains: BTreeSet<Address>,
    /// Why the track is out of reach.
    pub(super) loss: Option<String>,
}

impl<'a> Shed<'a> {
    pub(super) fn new(
        runner: &'a Runner,
        station: NodeId,
        track: Track,
        heartbeat: Option<Duration>,
    ) -> Self {
        Self { runner, station, track, heartbeat, trains: BTreeSet::new(), loss: None }
    }

    /// Creates a train unless it is there, and has it answer `search`.
    pub(super) fn create(&mut self, address: Address, search: Option<Search>) {
        if self.trains.contains(&address) {
        } else if !self.track.reaches(address) {
            tracing::warn!("there is no train {address}: DCC-EX has no long address below 128");
        } else if self.trains.len() == MOST_TRAINS {
            tracing::warn!("there is no train {address}: a station has at most {MOST_TRAINS}");
        } else if let Err(error) = self.add(address) {
            tracing::warn!("there is no train {address}: {error}");
        }
        search.and_then(|search| self.with(address, |train| train.answer(search)));
    }

    fn add(&mut self, address: Address) -> Result<(), Error> {
        let mut info = snip::info! {
            manufacturer: "openlcb-rs",
            model: "DCC locomotive",
            software_version: env!("CARGO_PKG_VERSION"),
        };
        info.set(Field::UserName, &address.to_string())?;
        let locomotive = Locomotive::new(address.number(), self.track.clone());
        let mut train: HostTrain = Train::with_capacity(locomotive)
            .with_address(address)
            .with_fdi(fdi::DCC_LOCOMOTIVE)
            .with_heartbeat(self.heartbeat);
        self.desk(|desk| desk.emergencies())?
            .into_iter()
            .for_each(|event| _ = train.consume(event));
        let node = Node::with_capacity::<Growing<64>>(address.node_id())
            .with(train)
            .with(Acdi::new(Snip::with_capacity::<Growing<64>>(info)))
            .with(Memory::with_capacity::<Growing<64>>());
        self.runner.add(node)?;
        self.trains.insert(address);
        tracing::info!("train {address} is node {}", address.node_id());
        Ok(())
    }

    /// Stops trains at once, also those that have speed zero and may be rolling out.
    pub(super) fn stop(&self, is_wanted: impl Fn(&Locomotive) -> bool) {
        for &address in &self.trains {
            self.with(address, |train| {
                let may_move = train.handler().has_slot || !train.state().speed().is_stopped();
                if may_move && is_wanted(train.handler()) {
                    train.operate(Operation::EmergencyStop);
                }
            });
        }
    }

    pub(super) fn handle_track(&mut self, event: Event) -> Result<(), Error> {
        match event {
            Event::Speed { address, speed, forward } => {
                let direction = if forward { Direction::Forward } else { Direction::Reverse };
                let operation = match speed {
                    dcc_ex::Speed::Step(step) => {
                        Operation::Speed(Speed::from_step(step, direction))
                    }
                    dcc_ex::Speed::EmergencyStop => Operation::EmergencyStop,
                };
                self.mirror(address, operation);
            }
            Event::Function { address, number, on } => {
                self.mirror(address, Operation::Function(number.into(), on.into()));
            }
            Event::Power(on) => {
                self.desk(|it| it.tell(if on { CLEAR_EMERGENCY_OFF } else { EMERGENCY_OFF }))?
            }
            Event::Paused(is) => {
                self.desk(|it| it.tell(if is { EMERGENCY_STOP } else { CLEAR_EMERGENCY_STOP }))?
            }
            Event::Cv { tag: PROGRAMMING, result } => {
                self.desk(|it| it.cv = CvJob::Done(result))?
            }
            Event::Cv { tag, result } => {
                let done = |train: &mut HostTrain| train.handler_mut().cv = CvJob::Done(result);
                Address::new(tag as u16).and_then(|address| self.with(address, done));
            }
            Event::Refused(command) => self.handle_refusal(command),
            Event::Lost(cause) => {
                self.loss = Some(cause);
                self.tell_loss();
                self.stop(|_| true);
            }
            Event::Regained(_) => {
                self.loss = None;
                tracing::warn!("the track is back, and its trains are stopped");
                // The speeds that throttles have set meanwhile were not sent.
                self.stop(|_| true);
            }
        }
        Ok(())
    }

    pub(super) fn tell_loss(&self) {
        let cause = self.loss.as_deref().unwrap_or_default();
        tracing::error!(
            "THE TRACK IS LOST ({cause}): trains may be running, and no throttle here can stop them"
        );
    }

    /// Shows the network what another throttle has done.
    fn mirror(&mut self, number: u16, operation: Operation) {
        let Some(address) = Address::new(number) else { return };
        self.create(address, None);
        self.with(address, |train| {
            (train.handler_mut().is_mirroring, train.handler_mut().has_slot) = (true, true);
            train.operate(operation);
            train.handler_mut().is_mirroring = false;
        });
    }

    /// Every slot is taken, so a train that stands without a throttle gives up its own.
    fn handle_refusal(&mut self, command: Command) {
        let (Command::Speed { address, .. } | Command::Function { address, .. }) = command else {
            return tracing::warn!("DCC-EX has refused {command}");
        };
        let Some(address) = Address::new(address) else { return };
        self.with(address, |train| train.handler_mut().has_slot = false);
        let gives_way = |train: &mut HostTrain| {
            let is_idle = train.state().speed().is_stopped() && train.controller().is_none();
            is_idle && std::mem::take(&mut train.handler_mut().has_slot)
        };
        let idle = self.trains.iter().find(|&&other| self.with(other, gives_way) == Some(true));
        match idle {
            Some(idle) => _ = self.track.send(Command::Release { address: idle.number() }),
            None => {
                tracing::warn!("DCC-EX has no slot for train {address}; stop and release another")
            }
        }
        self.with(address, |train| match (idle, command) {
            (None, _) => train.operate(Operation::EmergencyStop),
            (_, Command::Function { number, .. }) => {
                train.operate(Operation::Function(
                    number.into(),
                    train.state().function(number.into()),
                ));
            }
            _ => train.operate(Operation::Speed(train.state().speed())),
        });
    }

    fn with<T>(&self, address: Address, act: impl FnOnce(&mut HostTrain) -> T) -> Option<T> {
        self.runner.with_service(address.node_id(), act).ok()
    }

    fn desk<T>(&self, act: impl FnOnce(&mut Desk) -> T) -> Result<T, Error> {
        self.runner.with_service(self.station, |events: &mut DeskEvents| act(events.handler_mut()))
    }
}

impl Drop for Shed<'_> {
    fn drop(&mut self) {
        self.stop(|_| true);
        // A runner that was shut down has no trains left to stop.
        if self.trains.iter().any(|&address| self.with(address, |_| ()).is_none()) {
            self.track.send(Command::Pause);
        }
    }
}
