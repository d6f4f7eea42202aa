//! Frames in.

use openlcb_can::{Alias, Conflict, Content, Control, Frame};
use openlcb_core::Instant;
use openlcb_message::can::Fragment;

use crate::link::is_early_ok;
use crate::{Counter, Message, Mti, Notice, Services, SoloLink};

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    SoloLink<S, PEERS, SLOTS, LONGEST>
{
    /// Takes a frame that another station sent.
    pub fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        self.resident.now = now;
        // Most traffic is this. On a host it has its own copy of the delivery, from which the
        // compiler drops all that other messages need.
        if usize::BITS >= 64
            && let Some(report) = plain_report(frame)
            && self.node().peer().is_some_and(|ours| ours != report.source())
        {
            return self.resident.deliver_report(&report);
        }
        let Some(header) = frame.header() else { return };
        let fragment = Fragment::parse(frame);
        if fragment.is_none() || header.source() == self.reservation.alias() {
            self.show_reservation(frame);
        }
        match fragment {
            Some(fragment) => self.handle_fragment(fragment),
            None => self.handle_control(frame, header.source()),
        }
    }

    fn handle_fragment(&mut self, fragment: Fragment<'_>) {
        if fragment.mti().is_addressed() && !self.resident.has(fragment.destination()) {
            return;
        }
        let assembled = self.assembler.push(fragment, self.resident.now);
        if let Some(fault) = assembled.fault {
            self.resident.deliver_fault(fault);
        }
        if let Some(message) = assembled.message
            && !is_early_ok(&message, self.sending.as_ref())
        {
            self.resident.deliver(&message, false);
        }
    }

    #[cold]
    fn handle_control(&mut self, frame: &Frame, source: Option<Alias>) {
        match (Control::parse(frame), source) {
            (Some(Control::AliasMapDefinition(Some(id))), _) => {
                self.resident.learn(source, id, false)
            }
            (Some(Control::AliasMappingEnquiryGlobal), _) => {
                self.resident.map.clear();
                self.resident.notify(Notice::AddressesCleared);
            }
            (Some(Control::AliasMapReset(_)), Some(alias)) => self.alias_released(alias),
            _ => {}
        }
    }

    #[cold]
    fn show_reservation(&mut self, frame: &Frame) {
        let conflict = self.reservation.handle_frame(frame);
        match conflict {
            None => {}
            Some(Conflict::Challenge) => self.is_challenged = true,
            Some(Conflict::DuplicateNodeId | Conflict::Silenced) => {
                self.sending = None;
                self.resident.tell(|node, around| node.found_duplicate(around));
                if conflict == Some(Conflict::Silenced) {
                    self.resident.node.silence();
                }
            }
            Some(_) => {
                self.sending = None;
                self.resident.counters.raise(Counter::Collisions);
            }
        }
        self.settle();
    }
}

/// The message in `frame`, if that is an event report without payload.
fn plain_report(frame: &Frame) -> Option<Message<&[u8]>> {
    let header = frame.header().filter(|header| {
        Some(header.content()) == Mti::EVENT_REPORT.to_can().map(Content::Message)
    })?;
    let id: &[u8; 8] = frame.data().try_into().ok()?;
    Message::new(Mti::EVENT_REPORT, header.source().into(), None, id.as_slice()).ok()
}
