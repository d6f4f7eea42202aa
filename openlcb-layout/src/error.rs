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
    /// The CDI is of this major and minor version, about which nothing may be assumed (CDI 6).
    #[error("the CDI is of schema {0}.{1}, and this olcb knows only version 1")]
    UnknownSchema(u32, u32),
    /// The settings did not come.
    #[error("cannot read the settings")]
    Read(#[source] openlcb_net::Error),
    /// So many settings did not come, and the first has this key.
    #[error("the node did not give {0} of its settings, the first being {1}")]
    Unread(usize, String),
    /// The setting with this key cannot be given a value, for this reason.
    #[error("cannot set {0}: {1}")]
    Unsettable(String, String),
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
    /// The node refused so many of so many settings.
    #[error("the node did not take {0} of {1} settings")]
    NotTaken(usize, usize),
    /// So many of so many settings read back as something else.
    #[error("the node did not keep {0} of {1} settings; see its manual")]
    NotKept(usize, usize),
    /// The settings could not be read back.
    #[error("written, but not verified")]
    NotVerified(#[source] Box<Error>),
    /// The node did not hear that the writes are over.
    #[error("Update Complete failed; the node may need `olcb restart`")]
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
    /// The node is of the first model, and its backup of the second.
    #[error("it is a \"{0}\", and the backup is of a \"{1}\"")]
    OtherModel(String, String),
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
    /// This file or folder is not as its format has it, for this reason.
    #[error("cannot use {path}: {1}", path = .0.display())]
    Format(PathBuf, String),
}

impl Error {
    /// The message with all its causes, on one line.
    pub fn with_causes(&self) -> String {
        let chain = std::iter::successors(Some(self as &dyn std::error::Error), |it| it.source());
        chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
    }

    pub(crate) fn file(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File { verb, path: path.into(), source: source.into() }
    }

    /// The failure of the link itself, after which no other node fares better.
    pub(crate) fn link_failure(&self) -> Option<Self> {
        let (Self::Net(cause) | Self::Download(cause) | Self::Read(cause)) = self else {
            return None;
        };
        matches!(cause, openlcb_net::Error::LinkDown(_)).then(|| cause.clone().into())
    }
}
