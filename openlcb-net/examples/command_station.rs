//! Nodes that come and go, as a command station's trains do: `command_station HUB`.
//!
//! The event `02.01.0D.CC.00.00.01.NN` creates train `NN`, and `…00.NN` removes it. Each train is a
//! node with its own names, memory, timer and addressed commands. Of Train Control, it knows only
//! how to set and query the speed.

use std::collections::VecDeque;
use std::task::Poll;
use std::time::Duration;

use openlcb_net::node::event::{Entry, EventHandler, EventRange, Report};
use openlcb_net::node::memory::{CONFIGURATION, Mapped, Ram};
use openlcb_net::node::snip::{self, Field};
use openlcb_net::node::{
    Context, Envelope, ErrorCode, EventId, Events, Handling, Instant, Memory, Message, Mti, Node,
    NodeId, Notice, Outbox, Peer, Protocols, Service, Services, Snip,
};
use openlcb_net::{Error, Runner, Wire};

const STATION: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0xCC, 0, 0]);
const ORDERS: EventRange = EventRange::around(EventId::from_u64(STATION.to_u64() << 16), 9);
const SET_SPEED: u8 = 0x00;
const QUERY_SPEEDS: u8 = 0x10;
/// A train stops when its throttle has been silent for this long.
const DEAD_MAN: Duration = Duration::from_secs(10);

/// A service cannot add nodes to its link, so this leaves that to [`serve`].
#[derive(Default)]
struct Orders(VecDeque<EventId>);

impl EventHandler for Orders {
    fn consume(&mut self, _: u16, report: &Report<'_>) {
        self.0.push_back(report.id);
    }
}

#[derive(Default)]
struct Train {
    speed: [u8; 2],
    stops_at: Option<Instant>,
    asking: Option<Peer>,
}

impl Service for Train {
    fn protocols(&self) -> Protocols {
        Protocols::TRAIN_CONTROL
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        match (message.mti(), message.payload()) {
            (Mti::TRAIN_CONTROL_COMMAND, &[SET_SPEED, high, low]) => {
                (self.speed, self.stops_at) = ([high, low], Some(cx.now() + DEAD_MAN));
            }
            (Mti::TRAIN_CONTROL_COMMAND, [QUERY_SPEEDS]) if self.asking.is_none() => {
                self.asking = Some(message.source())
            }
            (Mti::TRAIN_CONTROL_COMMAND, [QUERY_SPEEDS]) => {
                return Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE);
            }
            (Mti::TRAIN_CONTROL_COMMAND, _) => {
                return Handling::Rejected(ErrorCode::UNKNOWN_SUBCOMMAND);
            }
            _ => return Handling::Ignored,
        }
        Handling::Taken
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.asking.take_if(|peer| notice.ends(*peer));
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.stops_at
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        if self.stops_at.take_if(|at| cx.now().has_reached(*at)).is_some() {
            self.speed = [0, 0];
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        // The set speed, the status, and the commanded and actual speeds, which are not known.
        let reply: [&[u8]; 3] = [&[QUERY_SPEEDS], &self.speed, &[0, 0xFF, 0xFF, 0xFF, 0xFF]];
        Some(outbox.addressed(Mti::TRAIN_CONTROL_REPLY, self.asking.take()?, &reply))
    }
}

fn train_id(number: u8) -> NodeId {
    NodeId::new([0x02, 0x01, 0x0D, 0xCC, 1, number])
}

fn train(number: u8) -> Node<impl Services + Send> {
    let mut info = snip::info! { model: "Train" };
    info.set_truncated(Field::UserName, format!("Train {number}"));
    let settings = Mapped::new(CONFIGURATION, Ram::new([0; 32]));
    Node::new(train_id(number))
        .with(Snip::new(info))
        .with(Train::default())
        .with(Memory::new())
        .with(settings)
}

async fn serve(runner: Runner) -> Result<(), Error> {
    let mut events = Events::new(Orders::default());
    events.table().set(0, Entry::consumer(ORDERS))?;
    runner.add(Node::new(STATION).with(events))?;
    loop {
        let next = |events: &mut Events<Orders>| {
            events.handler_mut().0.pop_front().map_or(Poll::Pending, Poll::Ready)
        };
        let done = match *runner.wait_for_service(STATION, next).await?.as_bytes() {
            [.., 1, number] => runner.add(train(number)),
            [.., number] => runner.remove(train_id(number)).map(drop),
        };
        done.unwrap_or_else(|error| eprintln!("{error}"));
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hub = std::env::args().nth(1).ok_or("usage: command_station HUB")?;
    Ok(serve(Runner::spawn(Wire::connect(&hub).await?)).await?)
}

#[cfg(test)]
#[tokio::test(start_paused = true)]
async fn a_train_comes_runs_stops_by_itself_and_goes() {
    async fn talk(wire: &mut Wire, frames: &str, seconds: u64) -> String {
        let frames: Vec<_> = frames.split_inclusive(';').map(|it| it.parse().unwrap()).collect();
        wire.send(&frames).await.unwrap();
        let mut heard = String::new();
        while let Ok(frame) =
            tokio::time::timeout(Duration::from_secs(seconds), wire.receive()).await
        {
            heard += &frame.unwrap().to_string();
        }
        heard
    }
    let (mut wire, far) = Wire::pair();
    tokio::spawn(serve(Runner::spawn(far)));
    talk(&mut wire, "", 1).await;

    let login = talk(&mut wire, ":X195B4123N02010DCC00000103;", 1).await;
    let alias = &login.split_once(":X19100").unwrap().1[..3];
    let query = format!(":X195EB123N0{alias}10;");
    let running = talk(&mut wire, &format!(":X195EB123N0{alias}003C00;{query}"), 11).await;
    assert!(running.starts_with(&format!(":X191E9{alias}N1123103C00")), "{running}");
    assert!(talk(&mut wire, &query, 1).await.starts_with(&format!(":X191E9{alias}N1123100000")));
    let read = talk(&mut wire, &format!(":X1A{alias}123N20410000000001;"), 1).await;
    assert!(read.ends_with(&format!(":X1A123{alias}N20510000000000;")), "{read}");
    assert_eq!(
        talk(&mut wire, ":X195B4123N02010DCC00000003;", 1).await,
        format!(":X10703{alias}N02010DCC0103;")
    );
}
