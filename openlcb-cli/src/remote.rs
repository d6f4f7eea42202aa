//! A node's memory and settings, with progress bars and advice for the user.

use anyhow::{Context, bail};
use indicatif::ProgressBar;
use openlcb_cdi::{Cdi, Change, Field, Image, Kind};
use openlcb_net::{Client, Error, RemoteMemory};
use openlcb_node::NodeId;
use openlcb_node::datagram::DatagramError;
use openlcb_node::memory::{CDI, Location, MemoryError, SpaceInfo, Transport};

use crate::target::Target;
use crate::text::escape;
use crate::{progress, settings};

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct TransportArgs {
    /// How the data travels
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    transport: Choice,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Choice {
    /// By stream if it is long and the node offers that
    #[default]
    Auto,
    /// By datagrams of 64 bytes
    Datagram,
    /// By stream, even if the node does not offer that
    Stream,
}

/// A node that has been found on the network.
pub(crate) struct Remote {
    id: NodeId,
    memory: RemoteMemory,
    transport: Choice,
}

impl Remote {
    pub(crate) async fn find(
        client: &Client,
        node: &Target,
        args: TransportArgs,
    ) -> anyhow::Result<Self> {
        let id = node.resolve(client).await?;
        client.locate(id).await.context("cannot find the node; see `olcb nodes`")?;
        let transport = match args.transport {
            Choice::Auto => Transport::Automatic,
            Choice::Datagram => Transport::Datagram,
            Choice::Stream => Transport::Stream,
        };
        Ok(Self { id, memory: client.memory(id).by(transport), transport: args.transport })
    }

    pub(crate) const fn id(&self) -> NodeId {
        self.id
    }

    /// The memory, whose reads and writes move `bar`.
    pub(crate) fn memory(&self, bar: &ProgressBar) -> RemoteMemory {
        let bar = bar.clone();
        self.memory.clone().on_progress(move |moved| bar.inc(moved.into()))
    }

    pub(crate) async fn space_info(&self, space: u8) -> Result<Option<SpaceInfo>, Error> {
        self.memory.space_info(space).await
    }

    pub(crate) async fn cdi_text(&self) -> anyhow::Result<Vec<u8>> {
        let memory = self.memory(&progress::bytes("reading the CDI", None));
        let text = memory.read_text(Location::new(CDI, 0), Cdi::MAX_SIZE as u32).await;
        text.context(match self.transport {
            Choice::Stream => "cannot download the CDI by stream; try without --transport",
            _ => "cannot download the CDI; check that `olcb nodes` lists cdi for the node",
        })
    }

    pub(crate) async fn cdi(&self) -> anyhow::Result<Cdi> {
        settings::parse_cdi(&self.cdi_text().await?)
            .context("cannot use the node's CDI; `olcb cdi` shows it, and `olcb memory` needs none")
    }

    /// Reads `fields`, but for those that the node refuses.
    pub(crate) async fn read(&self, cdi: &Cdi, fields: &[&Field]) -> anyhow::Result<Image> {
        let plan = cdi.read_plan_for(fields.iter().copied());
        let total = plan.iter().map(|span| u64::from(span.size())).sum();
        let memory = self.memory(&progress::bytes("reading", Some(total)));
        let (mut image, mut refusal) = (Image::new(), None);
        let failure = "cannot read the settings; try again";
        for span in plan {
            match memory.read(Location::new(span.space(), span.address()), span.size()).await {
                Ok(bytes) => image.insert(span.space(), span.address(), &bytes),
                Err(error) if is_refusal(&error) => {}
                Err(error) => return Err(error).context(failure),
            }
        }
        // The node may have stopped at a gap between fields, or at only one of them.
        for field in fields.iter().filter(|field| field.kind().has_value()) {
            if image.value(field).is_none() {
                match read_alone(&memory, field).await {
                    Ok(bytes) => image.insert(field.space(), field.address(), &bytes),
                    Err(error) if is_refusal(&error) => _ = refusal.get_or_insert(error),
                    Err(error) => return Err(error).context(failure),
                }
            }
        }
        drop(memory);
        if let Some(error) = refusal {
            tracing::warn!("{:#}", anyhow::Error::new(error));
        }
        Ok(image)
    }

    /// Writes `changes`, reads them back, and tells the node that they are finished.
    pub(crate) async fn apply(&self, cdi: &Cdi, changes: &[Change<'_>]) -> anyhow::Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let verified = async {
            self.write(changes).await?;
            self.verify(cdi, changes).await
        };
        let verified = verified.await;
        // Even after a failure, the node should act on what it now holds.
        verified.and(self.update_complete().await)
    }

    async fn write(&self, changes: &[Change<'_>]) -> anyhow::Result<()> {
        let total = changes.iter().map(|change| change.bytes().len() as u64).sum();
        let memory = self.memory(&progress::bytes("writing", Some(total)));
        for (done, change) in changes.iter().enumerate() {
            let field = change.field();
            let at = Location::new(field.space(), field.address());
            memory.write(at, change.bytes()).await.with_context(|| {
                let (key, all) = (escape(field.key()), changes.len());
                format!("cannot write {key}, after {done} of {all} settings; try again")
            })?;
        }
        Ok(())
    }

    async fn verify(&self, cdi: &Cdi, changes: &[Change<'_>]) -> anyhow::Result<()> {
        let fields: Vec<_> = changes.iter().map(Change::field).collect();
        let image = self.read(cdi, &fields).await.context("written, but not verified")?;
        let mut lost = 0;
        for change in changes {
            let held = image.value(change.field());
            if held.as_ref() != Some(change.new_value()) {
                let [held, wanted] = [held.as_ref(), Some(change.new_value())]
                    .map(|value| settings::describe(change.field(), value));
                let text = format!("{} reads back as {held}, not {wanted}", change.field().key());
                tracing::error!("{}", escape(&text));
                lost += 1;
            }
        }
        if lost > 0 {
            bail!("the node did not keep {lost} of {} settings; see its manual", changes.len());
        }
        Ok(())
    }

    /// A node need not know the command.
    pub(crate) async fn update_complete(&self) -> anyhow::Result<()> {
        match self.memory.update_complete().await {
            Err(error) if is_refusal(&error) => {
                tracing::warn!("the node refused Update Complete; it may need `olcb restart`");
                Ok(())
            }
            result => result.context("Update Complete failed; the node may need `olcb restart`"),
        }
    }
}

/// In its ACDI spaces, OpenLcbCLib gives a string up to its NUL and refuses the addresses after it.
async fn read_alone(memory: &RemoteMemory, field: &Field) -> Result<Vec<u8>, Error> {
    let at = Location::new(field.space(), field.address());
    match memory.read(at, field.size()).await {
        Err(error) if is_refusal(&error) && field.kind() == Kind::String => {
            let text = memory.read_text(at, field.size().saturating_sub(1)).await;
            text.map(|text| [&text[..], &[0]].concat()).or(Err(error))
        }
        result => result,
    }
}

/// Whether the node said no, and would again.
fn is_refusal(error: &Error) -> bool {
    matches!(
        error,
        Error::Memory(
            _,
            MemoryError::Refused(_, code) | MemoryError::Datagram(DatagramError::Rejected(code))
        ) if !code.is_temporary()
    )
}
