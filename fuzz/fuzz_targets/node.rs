//! A node with every service, among peers that do anything. It sends only valid frames, and few for
//! each input. Afterwards it answers an honest peer, and each job that it started has ended. The
//! same bytes are also the traffic of a layout with trains.
#![no_main]

use std::task::Poll;
use std::time::Duration;

use openlcb_fuzz::{Choices, Motor, PEERS, Watch, frames, node_id};
use openlcb_node::can::Alias;
use openlcb_node::datagram::{Ack, Datagram};
use openlcb_node::event::{Entry, EventRange};
use openlcb_node::memory::{
    CDI, CONFIGURATION, CdiText, Job, Location, Mapped, MemoryError, Outcome, Ram, Transport,
};
use openlcb_node::stream::{Accept, Open, Request, Supply};
use openlcb_node::train::dcc::Detection;
use openlcb_node::*;

const ID: NodeId = NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]);

#[derive(Default)]
struct App {
    supplied: usize,
    jobs: Vec<Handle>,
}

impl StreamHandler for App {
    fn accept(&mut self, _: Handle, _: Peer, _: &Request) -> Result<Accept, ErrorCode> {
        Ok(Accept::new().window(64).limit(500))
    }

    fn supply(&mut self, _: Handle, buffer: &mut [u8]) -> Supply {
        self.supplied += 1;
        if self.supplied.is_multiple_of(8) { Supply::End } else { Supply::Data(buffer.len()) }
    }
}

impl DatagramHandler for App {
    fn receive(&mut self, _: Peer, datagram: &[u8]) -> Result<Ack, ErrorCode> {
        assert!(datagram[0] == 0x30 && datagram.len() <= Datagram::MAX_LEN);
        Ok(Ack::DONE)
    }
}

impl MemoryHandler for App {
    fn finished(&mut self, job: Handle, _: Result<Outcome, MemoryError>) {
        let place = self.jobs.iter().position(|&open| open == job);
        self.jobs.remove(place.expect("a job ended twice"));
    }
}

/// A write that starts with an odd byte is deferred for a few polls.
#[derive(Default)]
struct Flash {
    len: u32,
    polls: u8,
}

impl FirmwareHandler for Flash {
    fn capacity(&self) -> u32 {
        300
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), ErrorCode> {
        assert!(self.polls == 0 && [0, self.len].contains(&offset) && data.len() <= 64);
        (self.len, self.polls) = (offset + data.len() as u32, data[0] % 2 * 3);
        assert!(self.len <= self.capacity());
        Ok(())
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        self.polls = self.polls.saturating_sub(1);
        if self.polls > 0 { Poll::Pending } else { Poll::Ready(Ok(())) }
    }

    fn finish(&mut self, len: u32) -> Result<(), ErrorCode> {
        assert_eq!((len, 0), (self.len, self.polls));
        Ok(())
    }
}

fn node() -> Node<impl Services> {
    let mut events = Events::new(());
    let range = EventRange::around(EventId::from_u64(0x80), 4);
    events.table().set(0, Entry::producer(EventId::from_u64(1))).unwrap();
    events.table().set(1, Entry::consumer(range)).unwrap();
    Node::new(ID)
        .with(Acdi::stored_in(Snip::new(snip::info! { model: "B" }), Ram::new([0xFF; 128])))
        .with(Mapped::new(CONFIGURATION, Ram::new([0; 200])))
        .with(Mapped::new(CDI, CdiText::new("<cdi/>")))
        .with(events)
        .with(Detector::new())
        .with(Train::new(Motor::default()).with_fdi(train::fdi::DCC_LOCOMOTIVE))
        .with(Throttle::new())
        .with(TrainAllocator::new())
        .with(Firmware::new(Flash::default()))
        .with(Memory::new())
        .with(MemoryStreams::new())
        .with(MemoryClient::new(App::default()))
        .with(Streams::new(App::default()))
        .with(Datagrams::new(0x30, App::default()))
        .with(Browser::new())
        .with(PeriodicVerify::new())
}

enum Link<S> {
    Shared(CanLink<S>),
    Solo(SoloLink<S>),
}

macro_rules! either {
    ($link:expr, $($call:tt)*) => {
        match &mut $link {
            Link::Shared(link) => link.$($call)*,
            Link::Solo(link) => link.$($call)*,
        }
    };
}

struct Bench<S> {
    link: Link<S>,
    watch: Watch,
    now: Instant,
    /// The entries that hold for the detector's block.
    occupants: Vec<Detection>,
}

impl<S: Services> Bench<S> {
    fn node(&mut self) -> &mut Node<S> {
        match &mut self.link {
            Link::Shared(link) => link.node_mut(ID).unwrap(),
            Link::Solo(link) => link.node_mut(),
        }
    }

    fn service<T: Service>(&mut self) -> &mut T {
        self.node().service_mut().unwrap()
    }

    fn alias(&mut self) -> Option<u16> {
        Some(self.node().peer()?.alias()?.get())
    }

    fn wait(&mut self, time: Duration) {
        let end = self.now + time;
        for _ in 0..10_000 {
            self.watch.drain(|| either!(self.link, poll_transmit(self.now)));
            let Some(at) = either!(self.link, poll_deadline()).filter(|&at| end.has_reached(at))
            else {
                return self.now = end;
            };
            if at.has_reached(self.now) {
                self.now = at;
            }
            either!(self.link, handle_timeout(self.now));
        }
        panic!("the timers spin");
    }

    /// Does something that an application would.
    fn act(&mut self, choices: &mut Choices) {
        let alias = choices.pick(&PEERS);
        let peer = Alias::new(alias).into();
        match choices.byte() % 10 {
            9 => _ = self.service::<Throttle>().hold(node_id(alias), Grip::Drive),
            8 => self.detect(choices),
            0 => _ = self.service::<Streams<App>>().open(peer, Open::new()),
            1 => _ = self.service::<Datagrams<App>>().send(peer, Datagram::new(&[0x30]).unwrap()),
            2 => self.service::<Browser>().discover(),
            3 => _ = self.service::<Browser>().info(node_id(alias)),
            4 => _ = self.service::<Browser>().protocols(node_id(alias)),
            5 => _ = self.service::<Events<()>>().report(EventId::from_u64(1)),
            _ => {
                let kind: fn(_, _) -> _ = choices.pick(&[Job::read, Job::read_text, Job::write]);
                let by = [Transport::Automatic, Transport::Datagram, Transport::Stream];
                let job = kind(Location::new(CONFIGURATION, 0), choices.word() as u32 % 1024);
                let client = self.service::<MemoryClient<App>>();
                if let Ok(job) = client.start(peer, job.by(choices.pick(&by))) {
                    client.handler_mut().jobs.push(job);
                }
            }
        }
    }

    /// Tells the detector of an entry or exit, or has a peer ask about one.
    fn detect(&mut self, choices: &mut Choices) {
        let tail = choices.word() & 0xC10F | choices.pick(&[0, 0x3800]);
        let event = EventId::from_u64(ID.to_u64() << 16 | u64::from(tail));
        if choices.flag() {
            let inquiry = format!(":X19914123N{:016X};", event.to_u64());
            return frames(&inquiry)
                .for_each(|frame| either!(self.link, handle_frame(&frame, self.now)));
        }
        let is = |entry: &Detection, who| matches!(entry, Detection::Entry(it, _) if *it == who);
        match Detection::parse(ID, event) {
            Some(Detection::EMPTY) => {
                assert_eq!(self.service::<Detector>().clear(), !self.occupants.is_empty());
                self.occupants.clear();
            }
            Some(Detection::Exit(who)) => {
                let was_there = self.occupants.iter().any(|entry| is(entry, who));
                assert_eq!(self.service::<Detector>().leave(who), was_there);
                self.occupants.retain(|entry| !is(entry, who));
            }
            Some(entry @ Detection::Entry(who, facing)) => {
                if let Err(error) = self.service::<Detector>().enter(who, facing) {
                    return assert_eq!(error == DetectorError::Full, self.occupants.len() == 8);
                }
                self.occupants.retain(|entry| !is(entry, who));
                self.occupants.push(entry);
            }
            _ => {}
        }
    }

    #[track_caller]
    fn expect(&mut self, request: &str, mti: Mti, start: &[u8]) {
        self.watch.messages.clear();
        frames(request).for_each(|frame| either!(self.link, handle_frame(&frame, self.now)));
        self.wait(Duration::ZERO);
        let sent = &self.watch.messages;
        let answered = sent.iter().any(|it| it.mti() == mti && it.payload().starts_with(start));
        assert!(answered, "{request} got {sent:X?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    openlcb_fuzz::trains(Choices(bytes));
    let (mut choices, now) = (Choices(bytes), Instant::from_millis(u32::MAX - 2_000));
    let link = match bytes.len() % 2 {
        0 => Link::Shared(CanLink::new(node())),
        _ => Link::Solo(SoloLink::new(node())),
    };
    let mut bench = Bench { link, watch: Watch::default(), now, occupants: Vec::new() };
    let ids = [node_id(PEERS[0]), node_id(PEERS[1]), ID];
    bench.wait(Duration::from_secs(1));
    while !choices.is_empty() {
        let step = choices.byte();
        match step % 8 {
            6 => bench.act(&mut choices),
            7 => bench.wait(choices.pause()),
            _ => {
                for frame in choices.frames(bench.alias().unwrap_or(0xAAA), &ids) {
                    either!(bench.link, handle_frame(&frame, bench.now));
                }
            }
        }
        // Otherwise the wire has no room, perhaps in the middle of a message.
        if step < 0xC0 {
            bench.wait(Duration::ZERO);
        } else if let Some(frame) = either!(bench.link, poll_transmit(bench.now)) {
            bench.watch.check(&frame);
        }
    }

    bench.service::<Firmware<Flash>>().handler_mut().polls = 0;
    bench.wait(Duration::from_secs(120));
    if bench.node().is_silenced() {
        return assert!(bench.node().has_duplicate());
    }
    let ours = bench.alias().expect("the node has no alias");
    let from = if ours == 0x789 { "788" } else { "789" };
    let ours = format!("{ours:03X}");
    bench.expect(&format!(":X19490{from}N;"), Mti::VERIFIED_NODE_ID, ID.as_bytes());
    bench.expect(
        &format!(":X19DE8{from}N0{ours};"),
        Mti::SIMPLE_NODE_INFORMATION_REPLY,
        b"\x04\0B",
    );
    bench.expect(&format!(":X19968{from}N0{ours};"), Mti::new(0x0547), &1_u64.to_be_bytes());
    let empty = bench.occupants.is_empty().then_some(Detection::EMPTY);
    for state in bench.occupants.clone().into_iter().chain(empty) {
        let (request, event) = (format!(":X19968{from}N0{ours};"), state.emit(ID));
        bench.expect(&request, Mti::PRODUCER_IDENTIFIED_VALID, event.as_bytes());
    }
    bench.expect(&format!(":X1A{ours}{from}N20430000000004;"), Mti::DATAGRAM, b" S\0\0\0\0<cdi");

    // A peer may promise its reply within 2^15 seconds, for each job in turn.
    for _ in 0..8 {
        if bench.service::<MemoryClient<App>>().handler().jobs.is_empty() {
            return;
        }
        bench.wait(Duration::from_secs(1 << 15));
    }
    panic!("a job never ended");
});
