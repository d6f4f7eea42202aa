//! What a station's own node does: emergencies, accessories and the programming track.

use std::collections::VecDeque;
use std::task::{Poll, ready};

use openlcb_node::event::well_known::{
    CLEAR_EMERGENCY_OFF, CLEAR_EMERGENCY_STOP, EMERGENCY_OFF, EMERGENCY_STOP,
};
use openlcb_node::event::{Entry, EventHandler, EventRange, Report};
use openlcb_node::memory::{Device, Space};
use openlcb_node::train::dcc::{Event, Output};
use openlcb_node::train::{CV_SPACE, IS_PROGRAMMING_TRACK};
use openlcb_node::{ErrorCode, EventId, Events};

use super::track::{CVS, CvJob, Track};
use crate::dcc_ex::{Command, Status};

/// The tag of the programming track's jobs. Those of a locomotive have its address.
pub(super) const PROGRAMMING: u64 = 0;

pub(super) type DeskEvents = Events<Desk>;

#[derive(Debug, Default)]
pub(super) struct Desk {
    track: Track,
    is_all_stopped: bool,
    is_all_off: bool,
    /// What the track has told, and the network is to hear.
    news: VecDeque<EventId>,
    /// The last of that, which comes back to this node and must not go back to the track.
    told: Option<EventId>,
    has_rebooted: bool,
    pub(super) cv: CvJob,
    /// The CVs that are yet to be written.
    writes: VecDeque<(u16, u8)>,
}

pub(super) fn service(track: Track) -> DeskEvents {
    let mut entries = vec![Entry::consumer(EventRange::around(EMERGENCY_OFF, 2))];
    if track.is_real() {
        let ranges = [Event::ACCESSORIES_ACTIVE, Event::ACCESSORIES_INACTIVE, Event::SIGNALS];
        entries.extend(ranges.map(Entry::consumer));
        entries.push(Entry::producer(IS_PROGRAMMING_TRACK));
    }
    let mut events = Events::new(Desk { track, ..Desk::default() }).configurable();
    // The table has room for far more.
    (0..).zip(entries).for_each(|(tag, entry)| _ = events.table().set(tag, entry));
    events
}

impl Desk {
    pub(super) fn tell(&mut self, event: EventId) {
        // Only the last word on each matters, however long the network is away.
        self.news.retain(|earlier| earlier.to_u64() | 1 != event.to_u64() | 1);
        self.news.push_back(event);
    }

    /// The emergencies that have not been cleared.
    pub(super) fn emergencies(&self) -> Vec<EventId> {
        let all = [(self.is_all_stopped, EMERGENCY_STOP), (self.is_all_off, EMERGENCY_OFF)];
        all.into_iter().filter_map(|(holds, event)| holds.then_some(event)).collect()
    }

    /// After an outage, the network and the track may differ. An emergency on either side holds.
    pub(super) fn agree_with(&mut self, status: Status) {
        for (of_network, of_track, event, command) in [
            (self.is_all_off, !status.power, EMERGENCY_OFF, Command::Power(false)),
            (self.is_all_stopped, status.paused, EMERGENCY_STOP, Command::Pause),
        ] {
            match (of_network, of_track) {
                (true, false) => _ = self.track.send(command),
                (false, true) => self.tell(event),
                _ => {}
            }
        }
    }

    pub(super) fn take_reboot(&mut self) -> bool {
        std::mem::take(&mut self.has_rebooted)
    }
}

impl EventHandler for Desk {
    fn consume(&mut self, _: u16, report: &Report<'_>) {
        let command = match (report.id, Event::parse(report.id)) {
            (EMERGENCY_STOP | CLEAR_EMERGENCY_STOP, _) => {
                self.is_all_stopped = report.id == EMERGENCY_STOP;
                if self.is_all_stopped { Command::Pause } else { Command::Resume }
            }
            (EMERGENCY_OFF | CLEAR_EMERGENCY_OFF, _) => {
                self.is_all_off = report.id == EMERGENCY_OFF;
                Command::Power(!self.is_all_off)
            }
            (_, Some(Event::Accessory { address, output, active })) => Command::Accessory {
                address: address.raw(),
                normal: output == Output::Normal,
                on: active,
            },
            (_, Some(Event::Signal { address, aspect })) => {
                Command::Signal { address: address.raw(), aspect }
            }
            _ => return,
        };
        if self.told.take_if(|told| *told == report.id).is_none() {
            self.track.send(command);
        }
    }

    fn poll_report(&mut self) -> Option<EventId> {
        self.news.pop_front().inspect(|&event| self.told = Some(event))
    }
}

impl Device for Desk {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        (number == CV_SPACE && self.track.is_real()).then_some(self)
    }

    fn reboot(&mut self) {
        self.has_rebooted = true;
    }
}

/// The CVs of the decoder on the programming track.
impl Space for Desk {
    fn size(&self) -> u32 {
        CVS.into()
    }

    fn read(&mut self, _: u32, _: &mut [u8]) -> Result<(), ErrorCode> {
        Err(ErrorCode::NOT_IMPLEMENTED)
    }

    fn poll_read(&mut self, address: u32, buffer: &mut [u8]) -> Poll<Result<usize, ErrorCode>> {
        let command = Command::ReadCv { cv: address as u16 + 1, tag: PROGRAMMING };
        buffer.fill(ready!(self.cv.poll(&self.track, command))?);
        Poll::Ready(Ok(1))
    }

    /// As for a train, it takes up to four, so that the reply comes in time.
    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        (data.len() <= 4).then_some(()).ok_or(ErrorCode::INVALID_ARGUMENTS)?;
        self.writes = (address as u16 + 1..).zip(data.iter().copied()).collect();
        Ok(())
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        while let Some(&(cv, value)) = self.writes.front() {
            let command = Command::WriteCv { cv, value, tag: PROGRAMMING };
            ready!(self.cv.poll(&self.track, command)).inspect_err(|_| self.writes.clear())?;
            self.writes.pop_front();
        }
        Poll::Ready(Ok(()))
    }
}
