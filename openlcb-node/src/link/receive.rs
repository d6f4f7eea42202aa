//! Frames in.

use openlcb_can::{Alias, Conflict, Control, Frame, Position};
use openlcb_core::Instant;
use openlcb_message::MIN_TIMEOUT;
use openlcb_message::can::{Fragment, Splitter};

use crate::{CanLink, Capacity, Counter, Message, Mti, Notice, Services};

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    /// Takes a frame that another station sent.
    pub fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        let Some(header) = frame.header() else { return };
        let owner = header.source().and_then(|alias| self.residents.roster.place_of_alias(alias));
        if let Some(place) = owner {
            self.show_reservation(place, frame, now);
        }
        match Fragment::parse(frame) {
            Some(fragment) => self.handle_fragment(fragment, now),
            None => self.handle_control(frame, header.source(), owner, now),
        }
    }

    /// `owner` is the place of ours that has the frame's alias, and has been shown it.
    #[cold]
    fn handle_control(
        &mut self,
        frame: &Frame,
        source: Option<Alias>,
        owner: Option<u16>,
        now: Instant,
    ) {
        match Control::parse(frame) {
            Some(Control::AliasMapDefinition(Some(id))) => {
                self.residents.learn(source, id, false, now);
            }
            Some(Control::AliasMappingEnquiryGlobal) => {
                self.residents.map.clear();
                self.residents.notify_all(Notice::AddressesCleared, now);
            }
            Some(Control::AliasMappingEnquiry(Some(_))) => {}
            Some(Control::AliasMapReset(_)) => {
                return source.map_or((), |alias| self.alias_released(alias, now));
            }
            _ => return,
        }
        for place in self.residents.roster.places().filter(|&place| Some(place) != owner) {
            self.show_reservation(place, frame, now);
        }
    }

    fn handle_fragment(&mut self, fragment: Fragment<'_>, now: Instant) {
        if !fragment.mti().is_addressed() {
            if let Some(message) = fragment.whole() {
                return self.residents.deliver(&message, None, now);
            }
        } else if self.residents.addressee(fragment.destination()).is_none() {
            return;
        }
        self.assemble(fragment, now);
    }

    fn assemble(&mut self, fragment: Fragment<'_>, now: Instant) {
        let assembled = self.assembler.push(fragment, now);
        if let Some(fault) = assembled.fault {
            self.residents.deliver_fault(fault, now);
        }
        if let Some(message) = assembled.message {
            if !is_early_ok(&message, self.sending.as_ref()) {
                self.residents.deliver(&message, None, now);
            }
        } else if fragment.position() != Position::Last {
            self.residents.wake_at(Some(now + MIN_TIMEOUT), now);
        }
    }

    #[cold]
    fn show_reservation(&mut self, place: u16, frame: &Frame, now: Instant) {
        let Some(reservation) = self.residents.roster.reservation(place) else { return };
        let alias = reservation.alias();
        let Some(conflict) = reservation.handle_frame(frame) else { return };

        // The other node waits only 200 ms for an objection, however many of ours are queued.
        self.residents.roster.mark_urgent(place);
        match conflict {
            Conflict::Challenge => return,
            Conflict::DuplicateNodeId | Conflict::Silenced => {
                self.residents.tell(place, now, |node, around| {
                    node.found_duplicate(around);
                    if conflict == Conflict::Silenced {
                        node.silence();
                    }
                });
            }
            _ => self.residents.counters.raise(Counter::Collisions),
        }
        self.sending.take_if(|message| Some(message.source()) == alias);
        self.settle(place, now);
    }
}

/// An OK cannot be for a datagram whose last frame is still to go (Datagram Transport 6).
pub(crate) fn is_early_ok(message: &Message<&[u8]>, sending: Option<&Splitter>) -> bool {
    message.mti() == Mti::DATAGRAM_RECEIVED_OK
        && sending.is_some_and(|sending| {
            sending.mti() == Mti::DATAGRAM
                && sending.destination() == message.source().alias()
                && Some(sending.source()) == message.destination().and_then(|peer| peer.alias())
        })
}
