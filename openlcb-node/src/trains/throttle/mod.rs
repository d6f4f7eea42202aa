//! A throttle's side of Train Control and Train Search.

mod cab;
mod lookup;
mod requests;

use core::task::Poll;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Envelope, ErrorCode, Message, Outbox};
use openlcb_mti::Mti;
use openlcb_train::{Command, ListenerFlags, Operation, Reply, Search, State};

use self::cab::Cab;
use self::lookup::Lookup;
use crate::capacity::Table;
use crate::{Capacity, Context, Fixed, Handling, Notice, Service};

/// Finds, drives and follows up to `C` trains at a time, and answers their heartbeats.
///
/// A train is named by its Node ID. One that is held twice has one [`State`], so each holder sees what
/// the other does.
///
/// ```
/// use openlcb_node::train::{Direction, Operation, Speed};
/// use openlcb_node::{Grip, NodeId, Throttle};
///
/// let (mut throttle, train) = (Throttle::new(), NodeId::new([6, 1, 0, 0, 0, 3]));
/// throttle.hold(train, Grip::Drive)?;
/// throttle.operate(train, Operation::Speed(Speed::from_step(10, Direction::Forward)))?;
/// # Ok::<(), openlcb_node::ThrottleError>(())
/// ```
#[derive(Debug)]
pub struct Throttle<C: Capacity = Fixed<2>> {
    cabs: Table<Cab, C>,
    lookups: Table<Lookup, C>,
}

/// How a [`Throttle`] holds a train. Each has all that the one before has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Grip {
    /// It asks for the speed and F0 to F28, and changes nothing in the train by that.
    Look,
    /// It is a listener, and so learns what other throttles do.
    Follow,
    /// It is the controller, so the train stops if the throttle vanishes.
    Drive,
}

/// Why a [`Throttle`] cannot do something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ThrottleError {
    /// It has as many trains or searches as it can, or a change to this consist is under way.
    #[error("too much is in progress at once")]
    Full,
    /// It does not hold the train.
    #[error("the train is not held")]
    NotHeld,
    /// It is not the controller, or is so no longer.
    #[error("the train is only followed, or another throttle has taken it over")]
    NotDriving,
    /// No train has answered a search.
    #[error("no train has answered")]
    NotFound,
    /// The train has not answered for five seconds.
    #[error("the train does not answer")]
    NoAnswer,
    /// The train or its controller has refused to be taken over.
    #[error("the train has refused to be taken over")]
    Refused,
    /// The node has rejected a command, as one does that is no train.
    #[error("the train has rejected a command: {0}")]
    Rejected(ErrorCode),
}

impl Throttle {
    /// Room for two trains: one, and the one before it while that is let go.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// Room for `C` trains, and as many searches.
    pub fn with_capacity<C: Capacity>() -> Throttle<C> {
        Throttle { cabs: Table::new(), lookups: Table::new() }
    }
}

impl Default for Throttle {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> Throttle<C> {
    /// The first train that answers `search`. Call it again until it is ready, which takes three
    /// seconds if there is none.
    pub fn find(&mut self, search: Search) -> Poll<Result<NodeId, ThrottleError>> {
        let Some(place) = self.lookups.iter().position(|lookup| lookup.search == search) else {
            self.lookups.push(Lookup::new(search)).or(Err(ThrottleError::Full))?;
            return Poll::Pending;
        };
        let outcome = self.lookups.get(place).and_then(|lookup| lookup.outcome);
        outcome.inspect(|_| _ = self.lookups.remove(place)).map_or(Poll::Pending, Poll::Ready)
    }

    /// Takes hold of a train, or a further one, and asks for its state. Each call needs its
    /// [`release`](Self::release).
    pub fn hold(&mut self, train: NodeId, grip: Grip) -> Result<(), ThrottleError> {
        if self.cabs.iter().all(|cab| cab.contact.id != train) {
            self.cabs.push(Cab::new(train)).or(Err(ThrottleError::Full))?;
        }
        self.cabs.iter_mut().filter(|cab| cab.contact.id == train).for_each(|cab| cab.hold(grip));
        Ok(())
    }

    /// Lets go of a train, after the operations that wait. It runs on as it is, with no heartbeat.
    pub fn release(&mut self, train: NodeId) {
        self.cab(train).into_iter().for_each(Cab::release);
    }

    /// How a train is held. [`Drive`](Grip::Drive) ends when another throttle takes over.
    pub fn grip(&self, train: NodeId) -> Option<Grip> {
        self.cabs.iter().find(|cab| cab.is_held(train)).map(|cab| cab.grip)
    }

    /// Sends an operation to a train that is driven. Any train that is held takes an emergency stop.
    ///
    /// While the wire has no room, only the latest speed and the latest value of each function wait, and
    /// an emergency stop goes before all that this throttle has to send.
    pub fn operate(&mut self, train: NodeId, operation: Operation) -> Result<(), ThrottleError> {
        self.cab(train)?.operate(operation)
    }

    /// A train's state, once it has answered all that was asked.
    pub fn state(&self, train: NodeId) -> Poll<Result<&State, ThrottleError>> {
        self.cabs.iter().find(|cab| cab.is_held(train)).ok_or(ThrottleError::NotHeld)?.state()
    }

    /// Asks a train for its speed again, after the operations that wait. It also tries again after a
    /// failure.
    pub fn refresh(&mut self, train: NodeId) -> Result<(), ThrottleError> {
        self.cab(train).map(Cab::refresh)
    }

    /// Has a train pass its operations on to `listener`. The outcome is that of [`state`](Self::state).
    pub fn attach(
        &mut self,
        train: NodeId,
        listener: NodeId,
        flags: ListenerFlags,
    ) -> Result<(), ThrottleError> {
        self.cab(train)?.link(listener, Some(flags))
    }

    /// Undoes [`attach`](Self::attach), with its outcome in the same place.
    pub fn detach(&mut self, train: NodeId, listener: NodeId) -> Result<(), ThrottleError> {
        self.cab(train)?.link(listener, None)
    }

    fn cab(&mut self, train: NodeId) -> Result<&mut Cab, ThrottleError> {
        self.cabs.iter_mut().find(|cab| cab.is_held(train)).ok_or(ThrottleError::NotHeld)
    }
}

impl<C: Capacity> Service for Throttle<C> {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let mut has_news = false;
        for lookup in self.lookups.iter_mut() {
            has_news |= lookup.handle_message(message, cx);
        }
        if !message.mti().has_event() {
            for cab in self.cabs.iter_mut() {
                if cab.handle_message(message, cx) {
                    return Handling::Taken;
                }
            }
        }
        // A train that was let go may have had something on its way.
        let is_late = match Reply::parse(message) {
            Ok(reply) => !matches!(reply, Reply::ControllerChanged(_)),
            Err(_) => matches!(Command::parse(message), Ok(Command::ControllerChanging(_))),
        };
        match message.mti() {
            _ if is_late || has_news => Handling::Taken,
            Mti::EVENT_REPORT => Handling::Inert,
            _ => Handling::Ignored,
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.cabs.iter_mut().for_each(|cab| cab.handle_notice(notice));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.cabs.iter_mut().for_each(|cab| cab.handle_timeout(cx.now()));
        self.lookups.iter_mut().for_each(|lookup| lookup.handle_timeout(cx.now()));
        self.lookups.retain(|lookup| !lookup.is_abandoned());
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        let envelope = cab::URGENCIES.into_iter().find_map(|urgency| {
            self.cabs.iter_mut().find_map(|cab| cab.poll_transmit(urgency, outbox, cx))
        });
        self.cabs.retain(|cab| !cab.has_left());
        envelope.or_else(|| {
            self.lookups.iter_mut().find_map(|lookup| lookup.poll_transmit(outbox, cx.now()))
        })
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let lookups = self.lookups.iter().map(|lookup| lookup.deadline);
        self.cabs.iter().map(Cab::poll_deadline).chain(lookups).fold(None, Instant::earliest)
    }
}
