//! A running station's trains.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use openlcb_node::snip::{self, Field};
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Operation, Search, State, fdi};
use openlcb_node::{Acdi, Growing, Memory, MemoryStreams, Node, NodeId, Snip, Train};

use super::Allocator;
use super::desk::{Desk, DeskEvents};
use super::locomotive::{HostTrain, Locomotive};
use super::track::Track;
use crate::{Error, Runner};

/// Half of the aliases that a segment has.
pub(super) const MOST_TRAINS: usize = 2000;

/// Dropping it stops every train, and takes it off the network.
pub(super) struct Shed<'a> {
    pub(super) runner: &'a Runner,
    station: NodeId,
    pub(super) track: Track,
    heartbeat: Option<Duration>,
    pub(super) trains: BTreeSet<Address>,
    /// What other throttles have done to locomotives that have no node here yet.
    awaited: BTreeMap<Address, State>,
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
        let (trains, awaited) = Default::default();
        Self { runner, station, track, heartbeat, trains, awaited, loss: None }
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
        if let Some(state) = self.awaited.remove(&address) {
            let stop = state.is_emergency().then_some(Operation::EmergencyStop);
            let functions = state.functions().map(|(number, on)| Operation::Function(number, on));
            for operation in functions.chain([Operation::Speed(state.speed())]).chain(stop) {
                self.show(address, operation);
            }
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
            .with(Memory::with_capacity::<Growing<64>>())
            .with(MemoryStreams::with_capacity::<Growing<16>>());
        self.runner.add(node)?;
        self.trains.insert(address);
        tracing::info!("train {address} is node {}", address.node_id());
        Ok(())
    }

    /// Stops trains at once, also those that have speed zero and may be rolling out.
    pub(super) fn stop(&self, is_wanted: impl Fn(&HostTrain) -> bool) {
        for &address in &self.trains {
            self.with(address, |train| {
                let may_move = train.handler().has_slot || !train.state().speed().is_stopped();
                if may_move && is_wanted(train) {
                    train.operate(Operation::EmergencyStop);
                }
            });
        }
    }

    /// Shows the network what another throttle has done.
    pub(super) fn mirror(&mut self, number: u16, operation: Operation) -> Result<(), Error> {
        let Some(address) = Address::new(number) else { return Ok(()) };
        if self.trains.contains(&address) {
            self.show(address, operation);
            return Ok(());
        }
        // Another node may be that train, so the network is asked first.
        self.awaited.entry(address).or_default().apply(operation);
        self.runner.with_service(self.station, |it: &mut Allocator| it.request(address))
    }

    fn show(&self, address: Address, operation: Operation) {
        self.with(address, |train| {
            let locomotive = train.handler_mut();
            (locomotive.is_mirroring, locomotive.has_slot) = (true, true);
            if let Operation::Speed(speed) = operation {
                locomotive.foreign_speed = Some(speed);
            }
            train.operate(operation);
            train.handler_mut().is_mirroring = false;
        });
    }

    pub(super) fn with<T>(
        &self,
        address: Address,
        act: impl FnOnce(&mut HostTrain) -> T,
    ) -> Option<T> {
        self.runner.with_service(address.node_id(), act).ok()
    }

    pub(super) fn desk<T>(&self, act: impl FnOnce(&mut Desk) -> T) -> Result<T, Error> {
        self.runner.with_service(self.station, |events: &mut DeskEvents| act(events.handler_mut()))
    }
}

impl Drop for Shed<'_> {
    fn drop(&mut self) {
        self.stop(|_| true);
        // The throttles hear of the stop, and none can undo it.
        self.runner.pump();
        self.trains.iter().for_each(|address| _ = self.runner.remove(address.node_id()));
    }
}
