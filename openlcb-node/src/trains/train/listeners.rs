//! The nodes to which a train passes its operations on (Train Control 6.5).

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Envelope, ErrorCode, Outbox};
use openlcb_train::{Command, ListenerFlags, Operation, State};

use crate::capacity::Table;
use crate::trains::backlog::Backlog;
use crate::trains::contact::Contact;
use crate::{Capacity, Context};

/// What other trains have passed on goes further only so often, and only the latest of it. So even a
/// ring that [`Echoes`](super::Echoes) misses makes no storm. Emergency stops do not wait.
const PACE: Duration = Duration::from_millis(50);

#[derive(Debug)]
pub(super) struct Listeners<C: Capacity> {
    table: Table<Listener, C>,
    /// The end of the present step of the pace, and whether something waits for that.
    step: Option<(Instant, bool)>,
}

#[derive(Debug)]
struct Listener {
    contact: Contact,
    flags: ListenerFlags,
    backlog: Backlog,
}

impl<C: Capacity> Listeners<C> {
    pub(super) fn new() -> Self {
        Self { table: Table::new(), step: None }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (NodeId, ListenerFlags)> {
        self.table.iter().map(|listener| (listener.contact.id, listener.flags))
    }

    pub(super) fn contacts(&mut self) -> impl Iterator<Item = &mut Contact> {
        self.table.iter_mut().map(|listener| &mut listener.contact)
    }

    pub(super) fn attach(&mut self, id: NodeId, flags: ListenerFlags) -> Result<(), ErrorCode> {
        if let Some(listener) = self.table.iter_mut().find(|it| it.contact.id == id) {
            listener.flags = flags;
            return Ok(());
        }
        let most = C::LIMIT.min(u8::MAX.into());
        if self.table.len() == most {
            // A throttle that was switched off has not detached itself. A member of a consist stays.
            let is_stale =
                |it: &Listener| it.flags.contains(ListenerFlags::HIDE) && it.contact.is_absent();
            let stale = self.table.iter().position(is_stale);
            self.table.remove(stale.ok_or(ErrorCode::BUFFER_UNAVAILABLE)?);
        }
        let listener = Listener { contact: Contact::new(id), flags, backlog: Backlog::default() };
        self.table.push(listener).or(Err(ErrorCode::BUFFER_UNAVAILABLE))
    }

    pub(super) fn detach(&mut self, id: NodeId) -> Result<(), ErrorCode> {
        let place = self.table.iter().position(|listener| listener.contact.id == id);
        place.and_then(|place| self.table.remove(place)).map(drop).ok_or(ErrorCode::NOT_FOUND)
    }

    pub(super) fn pass_on(
        &mut self,
        operation: Operation,
        mut is_source: impl FnMut(&mut Contact) -> bool,
    ) {
        let needs = match operation {
            Operation::Function(0, _) => ListenerFlags::LINK_F0,
            Operation::Function(..) => ListenerFlags::LINK_FN,
            _ => ListenerFlags::empty(),
        };
        for listener in self.table.iter_mut() {
            if is_source(&mut listener.contact) {
                listener.backlog.withdraw(operation);
            } else if listener.flags.contains(needs) {
                listener.backlog.add(operation);
                listener.contact.renew();
            }
        }
    }

    /// Notes where the last operation has come from.
    pub(super) fn pace(&mut self, is_forwarded: bool, now: Instant) {
        let step = self.step.map_or((now + PACE, false), |(end, _)| (end, true));
        self.step = (is_forwarded && !self.table.is_empty()).then_some(step);
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.contacts().for_each(|contact| contact.handle_timeout(now));
        if let Some((_, true)) = self.step.take_if(|(end, _)| now.has_reached(*end)) {
            self.step = Some((now + PACE, false));
        }
    }

    pub(super) fn poll_transmit(
        &mut self,
        only_stops: bool,
        state: &State,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
    ) -> Option<Envelope> {
        let only_stops = only_stops || matches!(self.step, Some((_, true)));
        let is_due = |it: &Backlog| if only_stops { it.has_stop } else { !it.is_empty() };
        self.table.iter_mut().filter(|it| is_due(&it.backlog)).find_map(|listener| {
            let Listener { contact, flags, backlog } = listener;
            contact.send(outbox, cx, |peer, outbox| {
                let operation = match backlog.take(state)? {
                    Operation::Speed(speed) if flags.contains(ListenerFlags::REVERSE) => {
                        Operation::Speed(speed.reversed())
                    }
                    other => other,
                };
                Some(Command::Forwarded(operation).emit(peer, outbox))
            })
        })
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        let pauses = self.table.iter().map(|listener| listener.contact.pause);
        pauses.fold(self.step.map(|(end, _)| end), Instant::earliest)
    }
}
