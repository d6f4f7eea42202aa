//! A node with every service and the default limits, which are the soonest reached.

use std::task::Poll;
use std::time::Duration;

use openlcb_node::can::Frame;
use openlcb_node::datagram::Datagram;
use openlcb_node::event::{Entry, EventRange};
use openlcb_node::memory::{Job, Location};
use openlcb_node::snip::{Field, Info};
use openlcb_node::stream::{ContentUid, Open};
use openlcb_node::*;
use openlcb_sim::Station;

use crate::app::{App, ROM, SETTINGS, Shared};
use crate::flash::Flash;
use crate::ledger::{DATAGRAM_TYPE, EVENTS, Kind, Operation, Sighting, info, reply};
use crate::upgrade::Upgrade;
use crate::wire;

type Serving = With<With<With<With<Base, Snip>, Events<App>>, Memory>, MemoryStreams>;
type Asking<S> =
    With<With<With<With<S, Browser>, Datagrams<App>>, MemoryClient<App>>, Streams<App>>;
type All = With<Asking<Serving>, Firmware<Flash>>;

/// Boards have the two kinds in turn.
enum Link {
    Shared(Box<CanLink<All>>),
    Solo(Box<SoloLink<All>>),
}

macro_rules! either {
    ($link:expr, $($call:tt)*) => {
        match $link {
            Link::Shared(link) => link.$($call)*,
            Link::Solo(link) => link.$($call)*,
        }
    };
}

pub(crate) struct Board {
    link: Link,
    index: usize,
    id: NodeId,
    ledger: Shared,
    /// What the clock read at the start of the run.
    epoch: Instant,
    /// The operations that wait for the browser.
    questions: Vec<usize>,
    upgrades: Vec<Upgrade>,
    /// Whether the link may have something to send, by its own rules for when to poll it.
    stirred: bool,
}

impl Board {
    pub(crate) fn new(index: usize, ledger: &Shared, epoch: Instant) -> Self {
        let (id, app) = (ledger.borrow().ids[index], || App::new(index, ledger));
        let mut events = Events::new(app()).configurable();
        let range = EventRange::around(EventId::from_u64(EVENTS), 16);
        events.table().set(0, Entry::consumer(range)).unwrap();
        events.table().set(1, Entry::producer(range)).unwrap();
        let memory = if index % 3 == 1 { Memory::new().confirm_writes() } else { Memory::new() };
        let node = Node::new(id).with(Snip::new(info(index))).with(events).with(memory);
        let node = node.with(MemoryStreams::new()).with(Browser::new());
        let node = node.with(Datagrams::new(DATAGRAM_TYPE, app())).with(MemoryClient::new(app()));
        let node = node.with(Streams::new(app())).with(Firmware::new(Flash::new(index, ledger)));
        let link = match index % 2 {
            0 => Link::Solo(Box::new(SoloLink::new(node))),
            _ => Link::Shared(Box::new(CanLink::new(node))),
        };
        let (questions, upgrades) = (Vec::new(), Vec::new());
        Self { link, index, id, ledger: ledger.clone(), epoch, questions, upgrades, stirred: true }
    }

    pub(crate) fn node(&self) -> &Node<All> {
        match &self.link {
            Link::Shared(link) => link.node(self.id).unwrap(),
            Link::Solo(link) => link.node(),
        }
    }

    pub(crate) fn node_mut(&mut self) -> &mut Node<All> {
        self.stirred = true;
        match &mut self.link {
            Link::Shared(link) => link.node_mut(self.id).unwrap(),
            Link::Solo(link) => link.node_mut(),
        }
    }

    pub(crate) fn count(&self, counter: Counter) -> u32 {
        either!(&self.link, count(counter))
    }

    pub(crate) fn reset(&mut self, now: Instant) {
        self.stirred = true;
        either!(&mut self.link, reset(now));
    }

    pub(crate) fn alias(&self) -> Option<u16> {
        Some(self.node().peer()?.alias()?.get())
    }

    pub(crate) fn firmware(&self) -> &Firmware<Flash> {
        self.node().service().unwrap()
    }

    pub(crate) fn service<S: Service>(&mut self) -> &mut S {
        self.node_mut().service_mut().unwrap()
    }

    /// Whether no job, stream, reply, transfer or timer is left.
    pub(crate) fn is_drained(&self) -> bool {
        self.node().service::<MemoryClient<App>>().unwrap().in_progress() == 0
            && self.node().service::<Streams<App>>().unwrap().in_progress() == 0
            && !self.node().service::<Memory>().unwrap().holds(Claim::Configuration)
            && !self.node().service::<MemoryStreams>().unwrap().holds(Claim::Configuration)
    }

    pub(crate) fn start(&mut self, number: usize) {
        if let Err(full) = self.try_start(number) {
            self.ledger.borrow_mut().finish(number, Err(full));
        }
    }

    fn try_start(&mut self, number: usize) -> Result<(), Full> {
        let Operation { kind, to, alias, address, len, .. } =
            self.ledger.borrow().operations[number];
        let peer = Peer::from(can::Alias::new(alias));
        let (at, len) = (|space| Location::new(space, address as u32), len as u32);
        match kind {
            Kind::Discover => {
                self.service::<Browser>().discover();
                self.questions.push(number);
            }
            Kind::Protocols | Kind::Snip => {
                let id = self.ledger.borrow().ids[to];
                self.service::<Browser>().retry(id);
                self.questions.push(number);
                self.poll_browser();
            }
            Kind::Event => self.service::<Events<App>>().handler_mut().reports.push_back(number),
            Kind::Datagram => {
                let datagram = Datagram::new(&self.ledger.borrow().content(number)).unwrap();
                let service = self.service::<Datagrams<App>>();
                let handle = service.send(peer, datagram)?;
                service.handler_mut().track(handle, number);
            }
            Kind::Read(by) => self.start_job(peer, Job::read(at(ROM), len).by(by), number)?,
            Kind::Write(by) => {
                self.start_job(peer, Job::write(at(SETTINGS), len).by(by), number)?
            }
            Kind::Upgrade(by) => self.upgrades.push(Upgrade::new(number, by, &self.ledger)),
            Kind::Stream => {
                let [high, low] = (number as u16).to_be_bytes();
                let open = Open::new().content(ContentUid::new([5, 1, 1, 1, high, low]).unwrap());
                let open = open.window([21, 64, 2048][number % 3]);
                let service = self.service::<Streams<App>>();
                let handle =
                    service.open(peer, if len % 2 == 1 { open.confirmed() } else { open })?;
                service.handler_mut().track(handle, number);
            }
        }
        Ok(())
    }

    pub(crate) fn start_job(&mut self, peer: Peer, job: Job, number: usize) -> Result<(), Full> {
        let service = self.service::<MemoryClient<App>>();
        let handle = service.start(peer, job)?;
        service.handler_mut().track(handle, number);
        Ok(())
    }

    pub(crate) fn poll_browser(&mut self) {
        for number in std::mem::take(&mut self.questions) {
            match self.ask(number) {
                Poll::Pending => self.questions.push(number),
                Poll::Ready(answer) => {
                    let mut ledger = self.ledger.borrow_mut();
                    let outcome = answer.map(|got| ledger.operations[number].got = got);
                    ledger.finish(number, outcome);
                }
            }
        }
    }

    pub(crate) fn poll_upgrades(&mut self, now: Instant) {
        self.set_clock(now);
        let mut upgrades = std::mem::take(&mut self.upgrades);
        upgrades.retain_mut(|upgrade| !upgrade.poll(self));
        self.upgrades = upgrades;
    }

    fn ask(&mut self, number: usize) -> Poll<Result<Vec<u8>, String>> {
        let Operation { kind, to, .. } = self.ledger.borrow().operations[number];
        let (id, ours) = (self.ledger.borrow().ids[to], self.node().protocols());
        let browser = self.service::<Browser>();
        match kind {
            Kind::Discover if browser.is_discovering() => Poll::Pending,
            Kind::Discover => Poll::Ready(Ok(Vec::new())),
            Kind::Protocols => browser.protocols(id).map(|answer| {
                let theirs = answer.map_err(|error| error.to_string())?;
                let state = Protocols::FIRMWARE_UPGRADE | Protocols::FIRMWARE_UPGRADE_ACTIVE;
                let is_right = theirs | state == ours | state && !theirs.contains(state);
                Ok(if is_right { Vec::new() } else { format!("{theirs:?}").into_bytes() })
            }),
            _ => browser.info(id).map(|answer| {
                let collector = answer.map_err(|error| error.to_string())?;
                if !collector.is_complete() {
                    return Err("the reply is partial".into());
                }
                let mut info = Info::EMPTY;
                for &field in Field::ALL {
                    info.set_truncated(field, collector.get(field).unwrap().as_bytes());
                }
                Ok(reply(&info))
            }),
        }
    }

    fn set_clock(&self, now: Instant) -> u32 {
        let millis = now.as_millis().wrapping_sub(self.epoch.as_millis());
        self.ledger.borrow_mut().millis = millis;
        millis
    }

    fn note(&self, frame: Frame, heard: bool, now: Instant) {
        let millis = self.set_clock(now);
        let sighting = Sighting { node: self.index, heard, millis, frame };
        self.ledger.borrow_mut().sightings.push(sighting);
    }
}

impl Station for Board {
    fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        let (source, destination) = wire::addresses(frame);
        if destination.is_none_or(|to| self.alias().is_some_and(|own| own == to || own == source)) {
            self.note(*frame, true, now);
        }
        self.stirred = true;
        let before = self.count(Counter::Unanswered);
        either!(&mut self.link, handle_frame(frame, now));
        if self.count(Counter::Unanswered) > before {
            let mut ledger = self.ledger.borrow_mut();
            let place = ledger.sightings.len() - 1;
            ledger.unanswered.push(place);
        }
    }

    fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        if self.stirred {
            self.poll_upgrades(now);
        }
        let frame = if self.stirred { either!(&mut self.link, poll_transmit(now)) } else { None };
        self.stirred = frame.is_some();
        frame.inspect(|&frame| self.note(frame, false, now))
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.stirred = true;
        self.set_clock(now);
        either!(&mut self.link, handle_timeout(now));
        let millis = self.ledger.borrow().millis;
        if self.firmware().handler().busy_until.is_some_and(|until| until <= millis) {
            self.service::<Firmware<Flash>>().handler_mut().finish_write();
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let stored = self.firmware().handler().busy_until;
        let stored = stored.map(|millis| self.epoch + Duration::from_millis(millis.into()));
        Instant::earliest(either!(&self.link, poll_deadline()), stored)
    }
}
