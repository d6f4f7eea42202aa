//! The built-in layout of `--sim`.

use std::time::Duration;

use openlcb_net::{Runner, Station, Wire};
use openlcb_node::time::{ClockId, ClockSettings};
use openlcb_node::train::dcc::Address;
use openlcb_node::{BoxedNode, NodeId};
use openlcb_snip::{Field, Info};
use tokio::task::JoinSet;
use tracing::instrument::WithSubscriber;
use tracing::subscriber::NoSubscriber;

use crate::UsageError;
use crate::board::{self, Keeping, State, Store};

/// The model, name and description of each kind of board.
const BOARDS: [[&str; 3]; 5] = [
    ["Turnout driver", "Yard throat", "Turnouts 1 to 4"],
    ["Block detector", "Main line east", "Blocks 1 to 4"],
    ["Signal driver", "Junction signals", "Home and distant"],
    ["Panel", "Dispatcher's panel", "Route buttons"],
    ["Lighting", "Station lights", "Platform lamps"],
];

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct SimArgs {
    /// A built-in layout of N nodes in this process [default N: 5]
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "5", value_parser = clap::value_parser!(u16).range(1..=2000))]
    sim: Option<u16>,
    /// Add a fast clock to the built-in layout, running from 06:00 at rate 60
    #[arg(long, requires = "sim")]
    sim_clock: bool,
    /// Add a command station to the built-in layout, with the trains 3 and 1234
    #[arg(long, requires = "sim")]
    sim_station: bool,
}

/// Keeps the built-in layout running.
pub(crate) struct Layout {
    _runner: Runner,
    _station: Option<JoinSet<()>>,
}

impl SimArgs {
    pub(crate) const fn is_wanted(self) -> bool {
        self.sim.is_some()
    }

    /// Starts the layout if it was asked for, and returns the wire to it.
    pub(crate) async fn start(self) -> anyhow::Result<Option<(Wire, Layout)>> {
        let Some(count) = self.sim else {
            // Clap excuses a required option when another link rules it out.
            let misuse = UsageError("--sim-clock and --sim-station need --sim".into());
            return if self.sim_clock || self.sim_station { Err(misuse.into()) } else { Ok(None) };
        };
        let (near, far) = Wire::pair();
        let runner = Runner::spawn(far);
        // It comes first, since nobody reads the wire yet and the boards could fill it.
        let station = if self.sim_station { Some(start_station(&runner).await?) } else { None };
        for (number, [model, name, description]) in (1..=count).zip(BOARDS.into_iter().cycle()) {
            let mut info = info(model);
            match usize::from(number).div_ceil(BOARDS.len()) {
                1 => info.set(Field::UserName, name)?,
                round => info.set(Field::UserName, &format!("{name} {round}"))?,
            }
            info.set(Field::UserDescription, description)?;
            let [high, low] = number.to_be_bytes();
            let mut state = State::new(NodeId::new([0x02, 0x01, 0x0D, 0x51, high, low]), &info);
            board::wiring::connect(&mut state, u64::from(number) - 1, count.into());
            runner.add(board::node(
                &Store::new(state, Keeping::Forgotten),
                info,
                board::MOST_STREAMS,
                None,
            ))?;
        }
        if self.sim_clock {
            runner.add(clock()?)?;
        }
        Ok(Some((near, Layout { _runner: runner, _station: station })))
    }
}

/// Returns when its trains are on the network. It runs until the set is dropped.
async fn start_station(runner: &Runner) -> anyhow::Result<JoinSet<()>> {
    let mut info = info("Command station");
    info.set(Field::UserName, "Command station")?;
    let id = NodeId::new([0x02, 0x01, 0x0D, 0x51, 0xFC, 0x02]);
    let trains: [Address; 2] = ["3".parse()?, "1234".parse()?];
    let station = trains.into_iter().fold(Station::new(), Station::with_train);
    runner.add(station.node(id, info))?;
    let (mut task, its_runner) = (JoinSet::new(), runner.clone());
    let run = async move { _ = station.run(&its_runner, id).await };
    task.spawn(run.with_subscriber(NoSubscriber::new()));
    for train in trains.map(Address::node_id) {
        while !runner.with_node(train, |node| node.is_initialized()).unwrap_or(false) {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
    Ok(task)
}

fn clock() -> anyhow::Result<BoxedNode> {
    let mut info = info("Fast clock");
    info.set(Field::UserName, "Fast clock")?;
    let settings = ClockSettings::new().time("06:00".parse()?).rate("60".parse()?).running(true);
    let id = NodeId::new([0x02, 0x01, 0x0D, 0x51, 0xFC, 0x01]);
    Ok(board::clock::generator(id, info, ClockId::FAST, settings))
}

/// The manufacturer's strings of a node in this program.
pub(crate) fn info(model: &str) -> Info {
    let mut info = openlcb_snip::info! {
        manufacturer: "openlcb-rs",
        hardware_version: std::env::consts::ARCH,
        software_version: env!("CARGO_PKG_VERSION"),
    };
    info.set_truncated(Field::Model, model);
    info
}
