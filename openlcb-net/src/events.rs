//! Sending, receiving and surveying events.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::Poll;
use std::time::Duration;

use bytes::Bytes;
use openlcb_node::event::{
    Entry, EventError, EventHandler, EventMessage, EventRange, Report, Role, Slot, Validity,
};
use openlcb_node::{EventId, Events, NodeId, Peer};
use tokio::sync::mpsc;

use crate::client::HostBrowser;
use crate::{Client, Error};

pub(crate) type HostEvents = Events<Desk, Vec<Slot>>;

const MOST_LISTENERS: usize = 1024;
const MOST_UNREAD: usize = 65_536;
pub(crate) const MOST_IDENTIFIED: usize = 1_000_000;

pub(crate) fn service() -> HostEvents {
    Events::with_slots(Desk::default(), vec![Slot::EMPTY; MOST_LISTENERS])
}

/// An event that has happened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Which one.
    pub id: EventId,
    /// The bytes that came with it, if any.
    pub payload: Bytes,
    /// The producer.
    pub source: Peer,
}

/// A node's word that it produces or consumes some events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identified {
    /// The node.
    pub peer: Peer,
    /// Its ID, if it has given it.
    pub node_id: Option<NodeId>,
    /// Which of the two it does.
    pub role: Role,
    /// One event or a range.
    pub events: EventRange,
    /// Whether it is in the state that the event stands for. That is unknown for a range.
    pub validity: Validity,
}

/// Receives events as a consumer, from [`Client::listen_for_events`].
#[derive(Debug)]
pub struct EventListener {
    client: Client,
    tag: u16,
}

impl Client {
    /// Reports an event, with up to 256 bytes of payload, after advertising it. It returns when the
    /// wire has had all of it.
    pub async fn report_event(&self, id: EventId, payload: &[u8]) -> Result<(), Error> {
        if payload.len() > 256 {
            return Err(Error::PayloadTooLong);
        }
        let mut report = Some((id, Bytes::copy_from_slice(payload)));
        let withdrawal = Withdrawal { client: self, ticket: AtomicU64::new(0) };
        self.wait_for_events(|events| {
            let desk = events.handler_mut();
            if desk.report.is_none() && report.is_some() {
                desk.report = report.take();
                withdrawal.ticket.store(desk.reported + 1, Relaxed);
            }
            (report.is_none() && desk.reported >= withdrawal.ticket.load(Relaxed)).then_some(())
        })
        .await?;
        self.runner().flush().await
    }

    /// Offers an event to the nodes that have been told to learn one. It returns when the wire has
    /// had it.
    pub async fn teach_event(&self, id: EventId) -> Result<(), Error> {
        let queued = self.wait_for_events(|events| {
            events.teach(id).ok()?;
            let desk = events.handler_mut();
            desk.lessons.push_back(id);
            Some(desk.taught + desk.lessons.len() as u64)
        });
        let ticket = queued.await?;
        self.wait_for_events(|events| (events.handler().taught >= ticket).then_some(())).await?;
        self.runner().flush().await
    }

    /// Becomes a consumer of an [`EventId`] or an [`EventRange`]. A client has up to 1,024 listeners.
    pub fn listen_for_events(&self, events: impl Into<EventRange>) -> Result<EventListener, Error> {
        let entry = Entry::consumer(events);
        let tag = self.runner().with_service(self.id(), |events: &mut HostEvents| {
            let free = (0..=u16::MAX).find(|tag| !events.handler().inboxes.contains_key(tag));
            let tag = free.ok_or(EventError::TableFull)?;
            events.table().set(tag, entry)?;
            events.handler_mut().inboxes.insert(tag, Inbox::default());
            Ok::<_, EventError>(tag)
        })??;
        Ok(EventListener { client: self.clone(), tag })
    }

    /// Asks one node, or all others, what they produce and consume. While nothing has come it
    /// asks again, until the timeout. It returns once nothing new has come for a quarter of the
    /// timeout, from 1 to 5 s, in the order of the events.
    pub async fn identify_events(&self, node: Option<NodeId>) -> Result<Vec<Identified>, Error> {
        let asked = match node {
            Some(id) => Some(self.locate(id).await?),
            // Discovery tells the link which node each answer comes from.
            None => self.discover().await.map(|_| None)?,
        };
        let own = self.runner().with_node(self.id(), |node| node.peer())?;
        let (observer, mut answers) = self.observe_answers()?;
        let (timeout, quiet) = self.patience()?;
        let ask = || self.ask_for_events(asked);
        ask().await?;
        let (mut found, start) = (BTreeMap::new(), tokio::time::Instant::now());
        let mut quiet_at = start + quiet;
        loop {
            let Ok(Some(mut answer)) = tokio::time::timeout_at(quiet_at, answers.recv()).await
            else {
                if !found.is_empty() || start.elapsed() >= timeout {
                    break;
                }
                ask().await?;
                quiet_at = tokio::time::Instant::now() + quiet;
                continue;
            };
            answer.node_id = node.or_else(|| self.runner().node_id(answer.peer));
            let key = (
                answer.events.first(),
                answer.events,
                answer.role,
                answer.peer.alias(),
                answer.peer.node_id(),
            );
            let wanted = asked.map_or(Some(answer.peer) != own, |peer| peer == answer.peer);
            if wanted && found.insert(key, answer).is_none() {
                quiet_at = tokio::time::Instant::now() + quiet;
            }
            if found.len() > MOST_IDENTIFIED {
                return Err(Error::TooManyEvents(MOST_IDENTIFIED));
            }
        }
        // Silence means nothing if the link went down, or if answers were lost.
        self.runner().check_link()?;
        if observer.strong_count() == 1 {
            return Err(Error::EventsLost);
        }
        Ok(found.into_values().collect())
    }

    /// The Identified messages from now on. If too many are left unread, the sender that is returned
    /// becomes the only one.
    pub(crate) fn observe_answers(
        &self,
    ) -> Result<(mpsc::Sender<Identified>, mpsc::Receiver<Identified>), Error> {
        let (observer, answers) = mpsc::channel(MOST_UNREAD);
        self.runner().with_service(self.id(), |events: &mut HostEvents| {
            events.handler_mut().observers.push(observer.clone());
        })?;
        Ok((observer, answers))
    }

    /// The timeout, and how long a list goes on after its last news.
    pub(crate) fn patience(&self) -> Result<(Duration, Duration), Error> {
        self.runner().with_service(self.id(), |browser: &mut HostBrowser| {
            (browser.timeout(), browser.listening_time())
        })
    }

    pub(crate) async fn ask_for_events(&self, node: Option<Peer>) -> Result<(), Error> {
        self.wait_for_events(|events| events.identify_events(node).ok()).await
    }

    async fn wait_for_events<T>(
        &self,
        mut check: impl FnMut(&mut HostEvents) -> Option<T>,
    ) -> Result<T, Error> {
        let check = |events: &mut HostEvents| check(events).map_or(Poll::Pending, Poll::Ready);
        self.runner().wait_for_service(self.id(), check).await
    }
}

impl EventListener {
    /// The next event. Cancelling the call loses none. If 65,536 were left unread, newer ones were
    /// lost, and one call says so after the others.
    pub async fn next(&mut self) -> Result<Event, Error> {
        let next = self.client.wait_for_events(|events| {
            let inbox = events.handler_mut().inboxes.get_mut(&self.tag)?;
            let lost = inbox.unread.is_empty() && std::mem::take(&mut inbox.lost);
            if lost { Some(Err(Error::EventsLost)) } else { inbox.unread.pop_front().map(Ok) }
        });
        next.await?
    }
}

impl Drop for EventListener {
    fn drop(&mut self) {
        _ = self.client.runner().with_service(self.client.id(), |events: &mut HostEvents| {
            events.table().remove(self.tag);
            events.handler_mut().inboxes.remove(&self.tag);
        });
    }
}

/// Takes back a report whose call fails or is dropped, unless it is on its way. Otherwise it would go
/// out after an outage, and twice if the caller tried again.
struct Withdrawal<'a> {
    client: &'a Client,
    ticket: AtomicU64,
}

impl Drop for Withdrawal<'_> {
    fn drop(&mut self) {
        _ = self.client.runner().with_service(self.client.id(), |events: &mut HostEvents| {
            let desk = events.handler_mut();
            if !desk.is_reporting && desk.reported + 1 == *self.ticket.get_mut() {
                desk.report = None;
            }
        });
    }
}

/// Where a client's calls and its event service meet.
#[derive(Debug, Default)]
pub(crate) struct Desk {
    inboxes: BTreeMap<u16, Inbox>,
    observers: Vec<mpsc::Sender<Identified>>,
    report: Option<(EventId, Bytes)>,
    /// Whether the service has taken the report's ID, and will ask for its payload.
    is_reporting: bool,
    reported: u64,
    /// The events that wait to be taught, and how many have been.
    lessons: VecDeque<EventId>,
    taught: u64,
}

#[derive(Debug, Default)]
struct Inbox {
    unread: VecDeque<Event>,
    lost: bool,
}

impl EventHandler for Desk {
    fn consume(&mut self, tag: u16, report: &Report<'_>) {
        let Some(inbox) = self.inboxes.get_mut(&tag) else { return };
        inbox.lost |= inbox.unread.len() == MOST_UNREAD;
        if !inbox.lost {
            let payload = Bytes::copy_from_slice(report.payload);
            inbox.unread.push_back(Event { id: report.id, payload, source: report.source });
        }
    }

    fn observe(&mut self, peer: Peer, message: &EventMessage<'_>) {
        let (role, events, validity) = match *message {
            EventMessage::Identified(role, id, validity) => (role, id.into(), validity),
            EventMessage::RangeIdentified(role, range) => (role, range, Validity::Unknown),
            // A node hears its own messages as they go out.
            EventMessage::Learn(id) if self.lessons.front() == Some(&id) => {
                self.lessons.pop_front();
                self.taught += 1;
                return;
            }
            _ => return,
        };
        let answer = Identified { peer, node_id: None, role, events, validity };
        self.observers.retain(|observer| observer.try_send(answer).is_ok());
    }

    fn poll_report(&mut self) -> Option<EventId> {
        self.is_reporting = self.report.is_some();
        self.report.as_ref().map(|(id, _)| *id)
    }

    fn payload(&mut self, _: EventId, buffer: &mut [u8]) -> usize {
        (self.reported, self.is_reporting) = (self.reported + 1, false);
        let (_, payload) = self.report.take().unzip();
        buffer.iter_mut().zip(payload.unwrap_or_default()).map(|(to, from)| *to = from).count()
    }
}
