//! Reading and writing other nodes' memory.

use openlcb_core::{Instant, NodeId};
use openlcb_datagram::Ack;
use openlcb_memory::{Job, MemoryError, Operation, Outcome, Payload, Reply};
use openlcb_message::{Envelope, Interruption, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;
use openlcb_stream::StreamId;

use crate::capacity::Table;
use crate::{Capacity, Claim, Context, Fixed, Full, Handle, Handling, Notice, Service};

/// The application's side of [`MemoryClient`].
#[allow(unused_variables)]
pub trait MemoryHandler: 'static {
    /// Takes the next bytes of a read. They are good only if the job succeeds.
    fn receive(&mut self, job: Handle, data: &[u8]) {}

    /// Fills `buffer` with the bytes of a write from `offset` on. It may be asked for them again.
    fn supply(&mut self, job: Handle, offset: u32, buffer: &mut [u8]) {}

    /// Learns what a job gave. It is called once for each.
    fn finished(&mut self, job: Handle, outcome: Result<Outcome, MemoryError>);
}

/// Runs up to `C` [`Job`]s on other nodes: those on one node in order, and the nodes side by side.
#[derive(Debug)]
pub struct MemoryClient<H, C: Capacity = Fixed<2>> {
    handler: H,
    jobs: Table<Entry, C>,
    next_handle: Handle,
    last_id: StreamId,
    /// Whether the node that was last worked on offers streams.
    remembered: Option<(Peer, bool)>,
}

#[derive(Debug)]
struct Entry {
    handle: Handle,
    peer: Peer,
    /// Which node the peer was at the job's first turn, if the link knew.
    node: Option<Option<NodeId>>,
    job: Job,
    operation: Option<Operation>,
}

/// The handler, for one job.
struct Bytes<'a, H>(&'a mut H, Handle);

impl<H: MemoryHandler> Payload for Bytes<'_, H> {
    fn receive(&mut self, data: &[u8]) {
        self.0.receive(self.1, data);
    }

    fn supply(&mut self, offset: u32, buffer: &mut [u8]) {
        self.0.supply(self.1, offset, buffer);
    }
}

impl<H: MemoryHandler> MemoryClient<H> {
    /// Room for two jobs.
    pub fn new(handler: H) -> Self {
        Self::with_capacity(handler)
    }

    /// Room for `C` jobs.
    pub fn with_capacity<C: Capacity>(handler: H) -> MemoryClient<H, C> {
        let (next_handle, last_id) = (Handle::FIRST, StreamId::FIRST);
        MemoryClient { handler, jobs: Table::new(), next_handle, last_id, remembered: None }
    }
}

impl<H: MemoryHandler, C: Capacity> MemoryClient<H, C> {
    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// Runs `job` on `peer`, after any earlier jobs on it.
    pub fn start(&mut self, peer: Peer, job: Job) -> Result<Handle, Full> {
        let handle = self.next_handle.advance();
        self.jobs
            .push(Entry { handle, peer, node: None, job, operation: None })
            .map_err(|_| Full)?;
        Ok(handle)
    }

    /// How many bytes a job has read or written, until it is finished.
    pub fn progress(&self, job: Handle) -> Option<u32> {
        let entry = self.jobs.iter().find(|entry| entry.handle == job)?;
        Some(entry.operation.as_ref().map_or(0, Operation::progress))
    }

    /// Ends a job as soon as the command that is out has had its answer.
    pub fn cancel(&mut self, job: Handle) {
        self.reap(|entry| {
            let entry = Some(entry).filter(|entry| entry.handle == job)?;
            entry
                .operation
                .as_mut()
                .map(Operation::cancel)
                .is_none()
                .then_some(MemoryError::Cancelled)
        });
    }

    /// How many jobs are not finished yet.
    pub fn in_progress(&self) -> usize {
        self.jobs.len()
    }

    /// Reports and removes the jobs that are over, and those to which `fail` gives an error.
    fn reap(&mut self, mut fail: impl FnMut(&mut Entry) -> Option<MemoryError>) {
        let mut place = 0;
        while let Some(entry) = self.jobs.get_mut(place) {
            let Some(outcome) =
                fail(entry).map(Err).or_else(|| entry.operation.as_ref()?.outcome())
            else {
                place += 1;
                continue;
            };
            if let Some(offers) = entry.operation.as_ref().and_then(Operation::offers_streams) {
                self.remembered = Some((entry.peer, offers));
            }
            self.handler.finished(entry.handle, outcome);
            self.jobs.remove(place);
        }
    }

    /// Starts the job at `place` if it is the first on its node, and gives it a turn.
    fn poll_job(
        &mut self,
        place: usize,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
    ) -> Option<Envelope> {
        let (earlier, rest) = self.jobs.split_at_mut_checked(place)?;
        let Entry { handle, peer, node, job, operation } = rest.first_mut()?;
        node.get_or_insert_with(|| cx.node_id(*peer));
        if operation.is_none() && earlier.iter().all(|entry| entry.peer != *peer) {
            let offers =
                self.remembered.filter(|(known, _)| known == peer).map(|(_, offers)| offers);
            let id = cx.free_stream_id(*peer, &mut self.last_id);
            *operation = Some(Operation::new(*peer, *job, id, offers));
        }
        let free = !cx.is_claimed(Claim::Datagram(*peer));
        operation.as_mut()?.poll_transmit(
            outbox,
            &mut Bytes(&mut self.handler, *handle),
            cx.now(),
            free,
        )
    }
}

impl<H: MemoryHandler, C: Capacity> Service for MemoryClient<H, C> {
    fn protocols(&self) -> Protocols {
        Protocols::DATAGRAM | Protocols::STREAM
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let entry = self.jobs.iter_mut().find(|entry| entry.peer == message.source());
        let taken = entry.is_some_and(|Entry { handle, peer, node, operation, .. }| {
            // If the link had forgotten the alias, no notice has come that another node has taken it.
            if node.flatten().zip(cx.node_id(*peer)).is_some_and(|(meant, sender)| meant != sender)
            {
                operation.iter_mut().for_each(|it| it.interrupt(Interruption::PeerGone));
                return false;
            }
            let payload = &mut Bytes(&mut self.handler, *handle);
            operation.as_mut().is_some_and(|it| it.handle_message(message, payload, cx.now()))
        });
        self.reap(|_| None);
        match message.mti() {
            // A late or stray reply is acknowledged like any other, or the node would send it again.
            Mti::DATAGRAM if Reply::parse(message.payload()).is_ok() => {
                Handling::Acknowledged(Ack::DONE)
            }
            _ if taken => Handling::Taken,
            _ => Handling::Ignored,
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        self.reap(|entry| {
            // The link may have forgotten the old alias of a node that comes back under a new one.
            let moved = matches!(notice, Notice::PeerRestarted(peer)
    if entry.node.flatten().is_some_and(|id| cx.node_id(peer) == Some(id)));
            let cause =
                notice.interruption(entry.peer).or(moved.then_some(Interruption::PeerGone))?;
            // Unless it is known to be the same node, another may have taken the alias.
            let same = || entry.node.flatten().is_some_and(|id| cx.node_id(entry.peer) == Some(id));
            let stranger = cause == Interruption::PeerRestarted && !same();
            let cause = if stranger { Interruption::PeerGone } else { cause };
            let waiting = entry.operation.as_mut().map(|it| it.interrupt(cause)).is_none();
            (waiting && cause != Interruption::PeerRestarted).then_some(cause.into())
        });
        self.remembered.take_if(|(peer, _)| notice.ends(*peer));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        for Entry { handle, operation, .. } in self.jobs.iter_mut() {
            if let Some(operation) = operation {
                operation.handle_timeout(&mut Bytes(&mut self.handler, *handle), cx.now());
            }
        }
        self.reap(|_| None);
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        loop {
            let before = self.jobs.len();
            let envelope = (0..before).find_map(|place| self.poll_job(place, outbox, cx));
            self.reap(|_| None);
            // A job that has ended lets the next on its node begin.
            if envelope.is_some() || self.jobs.len() == before {
                return envelope;
            }
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let operations = self.jobs.iter().filter_map(|entry| entry.operation.as_ref());
        operations.map(Operation::poll_deadline).fold(None, Instant::earliest)
    }

    fn holds(&self, claim: Claim) -> bool {
        self.jobs.iter().filter_map(|entry| entry.operation.as_ref()).any(|it| match claim {
            Claim::Datagram(peer) => peer == it.peer() && it.is_in_flight(),
            Claim::SourceStreamId(peer, id) | Claim::DestinationStreamId(peer, id) => {
                peer == it.peer() && it.stream_id().map(StreamId::get) == Some(id)
            }
            Claim::InitiateRequest(peer, request) => peer == it.peer() && it.expects(&request),
            _ => false,
        })
    }
}
