//! Frames in.

use openlcb_can::{Conflict, Control, Frame, Position};
use openlcb_core::Instant;
use openlcb_message::can::Fragment;

use crate::{CanLink, Capacity, Counter, Notice, Services};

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
        if let Some(fragment) = Fragment::parse(frame) {
            return self.handle_fragment(fragment, now);
        }

        match Control::parse(frame) {
            Some(Control::AliasMapDefinition(Some(id))) => {
                self.residents.learn(header.source(), id, false, now);
            }
            Some(Control::AliasMappingEnquiryGlobal) => {
                self.residents.map.clear();
                self.residents.notify_all(Notice::AddressesCleared, now);
            }
            Some(Control::AliasMappingEnquiry(Some(_))) => {}
            Some(Control::AliasMapReset(_)) => {
                return header.source().map_or((), |alias| self.alias_released(alias, now));
            }
            _ => return,
        }
        for place in self.residents.roster.places().filter(|&place| Some(place) != owner) {
            self.show_reservation(place, frame, now);
        }
    }

    #[inline]
    fn handle_fragment(&mut self, fragment: Fragment<'_>, now: Instant) {
        if fragment.mti().is_addressed()
            && self.residents.addressee(fragment.destination()).is_none()
        {
            return;
        }
        let assembled = self.assembler.push(fragment, now);
        if let Some(fault) = assembled.fault {
            self.residents.deliver_fault(fault, now);
        }
        if let Some(message) = assembled.message {
            self.residents.deliver(&message, None, now);
        } else if fragment.position() != Position::Last {
            self.residents.wake_at(self.assembler.poll_deadline(), now);
        }
    }

    fn show_reservation(&mut self, place: u16, frame: &Frame, now: Instant) {
        let Some(slot) = self.residents.roster.slot(place) else { return };
        let alias = slot.reservation.alias();
        let conflict = slot.reservation.handle_frame(frame);
        self.residents.roster.wake(place);
        let Some(conflict) = conflict else { return };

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
