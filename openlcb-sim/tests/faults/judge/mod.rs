//! Whether what was reported as whole is right. Wrong data is excused only where the frames show
//! that the node could not have known: see the table in `docs/robustness.md`.

mod firmware;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use openlcb_node::memory::Transport;

use crate::ledger::{Delivery, Kind, Ledger, Operation, Violation, ensure, info, reply};
use crate::wire::{self, Message, Traffic};

/// How often each kind of undetectable fault gave wrong data.
pub(crate) type Excuses = BTreeMap<&'static str, u64>;
type Excuse = Option<&'static str>;

const GARBLED: &str = "a message lost or gained middle frames";
const GARBLED_READ: &str = "a read reply was garbled to a credible length";
const BALANCED: &str = "a stream lost as much as it gained";
const STRAY_OK: &str = "an OK was meant for something else";
const STRAY_REPLY: &str = "a stream's reply was meant for an earlier request";
const IMPOSTOR: &str = "another node had the alias";

const ALWAYS: Range<usize> = 0..usize::MAX;

struct Judge<'a> {
    ledger: &'a Ledger,
    traffic: Vec<Traffic>,
}

pub(crate) fn judge(ledger: &Ledger, excuses: &mut Excuses) -> Result<(), Violation> {
    let judge = Judge { ledger, traffic: wire::assemble(&ledger.sightings, ledger.ids.len()) };
    let mut excuse = |excuse: Excuse| excuse.inspect(|it| *excuses.entry(it).or_default() += 1);
    let mut used = BTreeSet::new();
    for delivery in &ledger.deliveries {
        let came = delivery.kind == Kind::Stream || judge.came_once(delivery, &mut used);
        ensure(came, delivery.node, "a delivery is a message that came", delivery)?;
        let right = judge.is_right(delivery) || excuse(judge.excuse_delivery(delivery)).is_some();
        ensure(right, delivery.node, "delivered data is right", delivery)?;
    }
    for image in &ledger.images {
        let right = image.is_whole || excuse(judge.excuse_image(image)).is_some();
        ensure(right, image.node, "a firmware that is finished is the one sent", image)?;
    }
    for (number, it) in ledger.operations.iter().enumerate() {
        if it.outcome == Some(Ok(())) {
            let right = judge.did_its_work(number) || excuse(judge.excuse(number)).is_some();
            ensure(right, it.from, "a success is right", it)?;
            ensure(!judge.outlived_alias(it), it.from, "an operation ends with its alias", it)?;
        }
    }
    for it in &ledger.operations {
        ensure(!timed_out_early(it), it.from, "nothing times out in under 3 s", it)?;
    }
    (0..ledger.ids.len()).try_for_each(|node| {
        judge.check_reservations(node)?;
        judge.check_acknowledgements(node)
    })
}

/// Message Network 3.7. A question to the browser may share a request that is older.
fn timed_out_early(it: &Operation) -> bool {
    let silence = |error: &String| error.contains("did not") || error.contains("stopped");
    it.outcome.as_ref().is_some_and(|outcome| outcome.as_ref().is_err_and(silence))
        && !matches!(it.kind, Kind::Protocols | Kind::Snip | Kind::Upgrade(_))
        && it.millis[1] < it.millis[0] + 3_000
}

fn within(list: &[Message], kind: u16, span: Range<usize>) -> impl Iterator<Item = &Message> {
    let from = list.partition_point(|it| it.at < span.start);
    list[from..].iter().take_while(move |it| it.at < span.end).filter(move |it| it.kind == kind)
}

impl Judge<'_> {
    fn heard(&self, node: usize, kind: u16, span: Range<usize>) -> impl Iterator<Item = &Message> {
        within(&self.traffic[node].heard, kind, span)
    }

    fn sent(&self, node: usize, kind: u16, span: Range<usize>) -> impl Iterator<Item = &Message> {
        within(&self.traffic[node].sent, kind, span)
    }

    fn was_sent_by(&self, node: usize, message: &Message) -> bool {
        self.sent(node, message.kind, 0..message.at).any(|it| it.is_copy_of(message))
    }

    /// Whether well-formed frames spelled a message that nobody sent.
    fn is_garbled(&self, message: &Message) -> bool {
        !(0..self.traffic.len()).any(|node| self.was_sent_by(node, message))
    }

    /// The message whose last frame brought about an event or a datagram.
    fn cause(&self, delivery: &Delivery) -> Option<&Message> {
        let heard = &self.traffic[delivery.node].heard;
        let message = &heard[heard.binary_search_by_key(&delivery.end, |it| it.at + 1).ok()?];
        (message.source == delivery.alias && message.bytes == delivery.bytes).then_some(message)
    }

    fn came_once(&self, delivery: &Delivery, used: &mut BTreeSet<(usize, usize, bool)>) -> bool {
        let own = self.ledger.operations[delivery.number].from == delivery.node;
        if own && delivery.kind == Kind::Event {
            return used.insert((delivery.node, delivery.number, own));
        }
        self.cause(delivery).is_some_and(|it| used.insert((delivery.node, it.at, false)))
    }

    fn is_right(&self, delivery: &Delivery) -> bool {
        self.ledger.operations.get(delivery.number).is_some_and(|it| it.kind == delivery.kind)
            && self.ledger.content(delivery.number) == delivery.bytes
    }

    fn did_its_work(&self, number: usize) -> bool {
        let (it, content) = (&self.ledger.operations[number], self.ledger.content(number));
        match it.kind {
            Kind::Write(_) => self.ledger.settings[it.to][it.address..][..it.len] == content,
            Kind::Datagram => {
                self.ledger.deliveries.iter().any(|got| got.node == it.to && got.bytes == content)
            }
            Kind::Upgrade(_) => self.was_installed(it, &content),
            // Nothing acknowledges these, so success says only that they were sent.
            Kind::Event | Kind::Stream => true,
            _ => it.got == content,
        }
    }

    /// Whether it went on after hearing that the alias was given up, or is another node's.
    fn outlived_alias(&self, it: &Operation) -> bool {
        let id = self.ledger.ids[it.to];
        let heard =
            |kind| self.heard(it.from, kind, it.start..it.end).filter(|m| m.source == it.alias);
        // A node that has missed a change of hands starts the operation with the former holder.
        let believed = self.last_claim(it.from, it.alias, it.start);
        let anothers =
            |kind| heard(kind).find(|m| m.bytes != id.as_bytes() && Some(&m.bytes[..]) != believed);
        // A job learns which node it is for at its first turn, which may come too late.
        let too_late =
            [wire::DEFINITION, wire::VERIFIED].into_iter().filter_map(anothers).any(|claim| {
                let mut sent = self.sent(it.from, wire::DATAGRAM, it.start..claim.at);
                it.kind != Kind::Datagram && !sent.any(|m| m.destination == Some(it.alias))
            });
        matches!(it.kind, Kind::Datagram | Kind::Read(_) | Kind::Write(_))
            && (heard(wire::RESET).next().is_some()
                || anothers(wire::INITIALIZED).is_some() && !too_late)
    }

    /// Frame Transfer 6.2.1.
    fn check_reservations(&self, node: usize) -> Result<(), Violation> {
        let millis = |message: &Message| self.ledger.sightings[message.at].millis;
        self.traffic[node].sent.windows(2).try_for_each(|pair| {
            let reserves = pair[0].kind >> 12 == 4 && pair[1].kind == wire::RESERVE;
            let waited = !reserves || millis(&pair[1]) >= millis(&pair[0]) + 200;
            ensure(waited, node, "others get 200 ms to object to an alias", pair)
        })
    }

    fn check_acknowledgements(&self, node: usize) -> Result<(), Violation> {
        let mut given = BTreeMap::<_, usize>::new();
        for ok in self.sent(node, wire::DATAGRAM_OK, ALWAYS) {
            let count = given.entry(ok.destination).or_default();
            *count += 1;
            let heard = self.heard(node, wire::DATAGRAM, 0..ok.at);
            let due = heard.filter(|it| Some(it.source) == ok.destination).nth(*count - 1);
            ensure(due.is_some(), node, "an OK answers a whole datagram", ok)?;
        }
        Ok(())
    }

    fn excuse_delivery(&self, delivery: &Delivery) -> Excuse {
        if delivery.kind != Kind::Stream {
            return self.cause(delivery).filter(|it| self.is_garbled(it)).map(|_| GARBLED);
        }
        let &Delivery { node, start, end, .. } = delivery;
        if self.heard(node, wire::STREAM_REQUEST, start - 1..start).any(|it| self.is_garbled(it)) {
            return Some(GARBLED);
        }
        if self.second_request(node, start..end).is_some() {
            return Some(STRAY_REPLY);
        }
        let it = self.ledger.operations.get(delivery.number)?;
        self.balanced(it.from, node, start..end).filter(|_| delivery.bytes.len() == it.len)
    }

    fn excuse(&self, number: usize) -> Excuse {
        let (it, content) = (&self.ledger.operations[number], self.ledger.content(number));
        let span = it.start..it.end;
        match it.kind {
            Kind::Snip => self.excuse_snip(it),
            Kind::Datagram => self.stray_ok(it, &content),
            Kind::Read(_) => (self.garbled_read(it).or_else(|| self.impostor(it)))
                .or_else(|| self.balanced(it.to, it.from, span).filter(|_| it.got.len() == it.len)),
            Kind::Write(Transport::Datagram) => self.excuse_blocks(it, &content),
            Kind::Write(_) => (self.excuse_blocks(it, &content).or_else(|| self.impostor(it)))
                .or_else(|| self.balanced(it.from, it.to, span)),
            Kind::Upgrade(_) => self.excuse_upgrade(it, &content),
            _ => None,
        }
    }

    /// Another request with the same stream ID, between the one that began `span` and its data.
    fn second_request(&self, node: usize, span: Range<usize>) -> Option<&Message> {
        let first = self.heard(node, wire::STREAM_REQUEST, span.start - 1..span.start).next()?;
        let has_id = |it: &Message| it.bytes.get(4) == first.bytes.get(4);
        let mut replies = self.sent(node, wire::STREAM_REPLY, span.clone());
        let reply = replies.find(|it| it.destination == Some(first.source) && has_id(it))?;
        let data = self
            .heard(node, wire::STREAM_DATA, reply.at..span.end)
            .find(|it| it.source == first.source && it.bytes.first() == reply.bytes.get(5))?;
        self.heard(node, wire::STREAM_REQUEST, span.start..data.at)
            .find(|it| it.source == first.source && has_id(it) && it.bytes != first.bytes)
    }

    /// A stream's only check is its length, so one frame lost and another doubled pass it.
    fn balanced(&self, from: usize, to: usize, span: Range<usize>) -> Excuse {
        let heard = || self.heard(to, wire::STREAM_DATA, span.clone());
        let doubled =
            heard().find(|it| heard().any(|next| next.at > it.at && next.is_copy_of(it)))?;
        let lost = self.sent(from, wire::STREAM_DATA, span.clone()).any(|sent| {
            heard().any(|it| (it.source, it.destination) == (sent.source, sent.destination))
                && !heard().any(|it| it.is_copy_of(sent))
        });
        (lost && !self.is_garbled(doubled)).then_some(BALANCED)
    }

    /// An OK names no datagram. This one was heard after `datagram` went out, although the target
    /// did not get that whole, or turned it down.
    fn stray_ok(&self, it: &Operation, datagram: &[u8]) -> Excuse {
        let mut copies = self.sent(it.from, wire::DATAGRAM, it.start..it.end);
        let sent = copies.find(|m| m.bytes == datagram)?;
        self.heard(it.from, wire::DATAGRAM_OK, sent.at..it.end).find(|m| m.source == it.alias)?;
        let came = self.heard(it.to, wire::DATAGRAM, sent.at..usize::MAX);
        let Some(came) = came.filter(|m| m.is_copy_of(sent)).last() else { return Some(STRAY_OK) };
        // A doubled first frame is refused along with the datagram that it starts again.
        let refused = (self.sent(it.to, wire::DATAGRAM_REJECTED, sent.start..usize::MAX))
            .any(|m| m.destination == Some(sent.source));
        let left = self.sent(it.to, wire::DEFINITION, came.at..usize::MAX).next().is_some();
        (refused || left || self.ledger.unanswered.contains(&came.at)).then_some(STRAY_OK)
    }

    /// Each block that is wrong in memory needs its own excuse.
    fn excuse_blocks(&self, it: &Operation, content: &[u8]) -> Excuse {
        let stored = self.ledger.settings[it.to][it.address..][..it.len].chunks(64);
        let blocks = (it.address as u32..).step_by(64).zip(content.chunks(64).zip(stored));
        let mut wrong = blocks.filter(|(_, (right, stored))| right != stored);
        wrong.try_fold(STRAY_OK, |_, (address, (right, _))| {
            let command = [&[0x20, 0x01][..], &address.to_be_bytes()].concat();
            let mut came = self.heard(it.to, wire::DATAGRAM, it.start..usize::MAX);
            let garbled = came.any(|m| m.bytes.starts_with(&command) && self.is_garbled(m));
            garbled.then_some(GARBLED).or_else(|| self.stray_ok(it, &[&command, right].concat()))
        })
    }

    /// A reply that is whole frames off the length asked for must be doubted, unless it comes twice.
    fn garbled_read(&self, it: &Operation) -> Excuse {
        let heard = self.heard(it.from, wire::DATAGRAM, it.start..it.end);
        let replies = heard.filter(|m| m.source == it.alias && m.bytes.starts_with(&[0x20, 0x52]));
        let garbled: Vec<_> = replies.filter(|m| self.is_garbled(m)).collect();
        let credible = garbled.iter().any(|m| {
            let address = u32::from_be_bytes(m.bytes[2..6].try_into().unwrap()) as usize;
            let asked = (it.address + it.len).saturating_sub(address).min(64);
            let off = asked.abs_diff(m.bytes.len() - 6);
            let again = |other: &&Message| other.at != m.at && other.bytes[..6] == m.bytes[..6];
            off == 0 || !off.is_multiple_of(8) || garbled.iter().any(again)
        });
        // The count of a Read Stream command is in its second frame, which may be another datagram's.
        let mut commands = self.heard(it.to, wire::DATAGRAM, it.start..it.end);
        let miscounted = commands.any(|m| m.bytes.starts_with(&[0x20, 0x62]) && self.is_garbled(m));
        credible.then_some(GARBLED_READ).or(miscounted.then_some(GARBLED))
    }

    /// Whether a datagram came from the target's alias that another node had sent.
    fn impostor(&self, it: &Operation) -> Excuse {
        let mut heard = self.heard(it.from, wire::DATAGRAM, it.start..it.end);
        let others = || (0..self.traffic.len()).filter(|&node| node != it.to);
        heard
            .any(|m| m.source == it.alias && others().any(|node| self.was_sent_by(node, m)))
            .then_some(IMPOSTOR)
    }

    /// The Node ID that `node` had last heard for `alias`.
    fn last_claim(&self, node: usize, alias: u16, before: usize) -> Option<&[u8]> {
        let claims = [wire::DEFINITION, wire::INITIALIZED, wire::VERIFIED];
        let mut earlier = self.traffic[node].heard.iter().filter(|it| it.at < before);
        Some(&earlier.rfind(|it| claims.contains(&it.kind) && it.source == alias)?.bytes)
    }

    /// The answer may be from the browser's cache, and so from before the operation.
    fn excuse_snip(&self, it: &Operation) -> Excuse {
        let id = self.ledger.ids[it.to];
        let anothers = (0..self.traffic.len()).any(|node| reply(&info(node)) == it.got);
        self.heard(it.from, wire::SNIP_REPLY, 0..it.end).find_map(|m| {
            match self.last_claim(it.from, m.source, m.at)? == id.as_bytes() {
                true if anothers => (m.bytes == it.got).then_some(IMPOSTOR),
                true => self.is_garbled(m).then_some(GARBLED),
                false => None,
            }
        })
    }
}
