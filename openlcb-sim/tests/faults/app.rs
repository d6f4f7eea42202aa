//! The application behind every service of a board. It writes what it is told into the ledger.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use openlcb_node::datagram::{Ack, DatagramError};
use openlcb_node::event::{EventHandler, Report};
use openlcb_node::memory::{Device, MemoryError, Outcome, Space};
use openlcb_node::stream::{Accept, Request, StreamError, Supply};
use openlcb_node::*;

use crate::ledger::{Delivery, EVENTS, Kind, Ledger, rom};

pub(crate) const SETTINGS: u8 = 0xFD;
pub(crate) const ROM: u8 = 0xFE;

pub(crate) type Shared = Rc<RefCell<Ledger>>;

pub(crate) struct App {
    node: usize,
    ledger: Shared,
    /// The number of each operation in progress, and the bytes that it has to send.
    outgoing: HashMap<Handle, (usize, Vec<u8>)>,
    incoming: HashMap<Handle, Delivery>,
    pub(crate) reports: VecDeque<usize>,
    /// How the last job of each upgrade has ended.
    pub(crate) ended: HashMap<usize, Result<(), MemoryError>>,
    rom: Rom,
}

struct Rom(usize);

impl App {
    pub(crate) fn new(node: usize, ledger: &Shared) -> Self {
        let (outgoing, incoming, reports, ended) = Default::default();
        Self { node, ledger: ledger.clone(), outgoing, incoming, reports, ended, rom: Rom(node) }
    }

    pub(crate) fn track(&mut self, handle: Handle, number: usize) {
        self.outgoing.insert(handle, (number, self.ledger.borrow().content(number)));
    }

    fn finish(&mut self, handle: Handle, outcome: Result<(), impl ToString>) {
        let (number, _) = self.outgoing.remove(&handle).expect("an operation ended twice");
        self.ledger.borrow_mut().finish(number, outcome);
    }

    fn delivery(&self, kind: Kind, peer: Peer, number: usize, bytes: Vec<u8>) -> Delivery {
        let (alias, start) = (peer.alias().unwrap().get(), self.ledger.borrow().sightings.len());
        Delivery { kind, node: self.node, alias, number, start, end: start, bytes }
    }

    fn deliver(&self, delivery: Delivery) {
        let mut ledger = self.ledger.borrow_mut();
        let end = ledger.sightings.len();
        ledger.deliveries.push(Delivery { end, ..delivery });
    }
}

impl EventHandler for App {
    fn consume(&mut self, _: u16, report: &Report<'_>) {
        let number = (report.id.to_u64() - EVENTS) as usize;
        let bytes = [report.id.as_bytes(), report.payload].concat();
        self.deliver(self.delivery(Kind::Event, report.source, number, bytes));
    }

    fn poll_report(&mut self) -> Option<EventId> {
        Some(EventId::from_u64(EVENTS + self.reports.pop_front()? as u64))
    }

    fn payload(&mut self, id: EventId, buffer: &mut [u8]) -> usize {
        let (number, mut ledger) = ((id.to_u64() - EVENTS) as usize, self.ledger.borrow_mut());
        ledger.finish(number, Ok::<_, String>(()));
        let payload = &ledger.content(number)[8..];
        buffer[..payload.len()].copy_from_slice(payload);
        payload.len()
    }
}

impl DatagramHandler for App {
    fn receive(&mut self, peer: Peer, datagram: &[u8]) -> Result<Ack, ErrorCode> {
        let number = u16::from_be_bytes([datagram[1], datagram[2]]).into();
        self.deliver(self.delivery(Kind::Datagram, peer, number, datagram.to_vec()));
        Ok(Ack::DONE)
    }

    fn finished(&mut self, datagram: Handle, outcome: Result<Ack, DatagramError>) {
        self.finish(datagram, outcome.map(drop));
    }
}

impl MemoryHandler for App {
    fn receive(&mut self, job: Handle, data: &[u8]) {
        self.ledger.borrow_mut().operations[self.outgoing[&job].0].got.extend(data);
    }

    fn supply(&mut self, job: Handle, offset: u32, buffer: &mut [u8]) {
        buffer.copy_from_slice(&self.outgoing[&job].1[offset as usize..][..buffer.len()]);
    }

    fn finished(&mut self, job: Handle, outcome: Result<Outcome, MemoryError>) {
        let number = self.outgoing[&job].0;
        if let Kind::Upgrade(_) = self.ledger.borrow().operations[number].kind {
            self.outgoing.remove(&job);
            self.ended.insert(number, outcome.map(drop));
            return;
        }
        if let Ok(Outcome::Read(len)) = outcome {
            assert_eq!(self.ledger.borrow().operations[number].got.len(), len as usize);
        }
        self.finish(job, outcome.map(drop));
    }
}

impl StreamHandler for App {
    fn accept(&mut self, stream: Handle, peer: Peer, it: &Request) -> Result<Accept, ErrorCode> {
        let content = it.content.ok_or(ErrorCode::NOT_IMPLEMENTED)?;
        let [.., high, low] = *content.as_bytes();
        let number = usize::from(u16::from_be_bytes([high, low]));
        self.incoming.insert(stream, self.delivery(Kind::Stream, peer, number, Vec::new()));
        // Only a timeout ends a stream whose Data Complete was lost.
        Ok(Accept::new().early_proceed(self.node % 2 == 1).idle_timeout(Duration::from_secs(5)))
    }

    fn receive(&mut self, stream: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        self.incoming.get_mut(&stream).unwrap().bytes.extend(data);
        Ok(())
    }

    fn supply(&mut self, stream: Handle, buffer: &mut [u8]) -> Supply {
        let unsent = &mut self.outgoing.get_mut(&stream).unwrap().1;
        let supply = Supply::take(&mut unsent.as_slice(), buffer);
        unsent.drain(..buffer.len().min(unsent.len()));
        supply
    }

    fn closed(&mut self, stream: Handle, outcome: Result<u64, StreamError>) {
        match (self.incoming.remove(&stream), outcome) {
            (Some(delivery), Ok(len)) => {
                assert_eq!(delivery.bytes.len() as u64, len);
                self.deliver(delivery);
            }
            (Some(_), Err(_)) => {}
            (None, _) => self.finish(stream, outcome.map(drop)),
        }
    }
}

impl Device for App {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        match number {
            SETTINGS => Some(self),
            ROM => Some(&mut self.rom),
            _ => None,
        }
    }
}

impl Space for App {
    fn size(&self) -> u32 {
        self.ledger.borrow().settings[self.node].len() as u32
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        let ledger = self.ledger.borrow();
        buffer.copy_from_slice(&ledger.settings[self.node][address as usize..][..buffer.len()]);
        Ok(())
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        let mut ledger = self.ledger.borrow_mut();
        ledger.settings[self.node][address as usize..][..data.len()].copy_from_slice(data);
        Ok(())
    }
}

impl Space for Rom {
    fn size(&self) -> u32 {
        0x1_0000
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        (address as usize..).zip(buffer).for_each(|(at, byte)| *byte = rom(self.0, at));
        Ok(())
    }
}
