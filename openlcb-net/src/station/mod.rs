//! A command station: a node for each DCC locomotive, and the track behind them.

mod desk;
mod locomotive;
mod reports;
mod shed;
mod track;

use std::convert::Infallible;
use std::task::Poll;
use std::time::Duration;

use openlcb_node::snip::Info;
use openlcb_node::train::dcc::Address;
use openlcb_node::{
    Acdi, Allocation, BoxedNode, Growing, Memory, Node, NodeId, Snip, TrainAllocator,
};
use tokio::time::{MissedTickBehavior, interval};

use self::desk::DeskEvents;
use self::locomotive::is_driven_by_network;
use self::shed::{MOST_TRAINS, Shed};
use self::track::Track;
use crate::dcc_ex::{Command, Driver};
use crate::{Error, Runner};

type Allocator = TrainAllocator<Growing<MOST_TRAINS>>;

/// How often the loss of the track is told again.
const REMINDER: Duration = Duration::from_secs(10);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(5);

/// Creates up to 2,000 trains as throttles ask for them. A network has room for one command station.
///
/// ```no_run
/// use openlcb_net::node::snip;
/// use openlcb_net::{Runner, Station, Wire};
///
/// # async fn example() -> Result<(), openlcb_net::Error> {
/// let station = Station::dcc_ex("localhost").await?;
/// let runner = Runner::spawn(Wire::connect("localhost").await?);
/// let id = runner.join(None, |id| station.node(id, snip::info! { user_name: "Station" })).await?;
/// let Err(error) = station.run(&runner, id).await;
/// station.flush().await?;
/// # Err(error)
/// # }
/// ```
#[derive(Debug)]
pub struct Station {
    track: Track,
    heartbeat: Option<Duration>,
    trains: Vec<Address>,
    had_power: bool,
}

/// What the station's own node has for it.
enum Errand {
    Create(Allocation),
    Reboot,
}

impl Station {
    /// A station without a track, whose trains only keep their state.
    pub fn new() -> Self {
        let heartbeat = Some(Duration::from_secs(5));
        Self { track: Track::default(), heartbeat, trains: Vec::new(), had_power: true }
    }

    /// A station whose track is that of the DCC-EX at `HOST[:PORT]` or, with the feature `serial`, on a
    /// serial port. Only this first try to reach it must succeed.
    pub async fn dcc_ex(target: &str) -> Result<Self, Error> {
        let (driver, status) = Driver::connect(target).await?;
        tracing::info!(
            "DCC-EX {} drives up to {} locomotives at once",
            status.version,
            status.slots
        );
        let track = Track::new(driver);
        if status.paused {
            tracing::warn!(
                "DCC-EX holds all locomotives; report Clear Emergency Stop All to go on"
            );
        }
        Ok(Self { track, had_power: status.power, ..Self::new() })
    }

    /// Sets the [heartbeat](openlcb_node::Train::with_heartbeat) of its trains.
    #[must_use]
    pub fn with_heartbeat(self, silence: Option<Duration>) -> Self {
        Self { heartbeat: silence, ..self }
    }

    /// Has it create a train at its start, unless another node is that train.
    #[must_use]
    pub fn with_train(mut self, address: Address) -> Self {
        self.trains.push(address);
        self
    }

    /// Whether the track had power when it was reached. A DCC-EX starts without.
    pub fn had_power(&self) -> bool {
        self.had_power
    }

    /// Switches the track on, as Clear Emergency Off All does.
    pub fn switch_on(&self) {
        self.track.send(Command::Power(true));
    }

    /// The station's own node, for [`Runner::join`]. With a track, it consumes the DCC events of
    /// accessories and signals, and is the programming track.
    pub fn node(&self, id: NodeId, info: Info) -> BoxedNode {
        Node::with_capacity::<Growing<256>>(id)
            .with(Acdi::new(Snip::with_capacity::<Growing<256>>(info)))
            .with(desk::service(self.track.clone()))
            .with::<Allocator>(TrainAllocator::with_capacity())
            .with(Memory::with_capacity::<Growing<256>>())
            .boxed()
    }

    /// Runs the trains on `runner`, which has the station's [node](Self::node) `id`, until its link has
    /// ended for good. When the call ends or is dropped, it stops and removes every train: await
    /// [`flush`](Self::flush) before the program ends.
    pub async fn run(&self, runner: &Runner, id: NodeId) -> Result<Infallible, Error> {
        let mut shed = Shed::new(runner, id, self.track.clone(), self.heartbeat);
        runner.with_service(id, |allocator: &mut Allocator| {
            self.trains.iter().for_each(|&address| allocator.request(address));
        })?;
        let (mut is_up, mut reminders) = (true, interval(REMINDER));
        reminders.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                errand = runner.wait_for_node(id, next_errand), if is_up => match errand {
                    Ok(Errand::Create(wish)) => shed.create(wish.address, wish.search),
                    Ok(Errand::Reboot) => shed.stop(|_| true),
                    Err(Error::LinkDown(_)) => {
                        // No heartbeat runs without the link.
                        tracing::warn!("the network is lost, so the trains that its throttles drive are stopped");
                        shed.stop(is_driven_by_network);
                        is_up = false;
                    }
                    Err(error) => return Err(error),
                },
                connected = runner.connected(), if !is_up => {
                    connected?;
                    is_up = true;
                }
                event = self.track.next_event() => {
                    if shed.loss.is_none() {
                        reminders.reset();
                    }
                    shed.handle_track(event)?;
                }
                _ = reminders.tick(), if shed.loss.is_some() => shed.tell_loss(),
            }
        }
    }

    /// Waits until the track has had all that it was told. It fails after five seconds.
    pub async fn flush(&self) -> Result<(), Error> {
        self.track.flush(FLUSH_TIMEOUT).await
    }
}

impl Default for Station {
    fn default() -> Self {
        Self::new()
    }
}

fn next_errand(node: &mut BoxedNode) -> Poll<Errand> {
    if node.service_mut().is_some_and(|it: &mut DeskEvents| it.handler_mut().take_reboot()) {
        return Poll::Ready(Errand::Reboot);
    }
    node.service_mut()
        .and_then(Allocator::poll_allocation)
        .map_or(Poll::Pending, |it| Poll::Ready(Errand::Create(it)))
}
