//! `olcb`: lists, watches and decodes OpenLCB (LCC) networks.

mod capture;
mod commands;
mod explain;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Lists, watches and decodes OpenLCB (LCC) networks
#[derive(Parser)]
#[command(name = "olcb", version)]
enum Command {
    Decode(commands::decode::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Decode(args) => commands::decode::run(args),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
