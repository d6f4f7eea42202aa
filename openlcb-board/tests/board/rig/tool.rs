//! A configuration tool, with every byte spelled out as the standards give it.

use embedded_can::ErrorKind;
use openlcb_board::Declaration;

use super::{Frame, ID, Rig};

/// The tool's alias.
pub(crate) const TOOL: u32 = 0xAAA;

/// The unique ID with this number.
pub(crate) fn own_event(number: u16) -> Vec<u8> {
    [&ID[..], &number.to_be_bytes()].concat()
}

impl<S: Declaration> Rig<S> {
    pub(crate) fn alias(&self) -> u32 {
        self.sent.last().unwrap().1.header() & 0xFFF
    }

    /// Has the driver receive a frame or an error. The board sees it once time passes.
    pub(crate) fn deliver(&mut self, received: Result<Frame, ErrorKind>) {
        let mut can = self.can.borrow_mut();
        can.received.push_back(received);
        can.interrupt();
    }

    pub(crate) fn send(&mut self, kind: u32, data: &[u8]) {
        self.deliver(Ok(Frame::extended(kind << 12 | TOOL, data)));
    }

    /// Sends a message to the board (Message Network 7.3.1).
    pub(crate) fn send_addressed(&mut self, mti: u32, data: &[u8]) {
        self.send(0x19000 | mti, &[&(self.alias() as u16).to_be_bytes(), data].concat());
    }

    /// Sends a datagram, in frames as Datagram Transport 7 has them.
    pub(crate) fn send_datagram(&mut self, data: &[u8]) {
        let last = (data.len() - 1) / 8;
        for (place, part) in data.chunks(8).enumerate() {
            let kind = match (place == 0, place == last) {
                (true, true) => 0x1A000,
                (true, false) => 0x1B000,
                (false, false) => 0x1C000,
                (false, true) => 0x1D000,
            };
            self.send(kind | self.alias(), part);
        }
    }

    /// The kind and data of each frame that leaves in the next while.
    pub(crate) fn answers(&mut self) -> Vec<(u32, Vec<u8>)> {
        self.answers_within(150)
    }

    fn answers_within(&mut self, millis: u32) -> Vec<(u32, Vec<u8>)> {
        self.pass(millis).into_iter().map(|frame| (frame.kind(), frame.data)).collect()
    }

    pub(crate) fn read(&mut self, space: u8, address: u32, count: u32) -> Vec<u8> {
        self.access(150, 0x40, space, address, &[count as u8]).unwrap()
    }

    pub(crate) fn write(&mut self, space: u8, address: u32, data: &[u8]) -> Result<(), u16> {
        self.write_within(150, space, address, data)
    }

    pub(crate) fn write_within(
        &mut self,
        millis: u32,
        space: u8,
        address: u32,
        data: &[u8],
    ) -> Result<(), u16> {
        self.access(millis, 0x00, space, address, data).map(drop)
    }

    pub(crate) fn reboot(&mut self) {
        let before = self.returns.len();
        self.send_datagram(&[0x20, 0xA9]);
        self.pass(1000);
        assert_eq!(self.returns.len(), before + 1);
    }

    /// The data of the reply, or the error code (Memory Configuration 4.4 to 4.9).
    fn access(
        &mut self,
        millis: u32,
        command: u8,
        space: u8,
        at: u32,
        rest: &[u8],
    ) -> Result<Vec<u8>, u16> {
        let head = |command| [&[0x20, command][..], &at.to_be_bytes(), &[space]].concat();
        self.send_datagram(&[&head(command), rest].concat());
        let (answers, code) =
            (self.answers_within(millis), |it: &[u8]| u16::from_be_bytes([it[0], it[1]]));
        match &answers[0] {
            (0x19A48, data) => return Err(code(&data[2..])),
            (0x19A28, data) if data.get(2).is_some_and(|flags| flags & 0x80 != 0) => {}
            (0x19A28, _) => return Ok(vec![]),
            other => panic!("the answer to a datagram is {other:X?}"),
        }
        self.send_addressed(0xA28, &[0]);
        let parts = answers.into_iter().filter(|(kind, _)| *kind >= 0x1A000);
        let mut reply: Vec<_> = parts.flat_map(|(_, data)| data).collect();
        if reply[1] & 3 != 0 {
            reply.insert(6, 0xFC | reply[1] & 3);
            reply[1] &= !3;
        }
        let data = reply.split_off(7);
        if reply == head(command | 0x18) {
            return Err(code(&data));
        }
        assert_eq!(reply, head(command | 0x10));
        Ok(data)
    }
}
