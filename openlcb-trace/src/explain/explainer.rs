//! Frames to entries, with the Node IDs that the traffic has shown so far.

use std::{io, mem};

use openlcb_can::{Alias, AliasMap, CanId, Content, Control, Frame, PreStandard};
use openlcb_core::NodeId;
use openlcb_message::can::Fragment;
use openlcb_message::{Basic, Message};
use openlcb_mti::Mti;

use super::entry::{Entry, Incomplete, Party, Value};
use super::fields::{self, Fields};
use super::join::{Joined, Joiner, Key};
use crate::capture::Time;
use crate::dcc::PossibleDetectors;

pub(super) trait Sink: FnMut(&Entry<'_>) -> io::Result<()> {}
impl<F: FnMut(&Entry<'_>) -> io::Result<()>> Sink for F {}

#[derive(Default)]
pub(super) struct Explainer {
    joiner: Joiner,
    nodes: Nodes,
}

#[derive(Default)]
struct Nodes {
    aliases: Box<AliasMap<4096>>,
    detectors: PossibleDetectors,
    /// Kept for its allocation.
    spare: Fields<'static>,
}

impl Explainer {
    pub(super) fn frame(
        &mut self,
        frame: &Frame,
        time: Option<Time>,
        sink: &mut impl Sink,
    ) -> io::Result<()> {
        if let Some(now) = time {
            self.tick(now, sink)?;
        }
        let Some(header) = frame.header() else { return self.nodes.foreign(frame, time, sink) };
        let source = header.source();
        let Some(fragment) = Fragment::parse(frame) else {
            return self.lone_frame(frame, source, time, sink);
        };
        let key = Key { mti: fragment.mti(), source, destination: fragment.destination() };
        let data = match header.content() {
            Content::Message(_) if key.mti.is_addressed() => frame.data().get(2..),
            _ => Some(frame.data()),
        };
        let data = data.unwrap_or_default();
        if let Some(alias) = source
            && let Ok(message) = Message::new(key.mti, alias.into(), None, data)
            && let Ok(basic) = Basic::parse(&message)
            && let Some(id) = basic.sender_id()
        {
            if matches!(basic, Basic::InitializationComplete { .. }) {
                self.abandon(|key| key.source == source, Incomplete::NodeLeft, sink)?;
            }
            self.learn(alias, id, sink)?;
        }
        let sink = &mut |joined: Joined<'_>| self.nodes.message(joined, sink);
        self.joiner.push(key, fragment.position(), data, time, sink)
    }

    pub(super) fn tick(&mut self, now: Time, sink: &mut impl Sink) -> io::Result<()> {
        self.joiner.advance(now, &mut |joined: Joined<'_>| self.nodes.message(joined, sink))
    }

    pub(super) fn finish(&mut self, sink: &mut impl Sink) -> io::Result<()> {
        self.abandon(|_| true, Incomplete::EndOfInput, sink)
    }

    /// An OpenLCB frame that is no part of a message.
    fn lone_frame(
        &mut self,
        frame: &Frame,
        source: Option<Alias>,
        time: Option<Time>,
        sink: &mut impl Sink,
    ) -> io::Result<()> {
        let control = Control::parse(frame);
        match (control, source) {
            (Some(Control::AliasMapDefinition(Some(id))), Some(alias)) => {
                self.learn(alias, id, sink)?;
            }
            (Some(Control::AliasMapReset(_)), Some(_)) => {
                self.abandon(|key| key.source == source, Incomplete::NodeLeft, sink)?;
            }
            _ => {}
        }

        let mut fields: Fields<'_> = mem::take(&mut self.nodes.spare);
        let mut entry = Entry { source: Some(self.nodes.party(source)), ..bare(frame, time) };
        if let Some(control) = control {
            entry.name = control.name();
            entry.show_payload = !fields::control::read(control, &mut fields);
        } else if let Some(old) = PreStandard::parse(frame) {
            entry.name = "Pre-standard Frame";
            entry.destination = old.destination().map(|alias| self.nodes.party(Some(alias)));
            entry.payload = old.payload();
            fields.push(
                "stood_for",
                old.stood_for().map_or(Value::Unknown, |mti| Value::Name(name(mti))),
            );
            fields.push("old_mti", Value::Hex(old.old_mti().into(), 4));
        } else if let Some(Content::Message(mti)) = frame.header().map(|header| header.content()) {
            (entry.name, entry.mti) = (name(mti.into()), Some(mti.into()));
            entry.incomplete = Some(Incomplete::NoDestination);
        }
        sink(&Entry { fields: fields.as_slice(), ..entry })?;
        self.nodes.spare = fields.recycle();

        if let (Some(Control::AliasMapReset(_)), Some(alias)) = (control, source) {
            self.nodes.aliases.forget(alias);
        }
        Ok(())
    }

    fn learn(&mut self, alias: Alias, id: NodeId, sink: &mut impl Sink) -> io::Result<()> {
        // What the alias's former owner left unfinished must be shown under its own Node ID.
        if self.nodes.aliases.node_id(alias).is_some_and(|former| former != id) {
            self.abandon(|key| key.source == Some(alias), Incomplete::NodeLeft, sink)?;
        }
        self.nodes.aliases.learn(alias, id);
        Ok(())
    }

    fn abandon(
        &mut self,
        doomed: impl Fn(Key) -> bool,
        cause: Incomplete,
        sink: &mut impl Sink,
    ) -> io::Result<()> {
        self.joiner
            .abandon(doomed, cause, &mut |joined: Joined<'_>| self.nodes.message(joined, sink))
    }
}

impl Nodes {
    fn party(&self, alias: Option<Alias>) -> Party {
        Party { alias, node_id: alias.and_then(|alias| self.aliases.node_id(alias)) }
    }

    fn message(&mut self, joined: Joined<'_>, sink: &mut impl Sink) -> io::Result<()> {
        let Joined { key: Key { mti, source, destination }, time, payload, incomplete } = joined;
        let destination = mti.is_addressed().then_some(destination);
        let mut fields: Fields<'_> = mem::take(&mut self.spare);
        // Fields are found by their distance from the start.
        let explained = incomplete != Some(Incomplete::NoStart)
            && Message::new(mti, source.into(), destination.map(Into::into), payload)
                .is_ok_and(|message| read(&message, &mut self.detectors, &mut fields));
        sink(&Entry {
            time,
            name: name(mti),
            mti: Some(mti),
            source: Some(self.party(source)),
            destination: destination.map(|alias| self.party(alias)),
            payload,
            incomplete,
            fields: fields.as_slice(),
            show_payload: !explained || incomplete.is_some(),
        })?;
        self.spare = fields.recycle();
        Ok(())
    }

    /// A frame of another protocol on the same bus (Frame Transfer 4).
    fn foreign(&self, frame: &Frame, time: Option<Time>, sink: &mut impl Sink) -> io::Result<()> {
        let (id, extended) = match frame.id() {
            CanId::Standard(id) => (Value::Hex(id.into(), 3), false),
            CanId::Extended(id) => (Value::Hex(id, 8), true),
        };
        let remote = [
            ("can_id", id),
            ("extended", Value::Bool(extended)),
            ("length", Value::Number(frame.dlc() as u64)),
        ];
        let standard = [("can_id", id)];
        let (name, fields) = match frame.is_remote() {
            true => ("Remote Frame", remote.as_slice()),
            false => ("Standard Frame", standard.as_slice()),
        };
        sink(&Entry { name, fields, ..bare(frame, time) })
    }
}

/// Explains a message that needs no joining and has no aliases.
pub(super) fn whole(
    message: &Message<&[u8]>,
    time: Time,
    detectors: &mut PossibleDetectors,
    sink: &mut impl Sink,
) -> io::Result<()> {
    let party = |peer: openlcb_message::Peer| Party { alias: None, node_id: peer.node_id() };
    let mut fields = Fields::default();
    let explained = read(message, detectors, &mut fields);
    sink(&Entry {
        time: Some(time),
        name: name(message.mti()),
        mti: Some(message.mti()),
        source: Some(party(message.source())),
        destination: message.destination().map(party),
        payload: message.payload(),
        incomplete: None,
        fields: fields.as_slice(),
        show_payload: !explained,
    })
}

/// The fields of `message`, with those that follow from earlier traffic.
fn read<'a>(
    message: &Message<&'a [u8]>,
    detectors: &mut PossibleDetectors,
    fields: &mut Fields<'a>,
) -> bool {
    let explained = fields::read(message, fields);
    fields::dcc::read(message, detectors, fields);
    explained
}

fn bare(frame: &Frame, time: Option<Time>) -> Entry<'_> {
    Entry {
        time,
        name: "Unknown Frame",
        mti: None,
        source: None,
        destination: None,
        payload: frame.data(),
        incomplete: None,
        fields: &[],
        show_payload: true,
    }
}

fn name(mti: Mti) -> &'static str {
    mti.name().unwrap_or("Unknown MTI")
}
