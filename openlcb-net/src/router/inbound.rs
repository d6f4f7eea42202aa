//! From the frames of a CAN segment to messages with Node IDs.

use std::collections::VecDeque;

use openlcb_node::can::{Alias, AliasMap, Control, Frame};
use openlcb_node::message::can::{Assembler, Fault, Fragment};
use openlcb_node::message::{Basic, MIN_TIMEOUT};
use openlcb_node::{Instant, Message, Mti, NodeId, Peer};

use super::outbound::Outbound;
use super::{Whole, message};

const MOST_UNNAMED: usize = 4096;

#[derive(Default)]
pub(super) struct Inbound {
    /// The nodes that are really on the segment.
    map: AliasMap<4096>,
    assembler: Assembler<128, 512>,
    /// Messages whose sender's Node ID is being asked for, and until when.
    unnamed: VecDeque<(Whole, Instant)>,
    pub(super) dropped: u64,
}

pub(super) enum News {
    Message(Whole),
    Arrived(NodeId),
    Left(NodeId),
}

impl Inbound {
    pub(super) fn map(&self) -> &AliasMap<4096> {
        &self.map
    }

    pub(super) fn handle_frame(
        &mut self,
        frame: &Frame,
        outbound: &mut Outbound,
        router: NodeId,
        now: Instant,
    ) -> Vec<News> {
        let mut news = Vec::new();
        let source = frame.header().and_then(|header| header.source());
        match (Control::parse(frame), source) {
            (Some(Control::AliasMappingEnquiryGlobal), _) => {
                // Nobody answers their own enquiry, and the frame shows that the alias is still held.
                let enquirer = source.and_then(|alias| Some((alias, self.map.node_id(alias)?)));
                self.map.clear();
                if let Some((alias, id)) = enquirer {
                    self.map.learn(alias, id);
                }
            }
            (Some(Control::AliasMapDefinition(Some(id))), Some(alias)) => {
                self.learn(alias, id, outbound, &mut news)
            }
            (Some(Control::AliasMapReset(named)), Some(alias)) => {
                self.assembler.forget(alias);
                news.extend(self.map.forget(alias).or(named).map(News::Left));
            }
            _ => {}
        }
        let (Some(fragment), Some(alias)) = (Fragment::parse(frame), source) else { return news };
        let assembled = self.assembler.push(fragment, now);
        assembled.fault.inspect(|fault| reject(fault, outbound));
        let Some(message) = assembled.message.map(|message| message.to_bytes()) else {
            return news;
        };

        // A message that names a node we stand in for comes from its twin, whose own ID stays known.
        if let Some(id) = Basic::parse(&message.borrowed()).ok().and_then(|basic| basic.sender_id())
            && self
                .map
                .node_id(alias)
                .is_none_or(|known| known == id || outbound.alias(id).is_none())
        {
            self.learn(alias, id, outbound, &mut news);
        }
        if self.map.node_id(alias).is_some() {
            news.extend(self.name(message, outbound));
        } else if self.unnamed.len() == MOST_UNNAMED {
            self.dropped += 1;
        } else {
            if self.unnamed.iter().all(|(other, _)| other.source() != message.source()) {
                let look_up =
                    self::message(Mti::VERIFY_NODE_ID_ADDRESSED, router, Some(alias.into()), &[]);
                look_up.into_iter().for_each(|look_up| outbound.push(look_up, true));
            }
            self.unnamed.push_back((message, now + MIN_TIMEOUT));
        }
        news
    }

    pub(super) fn handle_timeout(&mut self, outbound: &mut Outbound, now: Instant) {
        while let Some(fault) = self.assembler.poll_expired(now) {
            reject(&fault, outbound);
        }
        while self.unnamed.front().is_some_and(|(_, deadline)| now.has_reached(*deadline)) {
            self.unnamed.pop_front();
            self.dropped += 1;
        }
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(
            self.assembler.poll_deadline(),
            self.unnamed.front().map(|(_, deadline)| *deadline),
        )
    }

    fn learn(&mut self, alias: Alias, id: NodeId, outbound: &mut Outbound, news: &mut Vec<News>) {
        match self.map.node_id(alias) {
            Some(known) if known == id => return,
            former => news.extend(former.map(News::Left)),
        }
        self.map.learn(alias, id);
        outbound.alias_learned(id);
        news.push(News::Arrived(id));
        for (message, deadline) in std::mem::take(&mut self.unnamed) {
            if message.source() == Peer::from(alias) {
                news.extend(self.name(message, outbound));
            } else {
                self.unnamed.push_back((message, deadline));
            }
        }
    }

    /// The message with Node IDs for its aliases. One to an unknown alias is for no node elsewhere.
    fn name(&self, message: Whole, outbound: &Outbound) -> Option<News> {
        let id = |peer: Peer| {
            let alias = peer.alias()?;
            outbound.node_id(alias).or_else(|| self.map.node_id(alias)).map(Peer::from)
        };
        let source = self.map.node_id(message.source().alias()?)?.into();
        let destination = match message.destination() {
            Some(peer) => Some(id(peer)?),
            None => None,
        };
        Message::new(message.mti(), source, destination, message.into_payload())
            .ok()
            .map(News::Message)
    }
}

/// Tells the sender that its frames did not add up, as the node that we stand in for would.
fn reject(fault: &Fault<'_>, outbound: &mut Outbound) {
    let (broken, code) = (fault.partial(), fault.code().to_bytes());
    let Some(id) = broken.destination().and_then(|peer| outbound.node_id(peer.alias()?)) else {
        return;
    };
    let to = Some(broken.source());
    let rejection = match broken.mti() {
        Mti::OPTIONAL_INTERACTION_REJECTED
        | Mti::TERMINATE_DUE_TO_ERROR
        | Mti::DATAGRAM_REJECTED => None,
        Mti::DATAGRAM => message(Mti::DATAGRAM_REJECTED, id, to, &code),
        mti => message(
            Mti::OPTIONAL_INTERACTION_REJECTED,
            id,
            to,
            [code, mti.bits().to_be_bytes()].as_flattened(),
        ),
    };
    rejection.into_iter().for_each(|rejection| outbound.push(rejection, true));
}
