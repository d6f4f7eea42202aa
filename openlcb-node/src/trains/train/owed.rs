//! The messages that a train owes, in order.

use openlcb_message::Peer;
use openlcb_train::{Command, Reply, Search};

use crate::capacity::Table;
use crate::{Capacity, Notice};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owed {
    Reply(Peer, Reply),
    Command(Peer, Command),
    /// The values of so many functions from a number on. JMRI asks for 29 without waiting.
    Functions(Peer, u32, u16),
    Found(Search),
}

#[derive(Debug)]
pub(super) struct Debts<C: Capacity>(Table<Owed, C>);

impl<C: Capacity> Debts<C> {
    pub(super) fn new() -> Self {
        Self(Table::new())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() == C::LIMIT
    }

    /// Returns whether there was room.
    pub(super) fn owe(&mut self, owed: Owed) -> bool {
        if matches!(owed, Owed::Found(_)) && self.0.contains(&owed) {
            return true;
        }
        if let Owed::Functions(asker, number, 1) = owed
            && let Some(Owed::Functions(peer, first, count)) = self.0.last_mut()
            && *count < u16::MAX
            && (*peer, *first + u32::from(*count)) == (asker, number)
        {
            *count += 1;
            return true;
        }
        self.0.push(owed).is_ok()
    }

    /// Of a run of functions, it takes only the first.
    pub(super) fn take(&mut self) -> Option<Owed> {
        let Owed::Functions(peer, first, count @ 2..) = self.0.first_mut()? else {
            return self.0.remove(0);
        };
        (*first, *count) = (*first + 1, *count - 1);
        Some(Owed::Functions(*peer, *first - 1, 1))
    }

    pub(super) fn forget(&mut self, notice: Notice<'_>) {
        self.0.retain(|owed| match *owed {
            Owed::Reply(peer, _) | Owed::Command(peer, _) | Owed::Functions(peer, ..) => {
                !notice.ends(peer)
            }
            Owed::Found(_) => true,
        });
    }
}
