//! One round of calls, from a node to each of its services.

use openlcb_core::Instant;
use openlcb_message::{Envelope, Message, Outbox};
use openlcb_mti::Mti;

use crate::context::Directory;
use crate::reply::is_failure;
use crate::siblings::Siblings;
use crate::status::Status;
use crate::{Context, Handling, Notice, Service};

#[expect(missing_debug_implementations, reason = "other crates cannot name it")]
pub struct Round<'a, 'b> {
    pub(crate) now: Instant,
    pub(crate) status: &'a mut Status,
    pub(crate) directory: &'a dyn Directory,
    pub(crate) call: Call<'a, 'b>,
}

pub(crate) enum Call<'a, 'b> {
    /// A message, and where to note what became of it.
    Message(&'a Message<&'a [u8]>, &'a mut Handling),
    Notice(&'a Notice<'a>),
    Timeout,
    /// The first message that a service from this index on has, and where to put it.
    Transmit(u8, &'a mut Outbox<'b>, &'a mut Option<Envelope>),
}

impl Round<'_, '_> {
    /// Makes the call on the service at `index`, and returns whether that ends the round.
    ///
    /// It is inlined so that the match falls away, and with it the context of a service that does
    /// not use one.
    #[inline(always)]
    pub(crate) fn visit(
        &mut self,
        service: &mut impl Service,
        index: usize,
        siblings: &mut dyn Siblings,
    ) -> bool {
        let Self { now, status, directory, call } = self;
        let cx = &mut Context { now: *now, status, directory: *directory, siblings };
        match call {
            Call::Message(message, outcome) => match service.handle_message(message, cx) {
                Handling::Inert => {}
                Handling::Ignored if !matches!(outcome, Handling::Inert) => {}
                Handling::Ignored => **outcome = Handling::Ignored,
                handling => {
                    **outcome = handling;
                    return is_for_one_service(message.mti());
                }
            },
            Call::Notice(notice) => service.handle_notice(**notice, cx),
            Call::Timeout => service.handle_timeout(cx),
            Call::Transmit(first, outbox, outcome) => {
                if index >= usize::from(*first)
                    && let Some(envelope) = service.poll_transmit(outbox, cx)
                {
                    (**outcome, status.turn) = (Some(envelope), (index + 1) as u8);
                    return true;
                }
            }
        }
        false
    }
}

fn is_for_one_service(mti: Mti) -> bool {
    mti.is_addressed() && !is_failure(mti) && mti != Mti::IDENTIFY_EVENTS_ADDRESSED
}
