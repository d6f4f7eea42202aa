//! The tool's side of Firmware Upgrade (Firmware Upgrade 5.5).

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

use openlcb_node::datagram::DatagramError;
use openlcb_node::memory::{
    FIRMWARE, FIRMWARE_CHECKSUM, FIRMWARE_INCOMPATIBLE, FIRMWARE_INVALID, Location, MemoryError,
    Transport,
};
use openlcb_node::snip::Field;
use openlcb_node::stream::StreamError;
use openlcb_node::{ErrorCode, NodeId, Protocols};
use tokio::time::{Instant, sleep, timeout};

use super::Client;
use super::restarts::Restarts;
use crate::{Error, RemoteMemory};

/// How long a node may take to restart, or a link to come back.
const RESTART_TIME: Duration = Duration::from_secs(60);
/// How long a bootloader may be silent while it erases.
const ERASE_TIME: Duration = Duration::from_secs(120);
/// How often a transfer that breaks off is started.
const TRIES: usize = 3;

/// How far an [upgrade](Client::upgrade) has come. If it fails or is dropped, the last step says what
/// state the node is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpgradeStep {
    /// The node is being sent to its bootloader.
    Entering,
    /// It is there, and this many bytes have been sent. Its old firmware may be gone.
    Sending(u32),
    /// It has had every byte, and is being told to start the new firmware.
    Leaving,
}

/// A node has taken a whole firmware. It prints as a sentence for the user, which follows the node's
/// name: `had version "1", has taken 38 bytes, and runs version "2"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upgraded {
    /// What became of the node.
    pub outcome: UpgradeOutcome,
    /// The software version that it gave before. Like the new one, it may be any text.
    pub old_version: Option<String>,
    /// The one that it gives now, if it is running.
    pub new_version: Option<String>,
    len: usize,
}

/// What became of a node that has taken a whole firmware.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpgradeOutcome {
    /// It has restarted, and is at work.
    Running,
    /// It is still in its bootloader, as after a file that renews the bootloader itself.
    InBootloader,
    /// It has not been heard to restart.
    Unconfirmed,
}

impl Client {
    /// Sends `firmware` to the node `id` byte for byte, by stream if its bootloader offers that, and has
    /// it started. The node may be in its bootloader already.
    ///
    /// A restart may take a minute and an erase two, or the client's timeout if that is longer. A
    /// transfer that breaks off is started twice more. A node's restart may end its TCP link, which a
    /// runner from [`Runner::connect`](crate::Runner::connect) outlives.
    ///
    /// `report` runs while the network waits, so it must be brief and must not use the client.
    pub async fn upgrade(
        &self,
        id: NodeId,
        firmware: &[u8],
        report: impl Fn(UpgradeStep) + Send + Sync + 'static,
    ) -> Result<Upgraded, Error> {
        if firmware.is_empty() {
            return Err(Error::EmptyFirmware);
        }
        let flags = Protocols::FIRMWARE_UPGRADE | Protocols::FIRMWARE_UPGRADE_ACTIVE;
        if !self.protocols(id).await?.intersects(flags) {
            return Err(Error::NotUpgradable(id));
        }
        let upgrade = Upgrade { client: self.clone(), id, report: Arc::new(report) };
        let old_version = upgrade.version().await;
        let outcome = upgrade.run(firmware).await.map_err(|error| match refusal(&error) {
            Some(code @ (FIRMWARE_CHECKSUM | FIRMWARE_INCOMPATIBLE | FIRMWARE_INVALID)) => {
                Error::FirmwareRefused(id, code)
            }
            _ => error,
        })?;
        let new_version =
            if outcome == UpgradeOutcome::Running { upgrade.version().await } else { None };
        Ok(Upgraded { outcome, old_version, new_version, len: firmware.len() })
    }
}

impl fmt::Display for Upgraded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [old, new] = [&self.old_version, &self.new_version].map(|version| match version {
            Some(version) => format!("version \"{version}\""),
            None => "firmware that gives no version".into(),
        });
        write!(f, "had {old}, has taken {} bytes, and ", self.len)?;
        match self.outcome {
            UpgradeOutcome::Running if old == new => write!(
                f,
                "runs {new} again; if the file is another version, the node has gone back to its \
                 former firmware"
            ),
            UpgradeOutcome::Running => write!(f, "runs {new}"),
            UpgradeOutcome::InBootloader => f.write_str(
                "is still in its bootloader; see its manual, which may ask for a second file or a \
                 power cycle",
            ),
            UpgradeOutcome::Unconfirmed => {
                f.write_str("has not been heard to restart; switch it off and on")
            }
        }
    }
}

struct Upgrade {
    client: Client,
    id: NodeId,
    report: Arc<dyn Fn(UpgradeStep) + Send + Sync>,
}

impl Upgrade {
    async fn run(&self, firmware: &[u8]) -> Result<UpgradeOutcome, Error> {
        (self.report)(UpgradeStep::Entering);
        for tries in 1.. {
            let protocols = self.enter().await?;
            match self.send(firmware, protocols).await {
                // The standard knows no way to resume (5.4.3).
                Err(error) if tries < TRIES && has_broken_off(&error) => {
                    tracing::warn!("the transfer broke off, and starts again: {}", error.cause());
                    timeout(self.at_least(RESTART_TIME), self.client.runner.connected())
                        .await
                        .or(Err(error))??;
                }
                sent => {
                    sent?;
                    break;
                }
            }
        }
        (self.report)(UpgradeStep::Leaving);
        self.leave().await
    }

    /// Returns the protocols of the bootloader.
    async fn enter(&self) -> Result<Protocols, Error> {
        let memory = self.memory(RESTART_TIME);
        // A node also announces itself for other reasons, such as a new name.
        let protocols = match self.restart(memory.freeze(FIRMWARE), is_bootloader).await? {
            Some(protocols) => protocols,
            None => self.protocols().await?,
        };
        Some(protocols).filter(|&it| is_bootloader(it)).ok_or(Error::NoBootloader(self.id))
    }

    async fn send(&self, firmware: &[u8], protocols: Protocols) -> Result<(), Error> {
        (self.report)(UpgradeStep::Sending(0));
        let (report, sent) = (Arc::clone(&self.report), AtomicU32::new(0));
        let transport = if protocols.contains(Protocols::STREAM) {
            Transport::Stream
        } else {
            Transport::Datagram
        };
        let memory = self.memory(ERASE_TIME).by(transport).on_progress(move |more| {
            if more > 0 {
                report(UpgradeStep::Sending(sent.fetch_add(more, Ordering::Relaxed) + more));
            }
        });
        memory.write(Location::new(FIRMWARE, 0), firmware).await
    }

    async fn leave(&self) -> Result<UpgradeOutcome, Error> {
        let (give_up, mut may_be_lost) = (Instant::now() + self.at_least(ERASE_TIME), true);
        loop {
            let has_arrived = AtomicBool::new(false);
            match self.unfreeze(&has_arrived).await {
                // It is still storing the end of the firmware.
                Err(error) if refusal(&error).is_some_and(may_pass) && Instant::now() < give_up => {
                    sleep(Duration::from_secs(1)).await;
                }
                Ok(UpgradeOutcome::InBootloader) if may_be_lost && !has_arrived.into_inner() => {
                    may_be_lost = false
                }
                left => return left,
            }
        }
    }

    async fn unfreeze(&self, has_arrived: &AtomicBool) -> Result<UpgradeOutcome, Error> {
        let command = async {
            self.memory(RESTART_TIME).unfreeze(FIRMWARE).await?;
            has_arrived.store(true, Ordering::Relaxed);
            Ok(())
        };
        Ok(match self.restart(command, |_| true).await {
            Ok(Some(protocols)) if is_bootloader(protocols) => UpgradeOutcome::InBootloader,
            Ok(Some(_)) => UpgradeOutcome::Running,
            Ok(None) if self.protocols().await.is_ok_and(is_bootloader) => {
                UpgradeOutcome::InBootloader
            }
            Ok(None) | Err(Error::LinkDown(_)) => UpgradeOutcome::Unconfirmed,
            Err(error) => return Err(error),
        })
    }

    /// Sends `command`, and waits for the node to come back with protocols that are `awaited`. Only
    /// that or a refusal counts, because a node may restart without an acknowledgement.
    async fn restart(
        &self,
        command: impl Future<Output = Result<(), Error>>,
        awaited: impl Fn(Protocols) -> bool,
    ) -> Result<Option<Protocols>, Error> {
        let Client { runner, id: own, .. } = &self.client;
        // What we hear while we look for the node is no answer to the command.
        self.client.locate(self.id).await?;
        let watch = runner.with_service(*own, |restarts: &mut Restarts| restarts.watch(self.id))?;
        let refused = async { command.await.err().filter(|error| refusal(error).is_some()) };
        let back = async {
            loop {
                watch.notified().await;
                if let Some(protocols) = self.protocols().await.ok().filter(|&it| awaited(it)) {
                    return protocols;
                }
            }
        };
        tokio::select! {
            Some(error) = refused => Err(error),
            error = runner.closed() => Err(error),
            protocols = timeout(self.at_least(RESTART_TIME), back) => Ok(protocols.ok()),
        }
    }

    async fn version(&self) -> Option<String> {
        let info = self.client.info(self.id).await.ok()?;
        Some(info.get(Field::SoftwareVersion)?.to_string()).filter(|it| !it.is_empty())
    }

    fn at_least(&self, time: Duration) -> Duration {
        self.client.timeout.unwrap_or_default().max(time)
    }

    fn memory(&self, patience: Duration) -> RemoteMemory {
        Client { timeout: Some(self.at_least(patience)), ..self.client.clone() }.memory(self.id)
    }

    /// What the node says now. We may have missed the announcement that outdated its last answer.
    async fn protocols(&self) -> Result<Protocols, Error> {
        self.client.forget(self.id)?;
        self.client.protocols(self.id).await
    }
}

fn is_bootloader(protocols: Protocols) -> bool {
    protocols.contains(Protocols::FIRMWARE_UPGRADE_ACTIVE)
}

/// The code with which the node has said no, if it has.
fn refusal(error: &Error) -> Option<ErrorCode> {
    let Error::Memory(_, error) = error else { return None };
    match *error {
        MemoryError::Refused(_, code)
        | MemoryError::Datagram(DatagramError::Rejected(code))
        | MemoryError::Stream(StreamError::Rejected(code) | StreamError::Terminated(code)) => {
            Some(code)
        }
        _ => None,
    }
}

/// Whether the link or the node's power may be to blame, and not the firmware.
fn has_broken_off(error: &Error) -> bool {
    matches!(error, Error::LinkDown(_) | Error::Memory(..)) && refusal(error).is_none_or(may_pass)
}

fn may_pass(code: ErrorCode) -> bool {
    code.is_temporary() && code != FIRMWARE_CHECKSUM
}
