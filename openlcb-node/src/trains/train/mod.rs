//! A train's side of Train Control and Train Search.

mod controller;
mod echoes;
mod handler;
mod listeners;
mod owed;
mod service;
mod spaces;

use core::time::Duration;

use openlcb_core::{EventId, Instant, NodeId};
use openlcb_event::well_known;
use openlcb_memory::CdiText;
use openlcb_message::{ErrorCode, Peer};
use openlcb_train::dcc::Address;
use openlcb_train::{ListenerFlags, Operation, Search, State};

use self::controller::Controller;
use self::echoes::Echoes;
pub use self::handler::TrainHandler;
use self::listeners::Listeners;
use self::owed::{Debts, Owed};
use self::spaces::CvWrite;
use crate::{Capacity, Fixed};

/// Makes its node a train, which throttles find and drive. The node needs a [`Snip`](crate::Snip) too,
/// and [`Memory`](crate::Memory) to serve the FDI, the functions' space and the CVs.
///
/// It obeys any sender, and lets any throttle take over. It has up to `C` listeners, and owes up to `C`
/// replies; queries for a run of functions count as one.
///
/// ```
/// use openlcb_node::train::Speed;
/// use openlcb_node::{Node, NodeId, Train, TrainHandler};
///
/// struct Motor(u8);
///
/// impl TrainHandler for Motor {
///     fn set_speed(&mut self, speed: Speed) {
///         self.0 = speed.step() * 2;
///     }
/// }
///
/// let node = Node::new(NodeId::new([2, 1, 0x0D, 0, 0, 1])).with(Train::new(Motor(0)));
/// ```
#[derive(Debug)]
pub struct Train<H, C: Capacity = Fixed<8>> {
    handler: H,
    state: State,
    is_all_stopped: bool,
    is_all_off: bool,
    address: Option<Address>,
    controller: Controller,
    /// Who has reserved the train, and until when.
    reservation: Option<(Peer, Instant)>,
    listeners: Listeners<C>,
    echoes: Echoes,
    debts: Debts<C>,
    owes_identity: bool,
    fdi: Option<CdiText>,
    /// The space that was asked for last.
    space: u8,
    cv_write: Option<CvWrite>,
}

impl<H: TrainHandler> Train<H> {
    /// A train that stands, with room for 8 listeners.
    pub fn new(handler: H) -> Self {
        Self::with_capacity(handler)
    }

    /// A train that stands, with room for `C` listeners, or 255 at most.
    pub fn with_capacity<C: Capacity>(handler: H) -> Train<H, C> {
        Train {
            handler,
            state: State::default(),
            is_all_stopped: false,
            is_all_off: false,
            address: None,
            controller: Controller::new(),
            reservation: None,
            listeners: Listeners::new(),
            echoes: Echoes::default(),
            debts: Debts::new(),
            owes_identity: false,
            fdi: None,
            space: 0,
            cv_write: None,
        }
    }
}

impl<H: TrainHandler, C: Capacity> Train<H, C> {
    /// Makes it a DCC locomotive, which searches find by this address. Otherwise it is a native train,
    /// found by the numbers in its [name](TrainHandler::name).
    #[must_use]
    pub fn with_address(self, address: Address) -> Self {
        Self { address: Some(address), ..self }
    }

    /// Gives it a description of its functions, such as [`fdi!`](openlcb_train::fdi!) writes.
    #[must_use]
    pub fn with_fdi(self, xml: &'static str) -> Self {
        Self { fdi: Some(CdiText::new(xml)), ..self }
    }

    /// Sets how long the controller of a moving train may be silent before it is sent a heartbeat: 5
    /// seconds unless this is called, and a day at most. The train stops 3 seconds after one that gets no
    /// answer. With `None`, it runs on for ever.
    #[must_use]
    pub fn with_heartbeat(mut self, silence: Option<Duration>) -> Self {
        self.controller.silence = silence.map(|it| it.min(Duration::from_secs(24 * 3600)));
        self
    }

    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// What has been set.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The throttle that is assigned.
    pub fn controller(&self) -> Option<NodeId> {
        self.controller.id()
    }

    /// The listeners, in order. Store them and [attach](Self::attach) them again, for a consist that
    /// outlasts a power cut.
    pub fn listeners(&self) -> impl Iterator<Item = (NodeId, ListenerFlags)> {
        self.listeners.iter()
    }

    /// Adds a listener, or changes its flags.
    pub fn attach(&mut self, id: NodeId, flags: ListenerFlags) -> Result<(), ErrorCode> {
        self.listeners.attach(id, flags)
    }

    /// Carries out an operation of the application's own, and passes it on to the listeners.
    pub fn operate(&mut self, operation: Operation) {
        self.apply(operation);
        self.listeners.pass_on(operation, |_| false);
    }

    /// Acts as if Emergency Stop All, Emergency Off All or the end of either had been reported, and
    /// returns whether `event` is one of them. It is for a train that is created during an emergency.
    pub fn consume(&mut self, event: EventId) -> bool {
        let (was_held, was_off) = (self.is_held(), self.is_all_off);
        match event {
            well_known::EMERGENCY_STOP => self.is_all_stopped = true,
            well_known::CLEAR_EMERGENCY_STOP => self.is_all_stopped = false,
            well_known::EMERGENCY_OFF => self.is_all_off = true,
            well_known::CLEAR_EMERGENCY_OFF => self.is_all_off = false,
            _ => return false,
        }
        match (was_held, self.is_held()) {
            (false, true) => self.handler.emergency_stop(self.state.speed().direction()),
            (true, false) => self.handler.set_speed(self.state.speed()),
            _ => {}
        }
        for (number, value) in self.state.functions().filter(|_| self.is_all_off != was_off) {
            self.handler.set_function(number, if self.is_all_off { 0 } else { value });
        }
        true
    }

    /// Answers a search as soon as the node is on the network. It is for the one that has created it.
    pub fn answer(&mut self, search: Search) {
        self.debts.owe(Owed::Found(search));
    }

    const fn is_held(&self) -> bool {
        self.is_all_stopped || self.is_all_off
    }

    fn apply(&mut self, operation: Operation) {
        self.state.apply(operation);
        match operation {
            Operation::Speed(speed) if !self.is_held() => self.handler.set_speed(speed),
            Operation::Function(number, value) if !self.is_all_off => {
                self.handler.set_function(number, value);
            }
            Operation::EmergencyStop => self.handler.emergency_stop(self.state.speed().direction()),
            _ => {}
        }
    }
}
