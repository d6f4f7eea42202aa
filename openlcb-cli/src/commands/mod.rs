//! One file a command.

mod cdi;
mod clock;
mod completions;
mod config;
mod decode;
mod event;
mod events;
mod firmware;
mod hub;
mod image;
mod layout;
mod memory;
mod monitor;
mod node;
mod nodes;
mod reset;
mod restart;
mod station;
mod stream;
mod train;
mod trains;
mod web;

use crate::stop::stop_signal;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Nodes(nodes::Args),
    Node(node::Args),
    Monitor(monitor::Args),
    Decode(decode::Args),
    Hub(hub::Args),
    Event(event::Args),
    Events(events::Args),
    Config(config::Args),
    Layout(layout::Args),
    Web(web::Args),
    Cdi(cdi::Args),
    Memory(memory::Args),
    Restart(restart::Args),
    Reset(reset::Args),
    Firmware(firmware::Args),
    Image(image::Args),
    Trains(trains::Args),
    Train(train::Args),
    Station(station::Args),
    Stream(stream::Args),
    Clock(clock::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) const fn keeps_running(&self) -> bool {
        matches!(
            self,
            Self::Node(_) | Self::Station(_) | Self::Monitor(_) | Self::Hub(_) | Self::Web(_)
        ) || matches!(self, Self::Clock(args) if args.keeps_running())
    }
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Nodes(args) => nodes::run(args).await,
            Self::Node(args) => node::run(args).await,
            Self::Monitor(args) => monitor::run(args).await,
            Self::Decode(args) => decode::run(args),
            Self::Hub(args) => hub::run(args).await,
            Self::Event(args) => event::run(args).await,
            Self::Events(args) => events::run(args).await,
            Self::Config(args) => config::run(args).await,
            Self::Layout(args) => layout::run(args).await,
            Self::Web(args) => web::run(args).await,
            Self::Cdi(args) => cdi::run(args).await,
            Self::Memory(args) => memory::run(args).await,
            Self::Restart(args) => restart::run(args).await,
            Self::Reset(args) => reset::run(args).await,
            Self::Firmware(args) => firmware::run(args).await,
            Self::Image(args) => image::run(args).await,
            Self::Trains(args) => trains::run(args).await,
            Self::Train(args) => train::run(args).await,
            Self::Station(args) => station::run(args).await,
            Self::Stream(args) => stream::run(args).await,
            Self::Clock(args) => clock::run(args).await,
            Self::Completions(args) => completions::run(&args),
        }
    }
}
