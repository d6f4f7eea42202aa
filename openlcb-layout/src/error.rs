//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use openlcb_cdi::{BackupError, CdiError};
use openlcb_net::node::NodeId;

/// Why a call failed, or why one node of a layout did.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The network has failed.
    #[error(transparent)]
    Net(#[from] openlcb_net::Error),
    /// The CDI did not come.
    #[error("cannot download the CDI")]
    Download(#[source] openlcb_net::Error),
    /// The CDI came, and is of no use.
    #[error("cannot use the CDI")]
    Cdi(#[from] CdiError),
    /// The CDI is of a later major version, about which nothing may be assumed (CDI 6).
    #[error("the CDI is of schema {major}.{minor}, and only version 1 is known")]
    #[non_exhaustive]
    UnknownSchema {
        /// Its major version.
        major: u32,
        /// Its minor version.
        minor: u32,
    },
    /// The settings did not come.
    #[error("cannot read the settings")]
    Read(#[source] openlcb_net::Error),
    /// Some settings did not come.
    #[error("the node did not give {count} of its settings, the first being {key}")]
    #[non_exhaustive]
    Unread {
        /// How many.
        count: usize,
        /// The first of them.
        key: String,
    },
    /// A setting cannot be given a value.
    #[error("cannot set {key}: {reason}")]
    #[non_exhaustive]
    Unsettable {
        /// The setting.
        key: String,
        /// Why not, for the user.
        reason: String,
    },
    /// The node was lost in the middle of some writes.
    #[error("cannot write {key}, after {done} of {all} settings")]
    #[non_exhaustive]
    Write {
        /// The setting whose turn it was.
        key: String,
        /// How many were written.
        done: usize,
        /// How many were to be.
        all: usize,
        /// What happened.
        source: openlcb_net::Error,
    },
    /// The node refused some settings.
    #[error("the node did not take {count} of {all} settings")]
    #[non_exhaustive]
    NotTaken {
        /// How many.
        count: usize,
        /// How many were sent.
        all: usize,
    },
    /// Some settings read back as something else.
    #[error("the node did not keep {count} of {all} settings; see its manual")]
    #[non_exhaustive]
    NotKept {
        /// How many.
        count: usize,
        /// How many it had taken.
        all: usize,
    },
    /// The settings could not be read back.
    #[error("written, but not verified")]
    NotVerified(#[source] Box<Error>),
    /// The node did not hear that the writes are over.
    #[error("Update Complete failed; the node may need a restart")]
    UpdateComplete(#[source] openlcb_net::Error),
    /// Answers did not agree, or a write reached the setting after its own.
    #[error("frames were lost or doubled on the way; try again")]
    Garbled,
    /// A backup is of no use.
    #[error("cannot use the backup")]
    Backup(#[from] BackupError),
    /// A node of a folder does not answer to its ID.
    #[error("it is not on the network")]
    Absent,
    /// The node answers to its ID, and does not say what it is.
    #[error("it is on the network, but does not answer")]
    Mute,
    /// The node waits for firmware.
    #[error("it is in its bootloader")]
    InBootloader,
    /// Two nodes have the ID, so no answer can be trusted.
    #[error("two nodes have this ID")]
    DuplicateId,
    /// The node has no CDI, or the folder has no settings for it.
    #[error("it has no settings")]
    NoSettings,
    /// The node and its backup are of different models.
    #[error("it is a \"{found}\", and the backup is of a \"{saved}\"")]
    #[non_exhaustive]
    OtherModel {
        /// The node's manufacturer and model.
        found: String,
        /// The backup's.
        saved: String,
    },
    /// The node that is to be replaced is still there, and would share its events.
    #[error("node {0}, which it is to replace, is still on the network")]
    NotGone(NodeId),
    /// The folder has no such node.
    #[error("the folder has no node {0}")]
    NotSaved(NodeId),
    /// A file or a folder could not be read or written.
    #[error("cannot {verb} {}", path.display())]
    #[non_exhaustive]
    File {
        /// What was tried.
        verb: &'static str,
        /// On what.
        path: PathBuf,
        /// What the system said.
        source: Arc<io::Error>,
    },
    /// A file or a folder is not as its format has it.
    #[error("cannot use {}: {reason}", path.display())]
    #[non_exhaustive]
    Format {
        /// Which one.
        path: PathBuf,
        /// What is wrong, for the user.
        reason: String,
    },
}

impl Error {
    /// The message with all its causes, on one line.
    pub fn full_message(&self) -> String {
        let chain = std::iter::successors(Some(self as &dyn std::error::Error), |it| it.source());
        chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
    }

    pub(crate) fn file(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File { verb, path: path.into(), source: source.into() }
    }

    pub(crate) fn format(path: impl Into<PathBuf>, reason: String) -> Self {
        Self::Format { path: path.into(), reason }
    }

    pub(crate) fn unsettable(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Unsettable { key: key.into(), reason: reason.into() }
    }

    /// The failure of the link itself, after which no other node fares better.
    pub(crate) fn link_failure(&self) -> Option<Self> {
        let (Self::Net(cause) | Self::Download(cause) | Self::Read(cause)) = self else {
            return None;
        };
        matches!(cause, openlcb_net::Error::LinkDown(_)).then(|| cause.clone().into())
    }
}
