//! A board without streams. It works on the bits of frames, and shares no protocol code with the stack.

use std::collections::VecDeque;
use std::rc::Rc;

use openlcb_net::node::can::{CanId, Frame};
use openlcb_net::node::{Instant, NodeId};
use openlcb_sim::Station;

use super::{Holds, Model};

#[derive(Default)]
pub struct Habits {
    pub is_off: bool,
    /// It answers only to its ID.
    pub is_mute: bool,
    pub is_in_bootloader: bool,
    /// In milliseconds.
    pub answer_time: u32,
    /// The pause before each Identified message, in milliseconds.
    pub gap: u32,
    /// It loses its power after so many more datagrams.
    pub dies_after: Option<usize>,
    /// Reads and writes that touch this address of its settings are refused.
    pub bad_address: Option<usize>,
    /// Writes succeed and change nothing.
    pub is_forgetful: bool,
    /// It hears the first middle frame of the next datagram that has one twice.
    pub stutters: bool,
    /// The header and the data of more answers to Identify Events.
    pub also_identifies: Vec<(u32, u64)>,
    /// It does not identify this event.
    pub conceals: Option<u64>,
    /// So many answers to the next Identify Events are lost.
    pub skips: usize,
}

pub struct Board {
    pub id: u64,
    pub alias: u32,
    pub model: Rc<Model>,
    pub version: &'static str,
    /// Spaces 251 and 253.
    pub names: Vec<u8>,
    pub settings: Vec<u8>,
    pub habits: Habits,
    /// How many bytes of its CDI it has given.
    pub cdi_given: usize,
    /// The space, the address and the length of each write.
    pub writes: Vec<(u8, usize, usize)>,
    pub updates: usize,
    assembly: Option<Vec<u8>>,
    /// Each frame with its earliest time, and the pause that it needs before it.
    queue: VecDeque<(u32, u32, Frame)>,
}

pub fn frame(header: u32, alias: u32, data: &[u8]) -> Frame {
    Frame::with_id(CanId::Extended(header << 12 | alias), data).unwrap()
}

impl Board {
    /// As it leaves the factory, with the ID 02.01.57.00 and `number`, and named "Board `number`".
    pub fn new(number: u16, model: &Rc<Model>) -> Self {
        let mut board = Self {
            id: 0x0201_5700_0000 + u64::from(number),
            alias: number.into(),
            model: Rc::clone(model),
            version: "1.0",
            names: [&[2][..], &[0; 127]].concat(),
            settings: vec![0; model.slots.last().unwrap().0.end],
            habits: Habits { answer_time: 20, ..Habits::default() },
            cdi_given: 0,
            writes: Vec::new(),
            updates: 0,
            assembly: None,
            queue: VecDeque::new(),
        };
        board.rename(&format!("Board {number}"));
        let events = model.slots.iter().filter(|(place, _)| place.len() == 8);
        for ((place, _), event) in events.zip(board.id << 16..) {
            board.settings[place.clone()].copy_from_slice(&event.to_be_bytes());
        }
        board
    }

    pub fn node_id(&self) -> NodeId {
        NodeId::new(self.id.to_be_bytes()[2..].try_into().unwrap())
    }

    pub fn rename(&mut self, name: &str) {
        self.names[1..64].fill(0);
        self.names[1..][..name.len()].copy_from_slice(name.as_bytes());
    }

    /// Puts `bytes` into the setting at `place` among those of its kind, from 0.
    pub fn set(&mut self, holds: Holds, place: usize, bytes: &[u8]) {
        let mut slots = self.model.slots.iter().filter(|slot| slot.1 == holds);
        let slot = &mut self.settings[slots.nth(place).unwrap().0.clone()];
        slot.fill(0);
        slot[..bytes.len()].copy_from_slice(bytes);
    }

    /// All that a backup can give back: everything but the reading.
    pub fn memory(&self) -> Vec<u8> {
        [&self.names, &self.settings[2..]].concat()
    }

    /// Frees the room that its answers took, so that a benchmark does not count it.
    pub fn shrink(&mut self) {
        self.queue.shrink_to(16);
    }

    fn send(&mut self, due: u32, header: u32, data: &[u8]) {
        self.queue.push_back((due, 0, frame(header, self.alias, data)));
    }

    fn send_to(&mut self, due: u32, header: u32, tool: u32, data: &[u8]) {
        let last = (data.len() - 1) / 6;
        for (place, part) in data.chunks(6).enumerate() {
            let flags = u32::from(place > 0) << 13 | u32::from(place < last) << 12;
            self.send(due, header, &[&(flags | tool).to_be_bytes()[2..], part].concat());
        }
    }

    fn introduce(&mut self, due: u32, tool: u32) {
        let text = |bytes: &[u8]| bytes.split(|&byte| byte == 0).next().unwrap().to_vec();
        let maker = format!("\x04Acme\0{}\0B\0{}\0\x02", self.model.name, self.version);
        let user = [text(&self.names[1..63]), text(&self.names[64..127]), Vec::new()].join(&0);
        self.send_to(due, 0x19A08, tool, &[maker.as_bytes(), &user].concat());
    }

    fn identify(&mut self, due: u32) {
        let held = self.model.slots.iter().filter_map(|(place, holds)| {
            let event = u64::from_be_bytes(self.settings[place.clone()].try_into().ok()?);
            let header = if *holds == Holds::Produced { 0x19547 } else { 0x194C7 };
            (Some(event) != self.habits.conceals).then_some((header, event))
        });
        let all = held.chain(self.habits.also_identifies.iter().copied());
        for (header, event) in all.skip(std::mem::take(&mut self.habits.skips)) {
            let frame = frame(header, self.alias, &event.to_be_bytes());
            self.queue.push_back((due, self.habits.gap, frame));
        }
    }

    fn assemble(&mut self, due: u32, tool: u32, kind: u32, data: &[u8]) {
        if matches!(kind, 0x1A | 0x1B) {
            self.assembly = Some(Vec::new());
        }
        let times = 1 + usize::from(kind == 0x1C && std::mem::take(&mut self.habits.stutters));
        self.assembly.iter_mut().for_each(|so_far| so_far.extend(data.repeat(times)));
        if !matches!(kind, 0x1A | 0x1D) {
            return;
        }
        let datagram = self.assembly.take().filter(|it| it.len() <= 72).ok_or(0x2040);
        match datagram.and_then(|datagram| self.obey(&datagram)) {
            Err(code) => self.send_to(due, 0x19A48, tool, &code.to_be_bytes()),
            Ok(reply) => {
                self.send_to(due, 0x19A28, tool, &[if reply.is_empty() { 0 } else { 0x80 }]);
                for (place, part) in reply.chunks(8).enumerate() {
                    let is_last = 8 * place + 8 >= reply.len();
                    let kind = [[0x1C, 0x1D], [0x1B, 0x1A]][usize::from(place == 0)];
                    self.send(due, kind[usize::from(is_last)] << 12 | tool, part);
                }
            }
        }
        self.habits.dies_after = self.habits.dies_after.map(|left| left - 1);
        self.habits.is_off = self.habits.dies_after.take_if(|left| *left == 0).is_some();
    }

    /// Returns the reply, which may be empty, or why the datagram is rejected.
    fn obey(&mut self, datagram: &[u8]) -> Result<Vec<u8>, u16> {
        let (space, rest) = match *datagram {
            [0x20, 0xA8] => {
                self.updates += 1;
                return Ok(Vec::new());
            }
            [0x20, 0x00 | 0x40, _, _, _, _, space, _, ..] => (space, 7),
            [0x20, code @ (0x01..=0x03 | 0x41..=0x43), _, _, _, _, _, ..] => (0xFC | code, 6),
            _ => return Err(0x1041),
        };
        let address = u32::from_be_bytes(datagram[2..6].try_into().unwrap()) as usize;
        let (is_read, data) = (datagram[1] >= 0x40, &datagram[rest..]);
        let len = if is_read { data[0].into() } else { data.len() };
        let touched = address..address + len;
        if space == 253 && self.habits.bad_address.is_some_and(|bad| touched.contains(&bad)) {
            return Err(0x1000);
        }
        // The reading is never the same twice.
        self.settings[1] = self.settings[1].wrapping_add(u8::from(address == 0));
        let mut cdi = Vec::new();
        let memory = match space {
            251 => self.names.get_mut(address..),
            253 => self.settings.get_mut(address..),
            255 if is_read => {
                cdi.extend(self.model.cdi.bytes().chain([0]).skip(address).take(len));
                self.cdi_given += cdi.len();
                Some(&mut cdi[..])
            }
            _ => return Err(0x1081),
        };
        let memory = memory.filter(|it| !it.is_empty()).ok_or(0x1082_u16)?;
        if is_read {
            let data = &memory[..len.min(memory.len())];
            return Ok([&[0x20, datagram[1] | 0x10], &datagram[2..rest], data].concat());
        }
        if !self.habits.is_forgetful {
            memory.get_mut(..len).ok_or(0x1082_u16)?.copy_from_slice(data);
        }
        self.writes.push((space, address, len));
        Ok(Vec::new())
    }
}

impl Station for Board {
    fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        let CanId::Extended(bits) = frame.id() else { return };
        let (header, tool, data) = (bits >> 12, bits & 0xFFF, frame.data());
        let (id, due) = (&self.id.to_be_bytes()[2..], now.as_millis() + self.habits.answer_time);
        let is_addressed = data.starts_with(&self.alias.to_be_bytes()[2..]);
        match header {
            _ if self.habits.is_off => {}
            0x14000..0x18000 if tool == self.alias => self.send(0, 0x10700, &[]),
            0x10702 if data.is_empty() || data == id => self.send(due, 0x10701, id),
            0x19490 if data.is_empty() || data == id => self.send(due, 0x19170, id),
            0x19488 if is_addressed => self.send(due, 0x19170, id),
            _ if self.habits.is_mute => {}
            0x19828 if is_addressed && self.habits.is_in_bootloader => {
                self.send_to(due, 0x19668, tool, &[0x50, 0x00, 0x10]);
            }
            0x19828 if is_addressed => self.send_to(due, 0x19668, tool, &[0x54, 0x58, 0x00]),
            _ if self.habits.is_in_bootloader => {}
            0x19DE8 if is_addressed => self.introduce(due, tool),
            0x19968 if is_addressed => self.identify(due),
            0x19970 => self.identify(due),
            0x1A000..0x1E000 if header & 0xFFF == self.alias => {
                self.assemble(due, tool, header >> 12, data);
            }
            _ => {}
        }
    }

    fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        let (due, pause, _) = self.queue.front_mut()?;
        if *pause > 0 {
            *due = (*due).max(now.as_millis() + std::mem::take(pause));
        }
        (*due <= now.as_millis()).then(|| self.queue.pop_front().unwrap().2)
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.queue.front().map(|(due, ..)| Instant::from_millis(*due))
    }
}
