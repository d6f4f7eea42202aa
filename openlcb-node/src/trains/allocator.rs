//! When a command station is to create a train (Train Search 6.2).

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_event::{EventMessage, Role};
use openlcb_message::{Envelope, Message, Outbox, Protocols};
use openlcb_mti::Mti;
use openlcb_train::Search;
use openlcb_train::dcc::Address;

use crate::capacity::Table;
use crate::node::{is_announcement, sender_id};
use crate::{Capacity, Context, Fixed, Handling, Notice, Service};

/// How long others have to answer. A clock that counts milliseconds may be one short.
const WAIT: Duration = Duration::from_millis(201);

/// Finds out which DCC locomotives throttles want and no node stands for, `C` at a time.
///
/// A throttle asks by a search, and JMRI by a Verify Node ID for the locomotive's
/// [Node ID](Address::node_id). A service cannot add nodes to its link, so the application does that.
#[derive(Debug)]
pub struct TrainAllocator<C: Capacity = Fixed<4>> {
    wanted: Table<Wanted, C>,
    owes_range: bool,
}

/// A train to create, unless the link has its node already. Either way, have its
/// [`Train`](crate::Train) [answer](crate::Train::answer) the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Allocation {
    /// The locomotive.
    pub address: Address,
    /// What a throttle has searched for, if it has.
    pub search: Option<Search>,
}

#[derive(Debug)]
struct Wanted {
    allocation: Allocation,
    stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Searching(Instant),
    /// A train may have the Node ID and answer no search, so that is asked for too.
    Unverified,
    Verifying(Instant),
    Due,
    /// The train has logged in since the search, and so is asked again.
    Missed,
}

impl TrainAllocator {
    /// Room for four wishes. A further one is not heard, and its throttle must ask again.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// Room for `C` wishes.
    pub fn with_capacity<C: Capacity>() -> TrainAllocator<C> {
        TrainAllocator { wanted: Table::new(), owes_range: false }
    }
}

impl Default for TrainAllocator {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> TrainAllocator<C> {
    /// Takes the next train that is to be created.
    pub fn poll_allocation(&mut self) -> Option<Allocation> {
        let place = self.wanted.iter().position(|wanted| wanted.stage == Stage::Due)?;
        Some(self.wanted.remove(place)?.allocation)
    }

    /// Adds a wish of the application's own, which is met unless a node has the locomotive's ID.
    pub fn request(&mut self, address: Address) {
        self.want(address, None, Stage::Unverified);
    }

    fn want(&mut self, address: Address, search: Option<Search>, stage: Stage) {
        let allocation = Allocation { address, search };
        let covers =
            |it: &Allocation| it.address == address && (search.is_none() || it.search == search);
        if !self.wanted.iter().any(|wanted| covers(&wanted.allocation)) {
            _ = self.wanted.push(Wanted { allocation, stage });
        }
    }
}

impl<C: Capacity> Service for TrainAllocator<C> {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let end = cx.now() + WAIT;
        match EventMessage::parse(message) {
            Ok(EventMessage::IdentifyEvents) => self.owes_range = true,
            Ok(EventMessage::Identify(Role::Producer, event)) => {
                let search = Search::parse(event);
                let Some(address) = search.and_then(Search::address_to_create) else {
                    return Handling::Inert;
                };
                self.want(address, search, Stage::Searching(end));
            }
            Ok(EventMessage::Identified(Role::Producer, event, _)) => {
                self.wanted.retain(|it| it.allocation.search.is_none_or(|it| it.emit() != event));
                return Handling::Inert;
            }
            _ if message.mti() == Mti::VERIFY_NODE_ID_GLOBAL => {
                let address =
                    NodeId::from_prefix(message.payload()).and_then(Address::from_node_id);
                address
                    .into_iter()
                    .for_each(|address| self.want(address, None, Stage::Verifying(end)));
            }
            _ => {
                let Some(address) = sender_id(message).and_then(Address::from_node_id) else {
                    return Handling::Inert;
                };
                let is_new = is_announcement(message.mti());
                self.wanted.retain(|Wanted { allocation, .. }| {
                    allocation.address != address || is_new && allocation.search.is_some()
                });
                let met = self.wanted.iter_mut().filter(|it| it.allocation.address == address);
                met.for_each(|wanted| wanted.stage = Stage::Missed);
            }
        }
        Handling::Taken
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        match notice {
            Notice::Initialized => self.owes_range = true,
            // The answers would not be heard.
            Notice::Offline => self.wanted.iter_mut().for_each(|it| it.stage = Stage::Unverified),
            _ => {}
        }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        for Wanted { stage, .. } in self.wanted.iter_mut() {
            match *stage {
                Stage::Searching(end) if cx.now().has_reached(end) => *stage = Stage::Unverified,
                Stage::Verifying(end) if cx.now().has_reached(end) => *stage = Stage::Due,
                _ => {}
            }
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if core::mem::take(&mut self.owes_range) {
            return Some(
                EventMessage::RangeIdentified(Role::Producer, Search::RANGE).emit(None, outbox),
            );
        }
        if let Some(place) = self.wanted.iter().position(|it| it.stage == Stage::Missed) {
            let search = self.wanted.remove(place)?.allocation.search?;
            return Some(EventMessage::Identify(Role::Producer, search.emit()).emit(None, outbox));
        }
        let wanted = self.wanted.iter_mut().find(|wanted| wanted.stage == Stage::Unverified)?;
        wanted.stage = Stage::Verifying(cx.now() + WAIT);
        Some(
            outbox.global(
                Mti::VERIFY_NODE_ID_GLOBAL,
                &[wanted.allocation.address.node_id().as_bytes()],
            ),
        )
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let end = |wanted: &Wanted| match wanted.stage {
            Stage::Searching(end) | Stage::Verifying(end) => Some(end),
            _ => None,
        };
        self.wanted.iter().map(end).fold(None, Instant::earliest)
    }
}
