//! `olcb train`: sets or drives one train.

mod drive;

use std::io::IsTerminal;

use anyhow::{Context, bail, ensure};
use openlcb_node::train::dcc::{Address, ParseAddressError};
use openlcb_node::train::{Direction, Speed};
use openlcb_node::{Grip, NodeId, Protocols};
use openlcb_snip::Field;

use super::trains::TrainRow;
use crate::UsageError;
use crate::listing::ListArgs;
use crate::target::Target;
use crate::tool::{ClientArgs, Tool};

const EXAMPLES: &str = "Examples:
  olcb train 3 --speed 20 --forward --function 0=on --sim --sim-station
  olcb train 1234 --stop --connect localhost
  olcb train 3 --drive --connect localhost";

/// Sets and prints a train's state, or drives it from the keyboard
///
/// To set something takes the train over from its throttle, and lets go of it again. So it runs on
/// after this command has ended, until it is told otherwise.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A DCC address, such as 3, 1234 or 3L for a long one below 128; or a Node ID or a user name
    #[arg(value_parser = parse_train)]
    train: Wanted,
    /// The speed step, from 0 to 126
    #[arg(long, value_name = "STEP", value_parser = clap::value_parser!(u8).range(0..=126))]
    speed: Option<u8>,
    /// Run forwards
    #[arg(long, conflicts_with = "reverse")]
    forward: bool,
    /// Run backwards
    #[arg(long)]
    reverse: bool,
    /// Switch a function, such as 0=on for the lights; it may be given several times
    #[arg(long = "function", value_name = "N=on|off", value_parser = parse_function)]
    functions: Vec<(u32, u16)>,
    /// Make an emergency stop, and leave the train to its throttle
    #[arg(long, conflicts_with_all = ["speed", "forward", "reverse"])]
    stop: bool,
    /// Be a throttle on the keyboard, which stops the train when it ends
    #[arg(long, conflicts_with_all = ["stop", "format", "json", "csv"])]
    drive: bool,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(Clone, Debug)]
enum Wanted {
    Address(Address),
    Node(Target),
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    if args.drive && !(std::io::stdin().is_terminal() && std::io::stdout().is_terminal()) {
        bail!(UsageError("--drive needs a terminal; in a script, give --speed".into()));
    }
    let row = args.client.run(async |tool| {
        let (id, address) = find(tool, &args.train).await?;
        let sets_speed = args.speed.is_some() || args.forward || args.reverse;
        let drives = sets_speed || args.drive || !args.functions.is_empty();
        let train = tool.train(id, if drives { Grip::Drive } else { Grip::Look }).await?;
        if args.stop {
            train.emergency_stop().await?;
        }
        for &(number, value) in &args.functions {
            train.set_function(number, value).await?;
        }
        if sets_speed {
            train.set_speed(args.new_speed(train.state().await?.speed())).await?;
        }
        if args.drive {
            return drive::run(tool, train).await.map(|()| None);
        }
        let state = Some(train.state().await?);
        train.release().await?;
        let info = tool.info(id).await.ok();
        let name = info.and_then(|info| Some(info.get(Field::UserName)?.to_string()));
        Ok(Some(TrainRow { id, address, name, state }))
    });
    Ok(args.list.print(row.await?.as_slice())?)
}

impl Args {
    fn new_speed(&self, old: Speed) -> Speed {
        let direction = match (self.forward, self.reverse) {
            (true, _) => Direction::Forward,
            (_, true) => Direction::Reverse,
            _ => old.direction(),
        };
        self.speed.map_or(old.towards(direction), |step| Speed::from_step(step, direction))
    }
}

async fn find(tool: &Tool, wanted: &Wanted) -> anyhow::Result<(NodeId, Option<Address>)> {
    match *wanted {
        Wanted::Address(address) => {
            let Some(id) = tool.find_dcc_train(address).await? else {
                bail!(
                    "no train has the address {address}, and no command station has created one; \
                     see `olcb trains`, or run `olcb station`"
                );
            };
            Ok((id, Some(address)))
        }
        Wanted::Node(ref target) => {
            let id = target.resolve(tool).await?;
            let protocols = tool.protocols(id).await?;
            ensure!(
                protocols.contains(Protocols::TRAIN_CONTROL),
                "node {id} is no train; see `olcb trains`"
            );
            Ok((id, Address::from_node_id(id)))
        }
    }
}

fn parse_train(text: &str) -> anyhow::Result<Wanted> {
    match text.parse() {
        Ok(address) => Ok(Wanted::Address(address)),
        Err(error) if error == ParseAddressError::Malformed || text.parse::<NodeId>().is_ok() => {
            Ok(Wanted::Node(text.parse()?))
        }
        Err(error) => Err(error.into()),
    }
}

fn parse_function(text: &str) -> anyhow::Result<(u32, u16)> {
    let (number, value) = text.split_once('=').context("write it as 0=on or 0=off")?;
    let number = number.trim_start_matches(['F', 'f']).parse().ok().filter(|&it| it < 1 << 24);
    let value = match value.to_lowercase().as_str() {
        "on" => 1,
        "off" => 0,
        other => other.parse().ok().context("a function is on, off, or a number up to 65535")?,
    };
    Ok((number.context("a function has a number from 0 to 16777215")?, value))
}
