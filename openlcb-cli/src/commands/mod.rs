//! One file a command.

mod decode;
mod hub;
mod monitor;
mod node;
mod nodes;
mod stream;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Nodes(nodes::Args),
    Node(node::Args),
    Monitor(monitor::Args),
    Decode(decode::Args),
    Hub(hub::Args),
    Stream(stream::Args),
}

impl Command {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Nodes(args) => nodes::run(args).await,
            Self::Node(args) => node::run(args).await,
            Self::Monitor(args) => monitor::run(args).await,
            Self::Decode(args) => decode::run(args),
            Self::Hub(args) => hub::run(args).await,
            Self::Stream(args) => stream::run(args).await,
        }
    }
}

/// Catches Ctrl-C and SIGTERM from now on. The future is ready when one has come.
pub(crate) fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut interrupt, mut terminate) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut interrupt, mut terminate) =
        (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
