//! Whether a node needed a firmware's own checksum only where the protocol cannot tell, and whether a
//! tool that reports success is right.

use std::ops::Range;

use openlcb_node::memory::FIRMWARE;

use super::{Excuse, GARBLED, IMPOSTOR, Judge, STRAY_OK};
use crate::ledger::{Image, Operation};
use crate::wire;

const CUT_SHORT: &str = "a firmware by datagrams ended early";
const TWO_TOOLS: &str = "two tools wrote one firmware";
const FORGOTTEN: &str = "a node lost its power before Unfreeze";

fn write(offset: usize, block: &[u8]) -> Vec<u8> {
    [&[0x20, 0x00][..], &(offset as u32).to_be_bytes(), &[FIRMWARE], block].concat()
}

impl Judge<'_> {
    /// Why the service may have taken `image` for a whole firmware.
    pub(super) fn excuse_image(&self, image: &Image) -> Excuse {
        let Image { node, span, bytes, .. } = image;
        if self.shared_alias(*node, span.clone()) {
            return Some(IMPOSTOR);
        }
        let first = self.heard(*node, wire::DATAGRAM, span.start - 1..span.start).next();
        let by_datagrams = first.is_some_and(|it| it.bytes.starts_with(&write(0, &[])));
        self.ledger.upgrades().filter(|(_, it)| it.start < span.start).find_map(|(number, it)| {
            if by_datagrams {
                self.excuse_datagrams(image, &self.ledger.content(number))
            } else {
                self.balanced(it.from, *node, it.start..span.end).filter(|_| bytes.len() == it.len)
            }
        })
    }

    /// Datagrams show a gap, but not where a firmware ends, nor a block that was garbled on its way.
    fn excuse_datagrams(&self, image: &Image, sent: &[u8]) -> Excuse {
        let Image { node, span, bytes, .. } = image;
        let came = || self.heard(*node, wire::DATAGRAM, span.start - 1..span.end);
        let mut writes =
            came().filter(|it| matches!(it.bytes[..], [0x20, 0x00, _, _, _, _, FIRMWARE, ..]));
        if writes.next().is_some_and(|first| writes.any(|it| it.source != first.source)) {
            return Some(TWO_TOOLS);
        }
        let mut replies = self.sent(*node, wire::DATAGRAM, span.clone());
        // 0x1080: the node has told the tool of a gap.
        let knew = replies.any(|it| {
            matches!(it.bytes[..], [0x20, 0x18, _, _, _, _, FIRMWARE, 0x10, 0x80])
                && came().any(|command| command.bytes.get(2..7) == it.bytes.get(2..7))
        });
        let mut blocks = (0..).step_by(64).zip(bytes.chunks(64));
        let excuse = blocks.try_fold(CUT_SHORT, |excuse, (offset, block)| {
            if sent.chunks(64).nth(offset / 64) == Some(block) {
                return Some(excuse);
            }
            came()
                .any(|it| it.bytes == write(offset, block) && self.is_garbled(it))
                .then_some(GARBLED)
        });
        excuse.filter(|_| !knew)
    }

    pub(super) fn was_installed(&self, it: &Operation, content: &[u8]) -> bool {
        let mut images = self.ledger.images.iter();
        images
            .any(|image| image.node == it.to && image.bytes == content && image.span.end <= it.end)
    }

    /// Whether another node answered the tool from an alias that it had last heard to be the target's.
    fn was_answered_by_another(&self, it: &Operation) -> bool {
        let id = self.ledger.ids[it.to];
        let mut others = (0..self.traffic.len()).filter(|&node| node != it.to);
        others.any(|node| {
            let kinds = [wire::PROTOCOLS, wire::DATAGRAM_OK, wire::DATAGRAM_REJECTED];
            kinds.into_iter().flat_map(|kind| self.sent(node, kind, it.start..it.end)).any(|m| {
                self.last_claim(it.from, m.source, m.at) == Some(id.as_bytes())
                    && self.heard(it.from, m.kind, m.at..it.end).any(|heard| heard.is_copy_of(m))
            })
        })
    }

    /// Whether another node held the alias of `node` too, at some time in `span`.
    fn shared_alias(&self, node: usize, span: Range<usize>) -> bool {
        let held = |node: usize, at| {
            let mut sent = self.traffic[node].sent.iter();
            let last =
                sent.rfind(|m| m.at <= at && [wire::DEFINITION, wire::RESET].contains(&m.kind))?;
            (last.kind == wire::DEFINITION).then_some(last.source)
        };
        let nodes = || 0..self.traffic.len();
        let changes = nodes().flat_map(|it| self.sent(it, wire::DEFINITION, span.clone()));
        changes.map(|m| m.at).chain([span.start]).any(|at| {
            held(node, at)
                .is_some_and(|ours| nodes().any(|it| it != node && held(it, at) == Some(ours)))
        })
    }

    /// A node that is back with its old firmware looks like one that has obeyed Unfreeze.
    pub(super) fn excuse_upgrade(&self, it: &Operation, content: &[u8]) -> Excuse {
        let mut cuts = self.ledger.power_cuts.iter();
        if cuts.any(|(node, place)| *node == it.to && (it.start..it.end).contains(place)) {
            return Some(FORGOTTEN);
        }
        if self.was_answered_by_another(it) || self.shared_alias(it.to, it.start..it.end) {
            return Some(IMPOSTOR);
        }
        // To Unfreeze a node that has had no data is to call the upgrade off.
        let only_block = write(0, content);
        let mut sent = self.sent(it.from, wire::DATAGRAM, it.start..it.end);
        let alias = sent.find(|m| m.bytes == only_block)?.destination?;
        self.stray_ok(&Operation { alias, ..it.clone() }, &only_block).and(Some(STRAY_OK))
    }
}
