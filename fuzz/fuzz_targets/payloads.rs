//! Any payload, through the parser of each protocol. What is read is written and read back the
//! same, and the two readers of SNIP agree however a reply is cut. The same bytes are also the
//! traffic of a clock.
#![no_main]

use openlcb_node::can::Alias;
use openlcb_node::datagram::{Ack, Datagram};
use openlcb_node::event::EventMessage;
use openlcb_node::memory::{self, Command};
use openlcb_node::message::Basic;
use openlcb_node::snip::{self, Collector, Field};
use openlcb_node::stream::StreamMessage;
use openlcb_node::train::{self, Search, Speed};
use openlcb_node::{EventId, Message, Mti, Outbox, Peer};

fn messages(message: &Message<&[u8]>) {
    let (from, to) = (message.source(), message.destination());
    let mut buffer = vec![0; message.payload().len() + Outbox::MIN_CAPACITY];
    if let Ok(basic) = Basic::parse(message) {
        let again = basic.emit(to, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
        assert_eq!(Basic::parse(&again), Ok(basic));
    }
    if let Ok(event) = EventMessage::parse(message) {
        let again = event.emit(to, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
        assert_eq!(EventMessage::parse(&again), Ok(event));
    }
    if let Ok(mut stream) = StreamMessage::parse(message) {
        let again = stream.emit(from, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
        // The deprecated flag is read but never sent.
        if let StreamMessage::InitiateRequest(request) = &mut stream {
            request.type_included = false;
        }
        assert_eq!(StreamMessage::parse(&again), Ok(stream));
    }
    if let Ok(command) = train::Command::parse(message) {
        let again = command.emit(from, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
        assert_eq!(train::Command::parse(&again), Ok(command));
    }
    if let Ok(reply) = train::Reply::parse(message) {
        let again = reply.emit(from, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
        assert_eq!(train::Reply::parse(&again), Ok(reply));
    }
    let ack = Ack::from_payload(message.payload());
    let again = ack.emit(from, &mut Outbox::new(&mut buffer)).open(from, &buffer).unwrap();
    assert_eq!(Ack::from_payload(again.payload()), ack);
}

fn datagrams(payload: &[u8]) {
    let Ok(datagram) = Datagram::new(payload) else {
        return assert!(payload.len() > Datagram::MAX_LEN);
    };
    assert_eq!(*datagram, *payload);
    let (command, reply) = (Command::parse(payload), memory::Reply::parse(payload));
    assert!(command.is_err() || reply.is_err());
    if let Ok(command) = command {
        match (command.to_datagram(), command) {
            (Ok(again), _) => assert_eq!(Command::parse(&again), Ok(command)),
            (_, Command::Write(_, data) | Command::WriteUnderMask(_, data)) => {
                assert!(data.len() > 64);
            }
            (Err(error), _) => panic!("{error}"),
        }
    }
    if let Ok(reply) = reply {
        assert_eq!(memory::Reply::parse(&reply.to_datagram(false).unwrap()), Ok(reply));
    }
}

fn names(payload: &[u8], size: usize) {
    let (reply, mut collector) = (snip::Reply::parse(payload), Collector::new());
    payload.chunks(size).for_each(|piece| collector.push(piece));
    assert_eq!(reply.is_complete(), collector.is_complete());
    for &field in Field::ALL {
        assert_eq!(reply.get(field).is_some(), collector.get(field).is_some());
        let [whole, kept] = [reply.get(field), collector.get(field)].map(Option::unwrap_or_default);
        assert!(whole.as_bytes().starts_with(kept.as_bytes()));
        assert!(kept.as_bytes().len() <= field.limit());
        assert!(whole == kept || whole.as_bytes().len() > field.limit());
        assert!(kept.as_str().is_some() || whole.as_str().is_none());
    }
}

fn speeds(bits: u16) {
    let Some(speed) = Speed::from_bits(bits) else { return assert_eq!(bits & 0x7C00, 0x7C00) };
    assert_eq!(Speed::from_meters_per_second(speed.meters_per_second()), Some(speed));
    let rounded = Speed::from_step(speed.step(), speed.direction());
    assert_eq!((rounded.step(), rounded.direction()), (speed.step(), speed.direction()));
    assert_eq!(rounded.is_stopped(), speed.is_stopped());
}

/// Four bytes are the search, and the rest a train's name.
fn searches(payload: &[u8]) {
    let Some((&[a, b, c, flags], name)) = payload.split_first_chunk() else { return };
    let name = String::from_utf8_lossy(name);
    if let Some(search) = Search::for_text(&name) {
        assert_eq!(Search::parse(search.emit()), Some(search));
        assert_eq!(search.matches(None, &name), !name.trim().is_empty());
    }
    let id = EventId::new([9, 0, 0x99, 0xFF, a, b, c, flags]);
    let Some(search) = Search::parse(id) else { return };
    assert_eq!(search.emit(), id);
    assert!(search.to_string().contains("address"));
    // Otherwise a station would create a train that the throttle's next search does not find.
    let created = search.address_to_create();
    assert!(search.matches(created, &name) || created.is_none(), "{search}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    openlcb_fuzz::clocks(openlcb_fuzz::Choices(bytes));
    let [high, low, payload @ ..] = bytes else { return };
    let (mti, peer) = (Mti::new(u16::from_be_bytes([*high, *low])), Peer::from(Alias::new(0x123)));
    messages(&Message::new(mti, peer, mti.is_addressed().then_some(peer), payload).unwrap());
    datagrams(payload);
    speeds(u16::from_be_bytes([*high, *low]));
    searches(payload);
    names(payload, usize::from(*low) + 1);
});
