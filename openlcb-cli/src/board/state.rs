//! What a node remembers, and the format of its `--state` file.
//!
//! The file is text: a first line with the version, then `node_id`, `unique_ids` (how many Event IDs
//! have been given out), `names` (space `0xFB` in hex), `settings` (space `0xFD` in hex), and last
//! `crc32`, of the lines before it, each with a line feed.

use std::ops::Range;

use anyhow::{Context, bail, ensure};
use openlcb_node::{ErrorCode, EventId, NodeId};
use openlcb_snip::Info;

use super::lines::{self, SETTINGS_LEN};
use crate::text::push_hex;

const HEADING: &str = "olcb node state, version ";
const VERSION: u32 = 1;
/// The last two bytes of the events that a detector leaves free: they hold no DCC address.
const BESIDE_DETECTOR: Range<u32> = 0x2800..0x3800;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    pub(crate) id: NodeId,
    unique_ids: u32,
    pub(crate) names: [u8; Info::USER_LEN],
    pub(super) settings: [u8; SETTINGS_LEN],
    /// It is not saved.
    pub(crate) is_detector: bool,
}

impl State {
    /// A node as it leaves the factory.
    pub(crate) fn new(id: NodeId, info: &Info) -> Self {
        Self::fresh(id, info, false)
    }

    /// As [`new`](Self::new), for a node that may be a DCC detector under its own ID.
    pub(crate) fn fresh(id: NodeId, info: &Info, is_detector: bool) -> Self {
        let (names, settings) = (*info.user_space(), [0; SETTINGS_LEN]);
        let mut state = Self { id, unique_ids: 0, names, settings, is_detector };
        // A new node has all its IDs.
        _ = lines::reset(&mut state);
        state
    }

    /// A node owns the 65,536 Event IDs that start with its Node ID.
    pub(super) fn take_unique_ids(&mut self, count: u8) -> Result<EventId, ErrorCode> {
        let free = if self.is_detector { BESIDE_DETECTOR } else { 0..0x1_0000 };
        let first = self.unique_ids.max(free.start);
        let next = first.checked_add(count.into()).filter(|&next| next <= free.end);
        self.unique_ids = next.ok_or(ErrorCode::NOT_FOUND)?;
        Ok(EventId::from_u64(self.id.to_u64() << 16 | u64::from(first)))
    }

    pub(super) fn to_text(&self) -> String {
        let Self { id, unique_ids, names, settings, .. } = self;
        let mut text = format!("{HEADING}{VERSION}\nnode_id={id}\nunique_ids={unique_ids}\nnames=");
        push_hex(&mut text, names, None);
        text.push_str("\nsettings=");
        push_hex(&mut text, settings, None);
        text.push('\n');
        format!("{text}crc32={:08X}\n", crc32fast::hash(text.as_bytes()))
    }

    pub(super) fn parse(bytes: &[u8]) -> anyhow::Result<Self> {
        // A copy by way of Windows or version control may have gained a mark and other line ends.
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        let lines: Vec<_> =
            text.split(['\r', '\n']).map(str::trim).filter(|it| !it.is_empty()).collect();
        let version =
            lines.first().and_then(|line| line.strip_prefix(HEADING)?.parse::<u32>().ok());
        match version.context("it is not a state file of olcb node")? {
            VERSION => {}
            newer @ 2.. => bail!(
                "it has format version {newer}, from a newer olcb; this one reads version {VERSION}"
            ),
            _ => bail!("it is damaged: there is no such version"),
        }
        let [heading, id, unique_ids, names, settings, crc] = lines[..] else {
            bail!("it is damaged: it has {} lines, not 6", lines.len());
        };
        let covered = format!("{heading}\n{id}\n{unique_ids}\n{names}\n{settings}\n");
        let expected = format!("crc32={:08X}", crc32fast::hash(covered.as_bytes()));
        ensure!(crc == expected, "it is damaged: its checksum does not match");
        let fields = || {
            Some(Self {
                id: id.strip_prefix("node_id=")?.parse().ok()?,
                unique_ids: unique_ids.strip_prefix("unique_ids=")?.parse().ok()?,
                names: crate::text::parse_hex(names.strip_prefix("names=")?)
                    .ok()?
                    .try_into()
                    .ok()?,
                settings: crate::text::parse_hex(settings.strip_prefix("settings=")?)
                    .ok()?
                    .try_into()
                    .ok()?,
                is_detector: false,
            })
        };
        fields().context("it is damaged: a line is not as its version has it")
    }
}
