//! `olcb trains`: lists the trains.

use openlcb_net::Client;
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Direction, State};
use openlcb_node::{Grip, NodeId, Protocols};
use openlcb_snip::Field;
use serde_json::json;
use tokio::task::JoinSet;

use crate::listing::{ListArgs, Row};
use crate::tool::{ClientArgs, Tool};

/// So many trains are asked side by side, which an adapter's buffer holds.
const AT_ONCE: usize = 8;

/// Lists every train with its speed and functions
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  olcb trains --sim --sim-station\n  olcb trains --connect localhost --json"
)]
pub(crate) struct Args {
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) struct TrainRow {
    pub(super) id: NodeId,
    pub(super) address: Option<Address>,
    pub(super) name: Option<String>,
    pub(super) state: Option<State>,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let rows = args.client.run(survey).await?;
    if rows.is_empty() {
        tracing::info!("no trains; a command station creates one when a throttle asks for it");
    }
    Ok(args.list.print(&rows)?)
}

async fn survey(tool: &Tool) -> anyhow::Result<Vec<TrainRow>> {
    let (mut asking, mut rows) = (JoinSet::new(), Vec::new());
    for node in tool.find_nodes().await? {
        if !node.protocols().is_ok_and(|flags| flags.contains(Protocols::TRAIN_CONTROL)) {
            continue;
        }
        if asking.len() == AT_ONCE {
            rows.extend(asking.join_next().await.transpose()?);
        }
        asking.spawn(look(Client::clone(tool), node.id(), node.text(Field::UserName)));
    }
    rows.extend(asking.join_all().await);
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

async fn look(client: Client, id: NodeId, name: Option<String>) -> TrainRow {
    let state = async { client.train(id, Grip::Look).await?.state().await }.await;
    let state = state.map_err(|error| tracing::warn!("{:#}", anyhow::Error::new(error))).ok();
    TrainRow { id, address: Address::from_node_id(id), name, state }
}

/// The speed and the direction, in words.
pub(super) fn motion(state: &State) -> [String; 2] {
    let step = if state.is_emergency() {
        "emergency stop".into()
    } else {
        state.speed().step().to_string()
    };
    [step, if is_forward(state) { "forward" } else { "reverse" }.into()]
}

/// Those that are on.
pub(super) fn functions(state: &State) -> String {
    state.functions().map(|(number, _)| format!("F{number}")).collect::<Vec<_>>().join(" ")
}

fn is_forward(state: &State) -> bool {
    state.speed().direction() == Direction::Forward
}

impl Row<6> for TrainRow {
    const HEADINGS: [&str; 6] = ["NODE ID", "ADDRESS", "NAME", "STEP", "DIRECTION", "FUNCTIONS"];
    const CSV_KEYS: &[&str] = &[
        "node_id",
        "address",
        "long_address",
        "name",
        "speed_step",
        "forward",
        "emergency_stop",
        "functions",
    ];

    fn cells(&self) -> [String; 6] {
        let [step, direction] =
            self.state.as_ref().map_or(["(no reply)".into(), String::new()], motion);
        [
            self.id.to_string(),
            self.address.map(|address| address.to_string()).unwrap_or_default(),
            self.name.clone().unwrap_or_default(),
            step,
            direction,
            self.state.as_ref().map(functions).unwrap_or_default(),
        ]
    }

    fn object(&self) -> serde_json::Value {
        let state = self.state.as_ref();
        json!({
            "node_id": self.id.to_string(),
            "address": self.address.map(Address::number),
            "long_address": self.address.map(Address::is_long),
            "name": self.name,
            "speed_step": state.map(|state| state.speed().step()),
            "forward": state.map(is_forward),
            "emergency_stop": state.map(State::is_emergency),
            "functions": state.map(|state| state.functions().map(|it| it.0).collect::<Vec<_>>()),
        })
    }
}
