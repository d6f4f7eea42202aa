//! Finding other nodes and asking them who they are (Message Network 3.4, SNIP 6.2).

mod entries;
mod entry;
mod patience;
mod service;

use core::{task::Poll, time::Duration};

use openlcb_core::{Instant, NodeId};
use openlcb_message::{ErrorCode, Peer, Protocols};
use openlcb_snip::Collector;

use self::entries::Entries;
use self::entry::{Entry, Query, Question};
use self::patience::Patience;

use crate::{Capacity, Fixed};

/// Discovers nodes, and asks them for their protocols and names. It remembers `C` nodes.
///
/// Each question is a method that returns [`Poll::Pending`] until the answer is there: call it again
/// after the link has had input. Asking twice sends one request.
///
/// - An answer is kept until its node sends Initialization Complete.
/// - A failure is kept until [`retry`](Self::retry), so that every caller sees it.
/// - A temporary rejection is retried four times, after 100, 200, 400 and 800 ms.
/// - A node has one request at a time, unless it lets the standard's 750 ms pass.
/// - Sixteen requests are open at a time. Those to nodes that stay silent stop counting, so any
///   number of them cost one timeout together.
#[derive(Debug)]
pub struct Browser<C: Capacity = Fixed<4>> {
    entries: Entries<C>,
    discovery: Discovery,
    overflowed: bool,
    patience: Patience,
    /// Until when a discovery that has found nobody asks again.
    search_until: Option<Instant>,
    /// When the open requests stop counting, unless something is heard first.
    quiet_at: Option<Instant>,
    /// Until when no look-up is sent.
    next_look_up: Option<Instant>,
    /// No timer is due before this.
    deadline: Option<Instant>,
    /// Whether there may be something to send.
    stirred: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Discovery {
    Idle,
    Due,
    Listening(Instant),
}

/// Why a node gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BrowseError {
    /// No node answered to the Node ID.
    #[error("no node with that ID answers")]
    NotFound,
    /// The node is known, but did not answer in time.
    #[error("the node did not reply")]
    NoReply,
    /// The node's Protocol Support Reply does not have the protocol, so it was not asked.
    #[error("the node does not support the protocol")]
    Unsupported,
    /// The node refused, for good or every time.
    #[error("the node rejected the request: {0}")]
    Rejected(ErrorCode),
    /// Every attempt was cut short by a restart, a change of alias or lost frames.
    #[error("the request was interrupted every time")]
    Interrupted,
    /// Every place in the table has a request in progress.
    #[error("too many nodes are being asked at once")]
    Full,
}

impl Browser {
    /// A browser that remembers four nodes.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// A browser that remembers `C` nodes.
    pub fn with_capacity<C: Capacity>() -> Browser<C> {
        Browser {
            entries: Entries::new(),
            discovery: Discovery::Idle,
            overflowed: false,
            patience: Patience::DEFAULT,
            search_until: None,
            quiet_at: None,
            next_look_up: None,
            deadline: None,
            stirred: false,
        }
    }
}

impl Default for Browser {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> Browser<C> {
    /// Sets how long to wait for an answer: 4 s unless set, and never under the standard's 3 s.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.patience.timeout = timeout.max(openlcb_message::MIN_TIMEOUT);
    }

    /// How long it waits for an answer.
    pub fn timeout(&self) -> Duration {
        self.patience.timeout
    }

    /// Whether what meets silence is asked again within the timeout, as for a tool: a question twice
    /// more, and a look-up, or a discovery that nobody has answered, every second. A discovery then
    /// listens for a quarter of the timeout, from 1 to 5 s, after the last new node.
    pub fn set_insistent(&mut self, insistent: bool) {
        self.patience.insistent = insistent;
    }

    /// How long a discovery goes on after the last new node was heard.
    pub fn listening_time(&self) -> Duration {
        self.patience.listening()
    }

    /// Asks every node to show itself, unless that is under way.
    pub fn discover(&mut self) {
        if self.discovery == Discovery::Idle {
            self.entries.iter_mut().for_each(|entry| entry.present = false);
            self.search_until = None;
            (self.discovery, self.overflowed, self.stirred) = (Discovery::Due, false, true);
        }
    }

    /// Whether discovery is under way. It ends when no new node has been heard for a while.
    pub fn is_discovering(&self) -> bool {
        self.discovery != Discovery::Idle
    }

    /// Whether more nodes were heard since the last discovery began than there is room for.
    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    /// The nodes that were heard since the last discovery began and have not left, in order.
    /// This node is one of them.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.entries.iter().filter(|entry| entry.present).map(|entry| entry.id)
    }

    /// Finds the peer that is the node `id`.
    pub fn locate(&mut self, id: NodeId) -> Poll<Result<Peer, BrowseError>> {
        let answer = self.ask(id, Question::Location);
        answer.map(|entry| entry?.peer.ok_or(BrowseError::NotFound))
    }

    /// Asks which protocols the node supports.
    pub fn protocols(&mut self, id: NodeId) -> Poll<Result<Protocols, BrowseError>> {
        self.ask(id, Question::Protocols).map_ok(|entry| entry.protocols)
    }

    /// Asks for the node's names. If only part of the reply came in time, that is the answer, and
    /// it is not [complete](Collector::is_complete).
    pub fn info(&mut self, id: NodeId) -> Poll<Result<&Collector, BrowseError>> {
        self.ask(id, Question::Info).map_ok(|entry| &entry.info)
    }

    /// Forgets the failures and partial answers of the node, so that it is asked again.
    pub fn retry(&mut self, id: NodeId) {
        self.entry(id).into_iter().for_each(Entry::forget_failures);
    }

    /// Forgets all that the node has answered, as if it had sent Initialization Complete.
    pub fn forget(&mut self, id: NodeId) {
        self.entry(id).into_iter().for_each(Entry::forget_answers);
    }

    fn ask(&mut self, id: NodeId, question: Question) -> Poll<Result<&Entry, BrowseError>> {
        let Some(entry) = self.place(id, true).and_then(|place| self.entries.get_to_ask(place))
        else {
            return Poll::Ready(Err(BrowseError::Full));
        };
        match *entry.query(question) {
            Query::Answered => return Poll::Ready(Ok(entry)),
            Query::Failed(error) => return Poll::Ready(Err(error)),
            Query::Idle => {
                *entry.query(question) = Query::Due { retries: openlcb_message::Backoff::new() };
                self.stirred = true;
            }
            _ => {}
        }
        Poll::Pending
    }

    fn entry(&mut self, id: NodeId) -> Option<&mut Entry> {
        self.entries.get_mut(self.entries.find(id).ok()?)
    }

    /// The place of the node's entry. A new one may `evict` another that has nothing in progress.
    fn place(&mut self, id: NodeId, evict: bool) -> Option<usize> {
        if let Ok(place) = self.entries.find(id) {
            return Some(place);
        }
        if self.entries.len() == C::LIMIT {
            let idle = self.entries.iter().enumerate().filter(|(_, entry)| !entry.is_busy());
            let (place, _) = idle
                .min_by_key(|(_, entry)| entry.present)
                .filter(|(_, entry)| evict || !entry.present)?;
            self.overflowed |= self.entries.remove(place)?.present;
        }
        self.entries.insert(id)
    }
}
