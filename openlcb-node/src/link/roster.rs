//! The nodes of a link: where each is, and whose turn it is to send.

use core::ops::Range;

use openlcb_can::{Alias, Reservation};
use openlcb_core::NodeId;

use crate::capacity::Table;
use crate::index::Index;
use crate::{AddError, Capacity, Node, Services};

#[repr(C)]
pub(super) struct Roster<S, C: Capacity> {
    /// The first and last of the slots that may have something to send.
    awake: Option<(u16, u16)>,
    /// Whether any slot may be urgent.
    urgent: bool,
    index: C::Index,
    slots: Table<Slot<S>, C>,
}

#[repr(C)]
pub(super) struct Slot<S> {
    /// Whether the reservation may have a frame to send.
    pub(super) unsettled: bool,
    /// Whether a control frame must go out ahead of the queue.
    urgent: bool,
    awake: bool,
    next_awake: u16,
    /// The alias under which the slot is found.
    listed: Option<Alias>,
    pub(super) reservation: Reservation,
    /// `None` once the node is removed. The slot is free when the alias is released too.
    pub(super) node: Option<Node<S>>,
}

impl<S: Services> Slot<S> {
    #[inline(always)]
    fn new(reservation: Reservation, node: Option<Node<S>>) -> Self {
        let (unsettled, urgent, awake, next_awake) = (true, false, false, 0);
        Self { unsettled, urgent, awake, next_awake, listed: None, reservation, node }
    }
    pub(super) fn id(&self) -> Option<NodeId> {
        self.node.as_ref().map(Node::id)
    }
}

impl<S: Services, C: Capacity> Roster<S, C> {
    pub(super) fn new() -> Self {
        const { assert!(C::LIMIT <= 4000, "a CAN segment has only 4,095 aliases") };
        Self { slots: Table::new(), index: Default::default(), awake: None, urgent: false }
    }

    pub(super) fn add(&mut self, node: Node<S>) -> Result<(), AddError> {
        if self.place_of_id(node.id()).is_some() {
            return Err(AddError::Duplicate(node.id()));
        }
        let reservation = Reservation::new(node.id());
        let place = match self.position(|slot| slot.node.is_none() && slot.listed.is_none()) {
            Some(place) => place,
            None => {
                self.slots
                    .push(Slot::new(reservation.clone(), None))
                    .map_err(|_| AddError::Full)?;
                self.slots.len() as u16 - 1
            }
        };
        self.index.bind_id(node.id(), Some(place));
        self.watch(place);
        // The node is moved once, into its place: it may be a large part of a board's memory.
        *self.reservation(place).ok_or(AddError::Full)? = reservation;
        self.slot(place).ok_or(AddError::Full)?.node = Some(node);
        Ok(())
    }

    /// The slot stays taken until its alias is released.
    pub(super) fn remove(&mut self, id: NodeId) -> Option<Node<S>> {
        let place = self.place_of_id(id)?;
        self.index.bind_id(id, None);
        self.index.set_watcher(place, || false);
        self.slot(place)?.node.take()
    }

    pub(super) fn places(&self) -> Range<u16> {
        // With room for one node, this and the other tests of the limit leave no loop or index in the code.
        0..if C::LIMIT == 1 { 1 } else { self.slots.len() as u16 }
    }

    pub(super) fn slot(&mut self, place: u16) -> Option<&mut Slot<S>> {
        self.slots.get_mut(if C::LIMIT == 1 { 0 } else { place.into() })
    }

    /// A slot's reservation, which is then asked for its frames.
    pub(super) fn reservation(&mut self, place: u16) -> Option<&mut Reservation> {
        self.wake(place);
        let slot = self.slot(place)?;
        slot.unsettled = true;
        Some(&mut slot.reservation)
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = &Node<S>> {
        self.slots.iter().filter_map(|slot| slot.node.as_ref())
    }

    pub(super) fn place_of_id(&self, id: NodeId) -> Option<u16> {
        self.index.place_of_id(id, || self.position(|slot| slot.id() == Some(id)))
    }

    pub(super) fn place_of_alias(&self, alias: Alias) -> Option<u16> {
        self.index.place_of_alias(alias, || self.position(|slot| slot.listed == Some(alias)))
    }

    fn position(&self, is_wanted: impl Fn(&Slot<S>) -> bool) -> Option<u16> {
        self.places().find(|&place| self.slots.get(usize::from(place)).is_some_and(&is_wanted))
    }

    /// Lists a slot under the alias of its reservation, unless another slot has that alias.
    pub(super) fn relist(&mut self, place: u16) -> bool {
        let Some(slot) = self.slots.get(usize::from(place)) else { return true };
        let (old, new) = (slot.listed, slot.reservation.alias());
        if old == new {
            return true;
        }
        let listed = new.filter(|&alias| C::LIMIT == 1 || self.place_of_alias(alias).is_none());
        for (alias, place) in [(old, None), (listed, Some(place))] {
            alias.inspect(|&alias| self.index.bind_alias(alias, place));
        }
        if let Some(slot) = self.slot(place) {
            slot.listed = listed;
        }
        C::LIMIT == 1 || listed == new
    }

    /// Has a node count as watching its peers until it is asked again.
    pub(super) fn watch(&mut self, place: u16) {
        self.index.set_watcher(place, || true);
    }

    pub(super) fn ask_whether_watching(&mut self, place: u16) {
        let node = self.slots.get(usize::from(place)).and_then(|slot| slot.node.as_ref());
        self.index.set_watcher(place, || node.is_some_and(Node::watches_peers));
    }

    /// Takes the first of `places`, or the first whose node may be watching if `watchers_only`.
    pub(super) fn next(&self, places: &mut Range<u16>, watchers_only: bool) -> Option<u16> {
        if watchers_only {
            places.start = self.index.next_watcher(places.start)?;
        }
        places.next()
    }

    /// Puts a slot at the end of the queue, unless it is in it.
    pub(super) fn wake(&mut self, place: u16) {
        if C::LIMIT == 1 {
            self.awake = Some((0, 0));
            return;
        }
        let Some(slot) = self.slot(place).filter(|slot| !slot.awake) else { return };
        slot.awake = true;
        let (first, last) = self.awake.unwrap_or((place, place));
        self.awake = Some((first, place));
        if let Some(slot) = self.slot(last) {
            slot.next_awake = place;
        }
    }

    pub(super) fn first_awake(&self) -> Option<u16> {
        self.awake.map(|(first, _)| first)
    }

    pub(super) fn pop_awake(&mut self) {
        if let Some((first, last)) = self.awake.take()
            && C::LIMIT > 1
            && let Some(slot) = self.slot(first)
        {
            slot.awake = false;
            self.awake = (first != last).then_some((slot.next_awake, last));
        }
    }

    pub(super) fn mark_urgent(&mut self, place: u16) {
        self.urgent = true;
        if let Some(slot) = self.slot(place) {
            slot.urgent = true;
        }
    }

    pub(super) fn has_urgent(&self) -> bool {
        self.urgent
    }

    pub(super) fn take_urgent(&mut self) -> Option<u16> {
        let place = self.position(|slot| slot.urgent);
        self.urgent = place.is_some();
        self.slot(place?)?.urgent = false;
        place
    }
}
