//! Another node's memory.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::task::Poll;

use openlcb_node::memory::{
    ACDI_USER, Command, Job, Location, MemoryError, Options, Outcome, SpaceInfo, Transport,
};
use openlcb_node::snip::{Field, Info};
use openlcb_node::stream::StreamError;
use openlcb_node::{EventId, Growing, Handle, MemoryClient, MemoryHandler, NodeId, Protocols};

use crate::{Client, Error};

pub(crate) type HostMemory = MemoryClient<Jobs, Growing<4096>>;

/// How often a read is started, if its stream loses data.
const STREAM_TRIES: usize = 3;

/// The memory of one node, from [`Client::memory`].
///
/// Calls on one node run in order, and those on different nodes side by side. Dropping a call
/// cancels it, and may leave a write half done. A read or a question that meets silence is tried
/// three times, and a write only once unless it is [`repeatable`](Self::repeatable).
#[derive(Clone)]
pub struct RemoteMemory {
    client: Client,
    id: NodeId,
    transport: Transport,
    repeatable: bool,
    progress: Option<Arc<dyn Fn(u32) + Send + Sync>>,
}

impl Client {
    /// The memory of the node `id`.
    pub fn memory(&self, id: NodeId) -> RemoteMemory {
        RemoteMemory {
            client: self.clone(),
            id,
            transport: Transport::default(),
            repeatable: false,
            progress: None,
        }
    }
}

impl RemoteMemory {
    /// Chooses how reads and writes travel.
    #[must_use]
    pub fn by(self, transport: Transport) -> Self {
        Self { transport, ..self }
    }

    /// Says that writes may be sent again after silence, because they are to settings. An action
    /// that is written twice is carried out twice.
    #[must_use]
    pub fn repeatable(self) -> Self {
        Self { repeatable: true, ..self }
    }

    /// Has `report` called with the number of bytes that have moved since its last call. It runs
    /// while the network waits, so it must be brief and must not use the client.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(u32) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Reads `len` bytes, or as many of them as the space has.
    pub async fn read(&self, at: Location, len: u32) -> Result<Vec<u8>, Error> {
        self.fetch(Job::read(at, len)).await
    }

    /// Reads up to a NUL or the end of the space, as for a CDI. Text that is longer than `limit`
    /// is an error.
    pub async fn read_text(&self, at: Location, limit: u32) -> Result<Vec<u8>, Error> {
        let text = self.fetch(Job::read_text(at, limit.saturating_add(1))).await?;
        if text.len() as u64 > limit.into() {
            Err(Error::TextTooLong(self.id, limit))
        } else {
            Ok(text)
        }
    }

    /// Writes `data`.
    pub async fn write(&self, at: Location, data: &[u8]) -> Result<(), Error> {
        let len = data.len().try_into().map_err(|_| self.error(MemoryError::AddressOverflow))?;
        let job =
            if self.repeatable { Job::write(at, len).repeatable() } else { Job::write(at, len) };
        self.run(job, data.into(), &mut 0).await.map(drop)
    }

    /// Writes the node's user name, if it has the ACDI. It takes effect at
    /// [`update_complete`](Self::update_complete).
    pub async fn set_name(&self, name: &str) -> Result<(), Error> {
        self.set_user_string(Field::UserName, 1, name).await
    }

    /// Writes the node's user description, as [`set_name`](Self::set_name) does the name.
    pub async fn set_description(&self, description: &str) -> Result<(), Error> {
        self.set_user_string(Field::UserDescription, 64, description).await
    }

    /// Sets the bits of each `[mask, value]` pair that its mask has, in consecutive bytes.
    pub async fn write_under_mask(&self, at: Location, pairs: &[[u8; 2]]) -> Result<(), Error> {
        for (pairs, offset) in pairs.chunks(32).zip((0..).step_by(32)) {
            let address =
                at.address.checked_add(offset).ok_or(self.error(MemoryError::AddressOverflow))?;
            self.command(Command::WriteUnderMask(Location { address, ..at }, pairs.as_flattened()))
                .await?;
        }
        Ok(())
    }

    /// Which commands and spaces the node has.
    pub async fn options(&self) -> Result<Options, Error> {
        match self.command(Command::GetOptions).await? {
            Outcome::Options(options) => Ok(options),
            _ => Err(self.no_reply()),
        }
    }

    /// What there is to know about a space, if the node has it.
    pub async fn space_info(&self, space: u8) -> Result<Option<SpaceInfo>, Error> {
        match self.command(Command::GetSpaceInfo(space)).await? {
            Outcome::SpaceInfo(info) => Ok(info),
            _ => Err(self.no_reply()),
        }
    }

    /// Asks to reserve the node, and returns the tool that has it. That is the client if it worked.
    pub async fn lock(&self) -> Result<Option<NodeId>, Error> {
        match self.command(Command::Lock(Some(self.client.id()))).await? {
            Outcome::Lock(tool) => Ok(tool),
            _ => Err(self.no_reply()),
        }
    }

    /// Releases the node, whichever tool has reserved it.
    pub async fn unlock(&self) -> Result<(), Error> {
        self.command(Command::Lock(None)).await.map(drop)
    }

    /// Takes `count` unused Event IDs from the node, or as many as it has left.
    pub async fn unique_ids(&self, count: usize) -> Result<Vec<EventId>, Error> {
        let mut ids = Vec::new();
        while ids.len() < count {
            match self.command(Command::GetUniqueIds((count - ids.len()).min(7) as u8)).await? {
                Outcome::UniqueIds(more @ [Some(_), ..]) => ids.extend(more.into_iter().flatten()),
                _ => break,
            }
        }
        Ok(ids)
    }

    /// Freezes a space, as another protocol defines.
    pub async fn freeze(&self, space: u8) -> Result<(), Error> {
        self.command(Command::Freeze(space)).await.map(drop)
    }

    /// Ends the freeze of a space.
    pub async fn unfreeze(&self, space: u8) -> Result<(), Error> {
        self.command(Command::Unfreeze(space)).await.map(drop)
    }

    /// Tells the node that the changes are finished.
    pub async fn update_complete(&self) -> Result<(), Error> {
        self.command(Command::UpdateComplete).await.map(drop)
    }

    /// Restarts the node.
    pub async fn reboot(&self) -> Result<(), Error> {
        self.command(Command::Reboot).await.map(drop)
    }

    /// Restores the node's factory settings.
    pub async fn factory_reset(&self) -> Result<(), Error> {
        self.command(Command::FactoryReset(self.id)).await.map(drop)
    }

    async fn set_user_string(&self, field: Field, address: u32, text: &str) -> Result<(), Error> {
        Info::default().set(field, text)?;
        let at = Location::new(ACDI_USER, address);
        self.clone().repeatable().write(at, &[text.as_bytes(), &[0]].concat()).await
    }

    async fn command(&self, command: Command<'_>) -> Result<Outcome, Error> {
        let job = Job::command(command).map_err(|error| self.error(error))?;
        let is_write = matches!(command, Command::WriteUnderMask(..));
        let job = if self.repeatable && is_write { job.repeatable() } else { job };
        Ok(self.run(job, Vec::new(), &mut 0).await?.0)
    }

    /// A stream shows a lost frame only at its end, or by standing still, so the read starts again.
    /// Datagrams lose less to each fault, and take over if the choice is ours.
    async fn fetch(&self, job: Job) -> Result<Vec<u8>, Error> {
        let (mut memory, mut reported, mut tries) = (self.clone(), 0, 1);
        loop {
            match memory.run(job, Vec::new(), &mut reported).await {
                Err(Error::Memory(
                    _,
                    MemoryError::Stream(
                        StreamError::NoData
                        | StreamError::Miscount { .. }
                        | StreamError::Overrun
                        | StreamError::Terminated(_),
                    ),
                )) if tries < STREAM_TRIES => tries += 1,
                result => return Ok(result?.1),
            }
            self.client.note_loss();
            if memory.transport == Transport::Automatic {
                memory.transport = Transport::Datagram;
            }
        }
    }

    /// `reported` is how many bytes the caller has been told of.
    async fn run(
        &self,
        job: Job,
        data: Vec<u8>,
        reported: &mut u32,
    ) -> Result<(Outcome, Vec<u8>), Error> {
        let (client, peer) = (&self.client, self.client.locate(self.id).await?);
        let job = job.by(self.choose_transport(&job).await);
        let job = client.timeout.map_or(job, |timeout| job.timeout(timeout));
        let handle = client.runner().with_service(client.id(), |memory: &mut HostMemory| {
            let handle = memory.start(peer, job)?;
            memory.handler_mut().0.insert(handle, Call { data, outcome: None });
            Ok::<_, Error>(handle)
        })??;
        let _cancel = Cancel { client, handle };
        let finished = client.runner().wait_for_service(client.id(), |memory: &mut HostMemory| {
            let moved = memory.progress(handle);
            let Some(call) = memory.handler_mut().0.get_mut(&handle) else { return Poll::Pending };
            let moved = moved.unwrap_or(call.data.len() as u32).max(*reported);
            self.progress.as_ref().inspect(|report| report(moved - *reported));
            *reported = moved;
            call.outcome.map_or(Poll::Pending, |outcome| {
                Poll::Ready((outcome, std::mem::take(&mut call.data)))
            })
        });
        let (outcome, data) = finished.await?;
        Ok((outcome.map_err(|error| self.error(error))?, data))
    }

    /// A node without streams need not be asked for its options. Its protocols are cached.
    async fn choose_transport(&self, job: &Job) -> Transport {
        if job.by(self.transport).may_choose_stream()
            && self.client.protocols(self.id).await.is_ok_and(|it| !it.contains(Protocols::STREAM))
        {
            return Transport::Datagram;
        }
        self.transport
    }

    fn error(&self, error: MemoryError) -> Error {
        Error::Memory(self.id, error)
    }

    fn no_reply(&self) -> Error {
        self.error(openlcb_node::datagram::DatagramError::NoReply.into())
    }
}

impl fmt::Debug for RemoteMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RemoteMemory").field(&self.id).finish()
    }
}

/// Cancels every job, and returns whether all have had their answers.
pub(crate) fn wind_down(memory: &mut HostMemory) -> bool {
    let calls: Vec<_> = memory.handler().0.keys().copied().collect();
    calls.into_iter().for_each(|handle| memory.cancel(handle));
    memory.in_progress() == 0
}

/// Forgets a call when it returns or is dropped.
struct Cancel<'a> {
    client: &'a Client,
    handle: Handle,
}

impl Drop for Cancel<'_> {
    fn drop(&mut self) {
        _ = self.client.runner().with_service(self.client.id(), |memory: &mut HostMemory| {
            memory.handler_mut().0.remove(&self.handle);
            memory.cancel(self.handle);
        });
    }
}

/// The data and the outcomes of the calls in progress.
#[derive(Debug, Default)]
pub(crate) struct Jobs(BTreeMap<Handle, Call>);

#[derive(Debug)]
struct Call {
    data: Vec<u8>,
    outcome: Option<Result<Outcome, MemoryError>>,
}

impl MemoryHandler for Jobs {
    fn receive(&mut self, job: Handle, data: &[u8]) {
        if let Some(call) = self.0.get_mut(&job) {
            call.data.extend(data);
        }
    }

    fn supply(&mut self, job: Handle, offset: u32, buffer: &mut [u8]) {
        let data = self.0.get(&job).and_then(|call| call.data.get(offset as usize..));
        buffer.iter_mut().zip(data.unwrap_or_default()).for_each(|(to, from)| *to = *from);
    }

    fn finished(&mut self, job: Handle, outcome: Result<Outcome, MemoryError>) {
        if let Some(call) = self.0.get_mut(&job) {
            call.outcome = Some(outcome);
        }
    }
}
