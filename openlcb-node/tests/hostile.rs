//! Hostile neighbours, against a board's fixed tables and a host's growing ones.
#![cfg(test)]
#![cfg(all(feature = "alloc", feature = "browser", feature = "memory", feature = "snip"))]

use std::task::Poll;
use std::time::Duration;

use openlcb_node::can::{Alias, Frame};
use openlcb_node::memory::{CDI, CdiText, Job, Location, Mapped, MemoryError, Outcome, Transport};
use openlcb_node::stream::{Accept, Request};
use openlcb_node::*;

/// We are AAA. The honest peer is FFE, and a lone hostile one 123.
const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);
const HOSTILE: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);
const HONEST: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 3]);

#[derive(Default)]
struct App {
    received: usize,
    outcome: Option<Result<Outcome, MemoryError>>,
}

impl StreamHandler for App {
    fn accept(&mut self, _: Handle, _: Peer, _: &Request) -> Result<Accept, ErrorCode> {
        Ok(Accept::new())
    }
}

impl MemoryHandler for App {
    fn receive(&mut self, _: Handle, data: &[u8]) {
        self.received += data.len();
    }

    fn finished(&mut self, _: Handle, outcome: Result<Outcome, MemoryError>) {
        self.outcome = Some(outcome);
    }
}

fn node<C: Capacity>() -> Node<impl Services> {
    Node::with_capacity::<C>(ID)
        .with(Snip::with_capacity::<C>(snip::info! { model: "B" }))
        .with(Mapped::new(CDI, CdiText::new("<cdi/>")))
        .with(Memory::with_capacity::<C>())
        .with(MemoryStreams::with_capacity::<C>())
        .with(MemoryClient::new(App::default()))
        .with(Streams::with_capacity::<C>(App::default()))
        .with(Browser::new())
}

enum Link {
    Board(Box<CanLink<Boxed>>),
    Host(Box<HostLink>),
}

macro_rules! link {
    ($talk:ident.$($call:tt)*) => {
        match &mut $talk.link {
            Link::Board(link) => link.$($call)*,
            Link::Host(link) => link.$($call)*,
        }
    };
}

struct Talk {
    link: Link,
    now: Instant,
    /// How many messages the link assembles at once, and how many entries each service has.
    slots: usize,
    entries: usize,
}

fn board_and_host() -> [Talk; 2] {
    let (board, mut host) =
        (Box::new(CanLink::new(node::<Fixed<2>>().boxed())), Box::<HostLink>::default());
    host.add(node::<Growing<64>>().boxed()).unwrap();
    [(Link::Board(board), 3, 2), (Link::Host(host), 128, 64)].map(|(link, slots, entries)| {
        let mut talk = Talk { link, now: Instant::default(), slots, entries };
        talk.wait(300);
        talk.hear(":X10701123N020157000002;:X10701FFEN020157000003;");
        talk
    })
}

/// `text` once from each of 4,000 aliases, which stand in for `@`.
fn from_everyone(text: &str) -> impl Iterator<Item = String> {
    let aliases = (1..=4_001).filter(|&alias| alias != 0xAAA);
    aliases.map(move |alias| text.replace('@', &format!("{alias:03X}")))
}

impl Talk {
    /// Receives frames while the wire has no room.
    fn hear(&mut self, text: &str) {
        for frame in text.split_inclusive(';') {
            link!(self.handle_frame(&frame.parse::<Frame>().unwrap(), self.now));
        }
    }

    fn answer(&mut self, text: &str) -> String {
        self.hear(text);
        let sent = std::iter::from_fn(|| link!(self.poll_transmit(self.now)));
        sent.map(|frame| frame.to_string()).collect()
    }

    fn wait(&mut self, millis: u64) -> String {
        let (end, mut sent) = (self.now + Duration::from_millis(millis), self.answer(""));
        while let Some(at) = link!(self.poll_deadline()).filter(|&at| end.has_reached(at)) {
            self.now = at;
            link!(self.handle_timeout(at));
            sent += &self.answer("");
        }
        self.now = end;
        sent
    }

    fn service<T: Service>(&mut self) -> &mut T {
        link!(self.node_mut(ID)).unwrap().service_mut().unwrap()
    }

    /// Asks for the protocols and the names, and reads memory with a command of two frames.
    #[track_caller]
    fn serves_an_honest_peer(&mut self) {
        assert!(self.answer(":X19828FFEN0AAA;").starts_with(":X19668AAAN0FFE"));
        assert!(self.answer(":X19DE8FFEN0AAA;").starts_with(":X19A08AAAN1FFE040042"));
        assert_eq!(
            self.answer(":X1BAAAFFEN20430000;:X1DAAAFFEN000001;"),
            ":X19A28AAAN0FFE80;:X1AFFEAAAN2053000000003C;"
        );
        assert_eq!(self.answer(":X19A28FFEN0AAA00;"), "");
    }
}

#[test]
fn first_frames_from_4000_aliases_hold_the_slots_for_three_seconds() {
    for first in [":X1BAAA@N2043000000000000;", ":X19828@N1AAA000000000000;"] {
        for mut talk in board_and_host() {
            let refusals: String = from_everyone(first).map(|it| talk.answer(&it)).collect();
            assert_eq!(refusals.matches(';').count(), talk.slots);
            assert!(refusals.split_terminator(';').all(|frame| frame[15..].starts_with("2020")));
            assert_eq!(talk.answer(":X19490FFEN;"), ":X19170AAAN02010D000B87;");
            // With no room even to note a refusal, the last frame gets the temporary error.
            assert_eq!(
                talk.answer(":X1BAAAFFEN20430000;:X1DAAAFFEN000001;"),
                ":X19A48AAAN0FFE2041;"
            );
            assert!(talk.wait(3_100).matches(';').count() <= talk.slots);
            assert_eq!(link!(talk.poll_deadline()), None);
            talk.serves_an_honest_peer();
        }
    }
}

const REQUESTS: [&str; 6] = [
    ":X19488@N0AAA;",
    ":X19828@N0AAA;",
    ":X19DE8@N0AAA;",
    ":X19048@N0AAA;",
    ":X1AAAA@N20430000000001;",
    ":X1AAAA@N2080;",
];

#[test]
fn a_flood_of_requests_on_a_full_wire_leaves_only_a_few_replies() {
    for request in REQUESTS {
        for mut talk in board_and_host() {
            from_everyone(request).for_each(|it| talk.hear(&it));
            let sent = talk.wait(4_000).matches(';').count();
            assert!((1..=3 * talk.entries).contains(&sent), "{sent} for {request}");
            talk.serves_an_honest_peer();
        }
    }
}

#[test]
fn in_a_flood_of_requests_each_is_answered_or_refused_at_once() {
    for request in REQUESTS {
        for mut talk in board_and_host() {
            for request in from_everyone(request) {
                let answer = talk.answer(&request);
                assert!((1..=2).contains(&answer.matches(';').count()), "{request} {answer}");
            }
            assert_eq!(talk.wait(4_000), "");
            talk.serves_an_honest_peer();
        }
    }
}

#[test]
fn abandoned_streams_fill_the_table_and_then_give_way() {
    const OPEN: &str = ":X19CC8FFEN0AAA0100000004;";
    const BUSY: &str = ":X19868AAAN0FFE000020200400;";
    for mut talk in board_and_host() {
        let replies: String =
            from_everyone(":X19CC8@N0AAA0100000004;").map(|it| talk.answer(&it)).collect();
        let with = |code| replies.split_terminator(';').filter(|it| &it[15..23] == code).count();
        assert_eq!((with("01008000"), with("00002020")), (talk.entries, 4_000 - talk.entries));
        talk.serves_an_honest_peer();
        assert_eq!(talk.answer(OPEN), BUSY);
        talk.wait(10_000);
        assert!(talk.answer(OPEN).starts_with(BUSY));
        assert!(talk.answer(OPEN).starts_with(":X19868AAAN0FFE01008000"));
    }
}

#[test]
fn abandoned_reads_by_stream_time_out() {
    const READ: &str = ":X1BAAA@N206300000000FF01;:X1DAAA@N00000000;";
    for mut talk in board_and_host() {
        let sent: String = from_everyone(READ).map(|it| talk.answer(&it)).collect();
        assert_eq!(sent.matches(":X19CC8").count(), talk.entries);
        assert_eq!(sent.matches(":X19A48").count(), 4_000 - talk.entries);
        talk.wait(15_000);
        assert_eq!(link!(talk.poll_deadline()), None);
        talk.serves_an_honest_peer();
        assert!(talk.answer(&READ.replace('@', "FFE")).contains(":X19CC8AAAN0FFE"));
    }
}

#[test]
fn an_endless_snip_reply_ends_within_the_timeout() {
    for (first, next) in [
        (":X19A08123N1AAA044141414141;", ":X19A08123N3AAA414141414141;"),
        (":X19A08123N1AAA044141414141;", ":X19A08123N3AAA;"),
        (":X19A08123N0AAA044141414141;", ":X19A08123N0AAA414141414141;"),
    ] {
        for mut talk in board_and_host() {
            assert!(talk.service::<Browser>().info(HOSTILE).is_pending());
            assert_eq!(talk.answer(""), ":X19DE8AAAN0123;");
            talk.hear(first);
            for _ in 0..500 {
                talk.hear(next);
                talk.wait(10);
            }
            let Poll::Ready(info) = talk.service::<Browser>().info(HOSTILE) else {
                panic!("still waiting after {next}");
            };
            assert!(!info.is_ok_and(|info| info.is_complete()));

            assert!(talk.service::<Browser>().info(HONEST).is_pending());
            assert_eq!(talk.answer(""), ":X19DE8AAAN0FFE;");
            talk.hear(":X19A08FFEN1AAA040042000000;:X19A08FFEN2AAA020000;");
            let info = talk.service::<Browser>().info(HONEST);
            assert_eq!(info.map_ok(|info| info.is_complete()), Poll::Ready(Ok(true)));
        }
    }
}

fn read_cdi(talk: &mut Talk, by: Transport) -> String {
    let job = Job::read_text(Location::new(CDI, 0), 1_000).by(by);
    talk.service::<MemoryClient<App>>().start(Alias::new(0x123).into(), job).unwrap();
    talk.answer("")
}

#[test]
fn an_endless_cdi_is_read_only_to_the_limit() {
    for mut talk in board_and_host() {
        let mut sent = read_cdi(&mut talk, Transport::Datagram);
        for _ in 0..2_000 {
            let Some((_, read)) = sent.split_once(":X1A123AAAN2043") else { break };
            sent = talk.answer(&format!(":X19A28123N0AAA80;:X1AAAA123N2053{}41;", &read[..8]));
        }
        assert_eq!(sent, ":X19A28AAAN012300;");
        let app = talk.service::<MemoryClient<App>>().handler();
        assert_eq!((app.received, app.outcome), (1_000, Some(Ok(Outcome::Read(1_000)))));
        talk.serves_an_honest_peer();
    }
}

#[test]
fn an_endless_cdi_by_stream_is_terminated_at_the_limit() {
    for mut talk in board_and_host() {
        let command = read_cdi(&mut talk, Transport::Stream);
        let id = command.strip_prefix(":X1B123AAAN206300000000FF").unwrap().get(..2).unwrap();
        talk.answer(&format!(":X19A28123N0AAA80;:X19CC8123N0AAA0040000004{id};"));
        let data = format!(":X1FAAA123N{id}41414141;");
        let sent: String = (0..251).map(|_| talk.answer(&data)).collect();
        assert!(sent.contains(":X190A8AAAN"), "{sent}");
        talk.wait(4_000);
        let app = talk.service::<MemoryClient<App>>().handler();
        assert!(app.received <= 1_000 && matches!(app.outcome, Some(Err(_))), "{:?}", app.outcome);
        talk.serves_an_honest_peer();
    }
}
