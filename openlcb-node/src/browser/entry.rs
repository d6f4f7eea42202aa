//! What is known about one node, and what it is being asked.

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Backoff, Peer, Protocols};
use openlcb_mti::Mti;
use openlcb_snip::Collector;

use super::{BrowseError, Patience};

/// The time in which a node must answer (Message Network 3.7).
const ANSWER_TIME: Duration = Duration::from_millis(750);

#[derive(Debug)]
pub(super) struct Entry {
    pub(super) id: NodeId,
    pub(super) peer: Option<Peer>,
    pub(super) present: bool,
    pub(super) protocols: Protocols,
    pub(super) info: Collector,
    queries: [Query; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    Location,
    Protocols,
    Info,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Query {
    Idle,
    Due { retries: Backoff },
    Open(Request),
    Pausing { retries: Backoff, until: Instant },
    Answered,
    Failed(BrowseError),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Request {
    retries: Backoff,
    /// Whom it went to. That stays true when the link forgets which node the peer is.
    peer: Option<Peer>,
    /// Until when it keeps other requests from the node.
    exclusive_until: Option<Instant>,
    deadline: Instant,
    /// Whether it counts toward the limit of open requests.
    counted: bool,
    again: Again,
}

/// When a request that meets silence is sent again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Again {
    Never,
    At(Instant),
    Due,
}

impl Again {
    /// A repeat must leave the node time to answer before the `deadline`.
    fn after(question: Question, now: Instant, deadline: Instant, patience: Patience) -> Self {
        let at = patience.gap(question).map(|gap| now + gap);
        at.filter(|&at| deadline.has_reached(at + ANSWER_TIME)).map_or(Self::Never, Self::At)
    }
}

impl Question {
    pub(super) const ADDRESSED: [Self; 2] = [Self::Protocols, Self::Info];
    const ALL: [Self; 3] = [Self::Location, Self::Protocols, Self::Info];

    pub(super) fn mti(self) -> Mti {
        match self {
            Self::Location => Mti::VERIFY_NODE_ID_GLOBAL,
            Self::Protocols => Mti::PROTOCOL_SUPPORT_INQUIRY,
            Self::Info => Mti::SIMPLE_NODE_INFORMATION_REQUEST,
        }
    }
}

impl Entry {
    pub(super) fn new(id: NodeId) -> Self {
        let (protocols, info) = (Protocols::empty(), Collector::new());
        Self { id, peer: None, present: false, protocols, info, queries: [Query::Idle; 3] }
    }

    pub(super) fn query(&mut self, question: Question) -> &mut Query {
        let [location, protocols, info] = &mut self.queries;
        match question {
            Question::Location => location,
            Question::Protocols => protocols,
            Question::Info => info,
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        let settled = |query| matches!(query, Query::Idle | Query::Answered | Query::Failed(_));
        !self.queries.into_iter().all(settled)
    }

    /// Whether a request is open, or will be sent again.
    pub(super) fn is_under_way(&self) -> bool {
        self.queries.iter().any(|query| matches!(query, Query::Open(_) | Query::Pausing { .. }))
    }

    pub(super) fn counted(&self) -> usize {
        self.requests().filter(|request| request.counted).count()
    }

    pub(super) fn stop_counting(&mut self) {
        for query in &mut self.queries {
            if let Query::Open(request) = query {
                request.counted = false;
            }
        }
    }

    /// Whether `peer` owes the answer to `question`.
    pub(super) fn awaits(&mut self, question: Question, peer: Peer) -> bool {
        matches!(self.query(question), Query::Open(request) if request.peer == Some(peer))
    }

    pub(super) fn set_peer(&mut self, peer: Option<Peer>) {
        self.peer = peer;
        let location = self.query(Question::Location);
        if peer.is_some() {
            *location = Query::Answered;
        } else if *location == Query::Answered {
            *location = Query::Idle;
        }
    }

    /// The question to send next. One that needs the node's address is preceded by a look-up.
    pub(super) fn next_question(&mut self, look_up: impl Fn() -> Option<Peer>) -> Option<Question> {
        let is_due = |query: &Query| matches!(query, Query::Due { .. });
        if *self.query(Question::Protocols) == Query::Answered
            && !self.protocols.contains(Protocols::SNIP)
            && is_due(self.query(Question::Info))
        {
            *self.query(Question::Info) = Query::Failed(BrowseError::Unsupported);
        }
        let due = Question::ALL.into_iter().rfind(|&question| is_due(self.query(question)))?;
        if self.peer.is_none() {
            self.set_peer(look_up());
        }
        if self.peer.is_some() {
            let free = self.requests().all(|request| request.exclusive_until.is_none());
            let mut addressed = Question::ADDRESSED.into_iter();
            return addressed.find(|&question| free && is_due(self.query(question)));
        }
        match *self.query(Question::Location) {
            Query::Failed(error) => *self.query(due) = Query::Failed(error),
            Query::Idle | Query::Due { .. } => return Some(Question::Location),
            _ => return None,
        }
        self.next_question(look_up)
    }

    /// Notes that `question` is being sent, and returns its destination.
    pub(super) fn open(
        &mut self,
        question: Question,
        now: Instant,
        patience: Patience,
    ) -> Option<Peer> {
        if question == Question::Info {
            self.info = Collector::new();
        }
        let peer = self.peer;
        let query = self.query(question);
        let retries = if let Query::Due { retries } = *query { retries } else { Backoff::new() };
        let exclusive_until = Some(now + ANSWER_TIME);
        let deadline = now + patience.timeout;
        let again = Again::after(question, now, deadline, patience);
        *query =
            Query::Open(Request { retries, peer, exclusive_until, deadline, counted: true, again });
        peer
    }

    /// A question that is due to be sent again, and its destination.
    pub(super) fn repeat(
        &mut self,
        now: Instant,
        patience: Patience,
    ) -> Option<(Question, Option<Peer>)> {
        let is_answering = !self.info.is_empty();
        Question::ALL.into_iter().find_map(|question| {
            let Query::Open(request @ Request { again: Again::Due, .. }) = self.query(question)
            else {
                return None;
            };
            request.again = Again::after(question, now, request.deadline, patience);
            (question != Question::Info || !is_answering).then_some((question, request.peer))
        })
    }

    /// Ends an open request. It is sent again after a pause if that may help.
    pub(super) fn fail(&mut self, question: Question, error: BrowseError, now: Instant) {
        let partial = question == Question::Info && !self.info.is_empty();
        let query = self.query(question);
        let Query::Open(Request { mut retries, .. }) = *query else { return };
        let may_help = match error {
            BrowseError::Rejected(code) => code.is_temporary(),
            error => error == BrowseError::Interrupted,
        };
        *query = if may_help && let Some(until) = retries.pause(now) {
            Query::Pausing { retries, until }
        } else if partial {
            Query::Answered
        } else {
            Query::Failed(error)
        };
    }

    /// Ends the open requests to the peers that `ended` picks.
    pub(super) fn interrupt(&mut self, ended: impl Fn(Option<Peer>) -> bool, now: Instant) {
        for question in Question::ALL {
            if matches!(*self.query(question), Query::Open(request) if ended(request.peer)) {
                self.fail(question, BrowseError::Interrupted, now);
            }
        }
    }

    pub(super) fn forget_answers(&mut self) {
        for question in Question::ADDRESSED {
            let query = self.query(question);
            if matches!(query, Query::Answered | Query::Failed(_)) {
                *query = Query::Idle;
            }
        }
    }

    pub(super) fn forget_failures(&mut self) {
        for question in Question::ALL {
            let partial = question == Question::Info && !self.info.is_complete();
            let query = self.query(question);
            if matches!(query, Query::Failed(_)) || (partial && *query == Query::Answered) {
                *query = Query::Idle;
            }
        }
    }

    pub(super) fn run_timers(&mut self, now: Instant) {
        for question in Question::ALL {
            match self.query(question) {
                &mut Query::Pausing { retries, until } if now.has_reached(until) => {
                    *self.query(question) = Query::Due { retries };
                }
                Query::Open(request) if now.has_reached(request.deadline) => {
                    let absent = question == Question::Location;
                    let error = if absent { BrowseError::NotFound } else { BrowseError::NoReply };
                    self.fail(question, error, now);
                }
                Query::Open(request) => {
                    request.exclusive_until.take_if(|at| now.has_reached(*at));
                    if matches!(request.again, Again::At(at) if now.has_reached(at)) {
                        request.again = Again::Due;
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let deadlines = self.queries.iter().map(|query| match query {
            Query::Open(request) => request.exclusive_until.or(match request.again {
                Again::At(at) => Some(at),
                Again::Never | Again::Due => Some(request.deadline),
            }),
            Query::Pausing { until, .. } => Some(*until),
            _ => None,
        });
        deadlines.fold(None, Instant::earliest)
    }

    fn requests(&self) -> impl Iterator<Item = &Request> {
        self.queries.iter().filter_map(|query| match query {
            Query::Open(request) => Some(request),
            _ => None,
        })
    }
}
