//! `olcb`: lists, watches and decodes OpenLCB (LCC) networks.

mod board;
mod capture;
mod commands;
mod endpoints;
mod explain;
mod files;
mod layout;
mod link;
mod progress;
mod table;
mod target;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;

/// Lists, watches and decodes OpenLCB (LCC) networks
#[derive(Parser)]
#[command(name = "olcb", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// A mistake in the arguments that only shows once they are read together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct UsageError(String);

fn main() -> ExitCode {
    let cli = Cli::parse();
    let log = tracing_subscriber::fmt().with_writer(io::stderr).with_target(false);
    log.log_internal_errors(false).init();
    match run(cli.command) {
        Err(error) if !is_closed_pipe(&error) => {
            _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run(command: Command) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(command.run());
    // A read of standard input or a name look-up cannot be cancelled, and is not worth waiting for.
    runtime.shutdown_background();
    result
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
