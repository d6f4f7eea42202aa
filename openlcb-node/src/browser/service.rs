//! The browser's messages and timers.

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Basic, Envelope, Failure, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use super::entry::{Entry, Query, Question};
use super::patience::ROUND;
use super::{BrowseError, Browser, Discovery};
use crate::{Capacity, Context, Handling, Notice, Service};

/// The longest replies to this many requests fill the bus for 750 ms.
const OPEN_REQUESTS: usize = 16;
/// After this long without an answer, the bus is taken to be free of our requests' traffic.
const QUIET: Duration = Duration::from_millis(100);
/// Every node must read a look-up, so they are spaced out.
const LOOK_UP_GAP: Duration = Duration::from_millis(20);

impl<C: Capacity> Service for Browser<C> {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let source = message.source();
        match Basic::parse(message) {
            Ok(Basic::InitializationComplete { id, .. }) => self.heard(id, source, true, cx),
            Ok(Basic::VerifiedNodeId { id, .. }) => self.heard(id, source, false, cx),
            Ok(Basic::ProtocolSupportReply(protocols)) => self.got_protocols(source, protocols, cx),
            Ok(
                Basic::OptionalInteractionRejected(failure) | Basic::TerminateDueToError(failure),
            ) => {
                self.refused(source, failure, cx);
            }
            _ if message.mti() == Mti::SIMPLE_NODE_INFORMATION_REPLY => {
                self.got_info(message, cx);
                return Handling::Taken;
            }
            _ => {}
        }
        Handling::Ignored
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        let now = cx.now();
        match notice {
            Notice::Incomplete(message) if message.mti() == Mti::SIMPLE_NODE_INFORMATION_REPLY => {
                // Only a timeout brings a payload. Any other fault is worth another try.
                let timed_out = !message.payload().is_empty();
                self.answered(Question::Info, message.source(), cx, |entry| {
                    entry.info.push(message.payload());
                    // A doubled frame can bring enough NULs for a reply whose end never came.
                    let short = timed_out && !entry.info.is_complete();
                    let error = if short { BrowseError::NoReply } else { BrowseError::Interrupted };
                    entry.fail(Question::Info, error, now);
                });
                return;
            }
            Notice::Offline if self.is_discovering() => self.discovery = Discovery::Due,
            Notice::Offline
            | Notice::AddressesCleared
            | Notice::PeerGone(_)
            | Notice::PeerRestarted(_) => {}
            _ => return,
        }
        let everyone = matches!(notice, Notice::Offline | Notice::AddressesCleared);
        for entry in self.entries.under_way() {
            entry.interrupt(|to| to.map_or(notice == Notice::Offline, |to| notice.ends(to)), now);
        }
        for entry in self.entries.iter_mut() {
            let Some(peer) = entry.peer.filter(|&peer| everyone || notice.ends(peer)) else {
                continue;
            };
            if notice.ends(peer) {
                entry.forget_answers();
            }
            let gone = notice == Notice::PeerGone(peer);
            entry.present &= !gone;
            if gone || everyone {
                entry.set_peer(None);
            }
        }
        self.reschedule();
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        let now = cx.now();
        if !self.deadline.is_some_and(|deadline| now.has_reached(deadline)) {
            return;
        }
        if matches!(self.discovery, Discovery::Listening(until) if now.has_reached(until)) {
            let again = self.search_until.is_some_and(|until| !now.has_reached(until));
            self.discovery = if again { Discovery::Due } else { Discovery::Idle };
        }
        if self.quiet_at.take_if(|at| now.has_reached(*at)).is_some() {
            self.entries.under_way().iter_mut().for_each(Entry::stop_counting);
        }
        self.next_look_up.take_if(|at| now.has_reached(*at));
        self.entries.under_way().iter_mut().for_each(|entry| entry.run_timers(now));
        self.reschedule();
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if !self.stirred {
            return None;
        }
        let envelope = self.next_request(outbox, cx);
        self.stirred = envelope.is_some();
        envelope
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.deadline
    }
}

impl<C: Capacity> Browser<C> {
    fn next_request(&mut self, outbox: &mut Outbox<'_>, cx: &Context<'_>) -> Option<Envelope> {
        let now = cx.now();
        if self.discovery == Discovery::Due {
            let alone = self.nodes().all(|id| id == cx.id());
            let listening = if self.patience.insistent && alone {
                self.search_until.get_or_insert(now + self.patience.timeout);
                ROUND
            } else {
                self.patience.listening()
            };
            self.discovery = Discovery::Listening(self.arm(now + listening));
            return Some(Basic::VerifyNodeId(None).emit(None, outbox));
        }
        if self.patience.insistent {
            for entry in self.entries.under_way() {
                let repeat = entry.repeat(now, self.patience);
                self.deadline = Instant::earliest(self.deadline, entry.deadline());
                if let Some((question, peer)) = repeat {
                    return Some(emit(question, entry.id, peer, outbox));
                }
            }
        }
        if self.entries.under_way().iter().map(Entry::counted).sum::<usize>() >= OPEN_REQUESTS {
            return None;
        }
        let may_look_up = self.next_look_up.is_none();
        let (entry, question) = self.entries.next_to_ask(|entry| {
            let id = entry.id;
            let question = entry.next_question(|| cx.peer(id))?;
            (question != Question::Location || may_look_up).then_some(question)
        })?;
        let (id, peer) = (entry.id, entry.open(question, now, self.patience));
        self.deadline = Instant::earliest(self.deadline, entry.deadline());
        self.quiet_at = Some(self.arm(now + QUIET));
        if peer.is_none() {
            self.next_look_up = Some(self.arm(now + LOOK_UP_GAP));
        }
        Some(emit(question, id, peer, outbox))
    }

    fn heard(&mut self, id: NodeId, peer: Peer, restarted: bool, cx: &Context<'_>) {
        let impostor = id == cx.id() && Some(peer) != cx.own_peer();
        if impostor || (peer.alias().is_none() && peer.node_id().is_none()) {
            return;
        }
        let Some(entry) = self.place(id, false).and_then(|place| self.entries.get_mut(place))
        else {
            self.overflowed = true;
            return;
        };
        let new = !core::mem::replace(&mut entry.present, true);
        entry.set_peer(Some(peer));
        if restarted {
            entry.forget_answers();
        }
        if new && let Discovery::Listening(_) = self.discovery {
            self.search_until.take_if(|_| id != cx.id());
            let listening =
                if self.search_until.is_some() { ROUND } else { self.patience.listening() };
            self.discovery = Discovery::Listening(cx.now() + listening);
        }
        self.note_traffic(cx.now());
    }

    fn got_protocols(&mut self, peer: Peer, protocols: Protocols, cx: &Context<'_>) {
        self.answered(Question::Protocols, peer, cx, |entry| {
            entry.protocols = protocols;
            *entry.query(Question::Protocols) = Query::Answered;
        });
    }

    fn got_info(&mut self, message: &Message<&[u8]>, cx: &Context<'_>) {
        self.answered(Question::Info, message.source(), cx, |entry| {
            entry.info.push(message.payload());
            if entry.info.is_complete() {
                *entry.query(Question::Info) = Query::Answered;
            }
        });
    }

    fn refused(&mut self, peer: Peer, failure: Failure<'_>, cx: &Context<'_>) {
        for question in Question::ADDRESSED {
            if failure.may_concern(question.mti()) {
                let error = BrowseError::Rejected(failure.code());
                self.answered(question, peer, cx, |entry| entry.fail(question, error, cx.now()));
            }
        }
    }

    /// Applies `take` to the entry that awaits the answer to `question` from `peer`.
    fn answered(
        &mut self,
        question: Question,
        peer: Peer,
        cx: &Context<'_>,
        take: impl FnOnce(&mut Entry),
    ) {
        // If the link had forgotten the alias, no notice has come that another node has taken it.
        let sender = cx.node_id(peer);
        let mut entries = self
            .entries
            .under_way()
            .iter_mut()
            .filter(|entry| sender.is_none_or(|id| id == entry.id));
        if let Some(entry) = entries.find_map(|entry| entry.awaits(question, peer).then_some(entry))
        {
            take(entry);
            self.deadline = Instant::earliest(self.deadline, entry.deadline());
            self.note_traffic(cx.now());
        }
    }

    fn note_traffic(&mut self, now: Instant) {
        self.quiet_at = self.quiet_at.map(|_| now + QUIET);
        self.stirred = true;
    }

    fn arm(&mut self, at: Instant) -> Instant {
        self.deadline = Instant::earliest(self.deadline, Some(at));
        at
    }

    fn reschedule(&mut self) {
        let listening = match self.discovery {
            Discovery::Listening(until) => Some(until),
            _ => None,
        };
        let own = [listening, self.quiet_at, self.next_look_up];
        let all = self.entries.under_way().iter().map(Entry::deadline).chain(own);
        self.deadline = all.fold(None, Instant::earliest);
        self.stirred = true;
    }
}

/// Writes `question`, or the look-up of a node that has no `peer` yet.
fn emit(question: Question, id: NodeId, peer: Option<Peer>, outbox: &mut Outbox<'_>) -> Envelope {
    match peer {
        Some(peer) => outbox.addressed(question.mti(), peer, &[]),
        None => Basic::VerifyNodeId(Some(id)).emit(None, outbox),
    }
}
