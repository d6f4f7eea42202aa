//! A detector of DCC decoders, as a service (DCC Detector 2.6).

use core::mem;

use heapless::Deque;
use openlcb_core::NodeId;
use openlcb_event::{EventMessage, Role};
use openlcb_message::{Envelope, Message, Outbox, Protocols};
use openlcb_train::dcc::{Detection, Occupant, Orientation};

use super::block::{Block, DetectorError};
use crate::{Capacity, Context, Fixed, Handling, Notice, Service};

/// Reports which DCC decoders are in one block.
///
/// ```
/// use openlcb_node::train::dcc::{Address, Orientation};
/// use openlcb_node::{Detector, Node, NodeId};
///
/// let mut node = Node::new(NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87])).with(Detector::new());
/// let detector: &mut Detector = node.service_mut().ok_or("not composed")?;
/// let address: Address = "1234".parse()?;
/// detector.enter(address, Orientation::Forward)?;
/// assert!(detector.leave(address));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Each entry and exit is reported, in order, however long the wire has no room or the node is
/// offline. An occupant keeps one of the `C` places until its exit has been sent, so only an entry
/// can be refused.
///
/// It needs no [`Events`](crate::Events), and may stand beside one. The events of that one must then
/// be no [`Detection`]: under the same ID, those from `28.00` to `37.FF` are free.
#[derive(Debug)]
pub struct Detector<C: Capacity = Fixed<8>> {
    id: Option<NodeId>,
    block: Block<C>,
    is_advertised: bool,
    /// The range is owed, and then the state.
    owes_range: bool,
    owes_state: bool,
    inquiries: Deque<Detection, 4>,
}

impl Detector {
    /// An empty block with room for 8 occupants. Its events start with the node's ID.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// As [`new`](Self::new), with room for `C` occupants.
    pub fn with_capacity<C: Capacity>() -> Detector<C> {
        Detector {
            id: None,
            block: Block::new(),
            is_advertised: false,
            owes_range: false,
            owes_state: false,
            inquiries: Deque::new(),
        }
    }
}

impl Default for Detector {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> Detector<C> {
    /// Has its events start with another unique ID than the node's. Each block needs its own.
    #[must_use]
    pub fn with_id(self, id: NodeId) -> Self {
        Self { id: Some(id), ..self }
    }

    /// Notes that `occupant` is in the block. Only a change is reported, so this may be called for
    /// every reading. A new orientation replaces one that is still waiting to be sent.
    pub fn enter(
        &mut self,
        occupant: impl Into<Occupant>,
        orientation: Orientation,
    ) -> Result<(), DetectorError> {
        self.block.enter(occupant.into(), orientation)
    }

    /// Notes that `occupant` has left, and returns whether it was there. If not, nothing is reported.
    ///
    /// For [`Occupant::Unknown`] this is [`clear`](Self::clear), as it is for those who hear it.
    pub fn leave(&mut self, occupant: impl Into<Occupant>) -> bool {
        self.block.leave(occupant.into())
    }

    /// Notes that all have left, which is one exit without an address. Returns whether any were there.
    pub fn clear(&mut self) -> bool {
        self.leave(Occupant::Unknown)
    }

    /// Who is in the block, in the order in which they entered.
    pub fn occupants(&self) -> impl Iterator<Item = (Occupant, Orientation)> {
        self.block.occupants()
    }

    /// Reports go first, so that no answer tells of a state ahead of them. An identification is
    /// finished before the next starts, so that repeated requests do not starve its end.
    fn next_message(&mut self, id: NodeId) -> Option<EventMessage<'static>> {
        if self.is_advertised {
            if let Some(report) = self.block.take_report() {
                return Some(EventMessage::Report(report.emit(id), &[]));
            }
            if let Some(state) = self.next_of_state() {
                return Some(self.identified(state, id));
            }
            if !self.owes_range {
                let inquiry = self.inquiries.pop_front()?;
                return Some(self.identified(inquiry, id));
            }
        }
        (self.is_advertised, self.owes_range, self.owes_state) = (true, false, true);
        Some(EventMessage::RangeIdentified(Role::Producer, Detection::range(id)))
    }

    /// The note asks only for the range, from which nobody can learn who is in the block.
    fn next_of_state(&mut self) -> Option<Detection> {
        if mem::take(&mut self.owes_state) {
            self.block.owe_identities();
            return self.block.take_identity().or(Some(Detection::EMPTY));
        }
        self.block.take_identity()
    }

    fn identified(&self, detection: Detection, id: NodeId) -> EventMessage<'static> {
        let validity = self.block.agrees_with(detection).into();
        EventMessage::Identified(Role::Producer, detection.emit(id), validity)
    }
}

impl<C: Capacity> Service for Detector<C> {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        match EventMessage::parse(message) {
            Ok(EventMessage::IdentifyEvents) => self.owes_range = true,
            Ok(EventMessage::Identify(Role::Producer, event)) => {
                let Some(inquiry) = Detection::parse(self.id.unwrap_or(cx.id()), event) else {
                    return Handling::Inert;
                };
                // With no room, the range and the state are the answer.
                if self.inquiries.iter().all(|waiting| *waiting != inquiry) {
                    self.owes_range |= self.inquiries.push_back(inquiry).is_err();
                }
            }
            _ => return Handling::Inert,
        }
        Handling::Taken
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if matches!(notice, Notice::Initialized) {
            self.is_advertised = false;
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        Some(self.next_message(self.id.unwrap_or(cx.id()))?.emit(None, outbox))
    }

    fn watches_peers(&self) -> bool {
        false
    }
}
