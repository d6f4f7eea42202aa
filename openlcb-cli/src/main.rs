//! `olcb`: lists, watches, decodes and configures OpenLCB (LCC) networks.

mod advice;
mod board;
mod commands;
mod elf_file;
mod endpoints;
mod files;
mod identity;
mod link;
mod listing;
mod lock;
mod log;
mod names;
mod progress;
mod remote;
mod resident;
mod settings;
mod sim;
mod stop;
mod suggest;
mod table;
mod target;
mod text;
mod tool;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;

const EXAMPLES: &str = "Examples:
  olcb nodes --sim
  olcb config show \"Yard throat\" --sim
  olcb monitor --connect localhost

The exit code is 0 on success, 1 on failure and 2 on wrong usage.";

/// Lists, watches, decodes and configures OpenLCB (LCC) networks
#[derive(Parser)]
#[command(name = "olcb", version, after_help = EXAMPLES)]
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
    log::start(cli.command.keeps_running());
    match run(cli.command) {
        Err(error) if !is_closed_pipe(&error) => {
            _ = writeln!(io::stderr(), "error: {}", text::escape(&format!("{error:#}")));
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

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    /// The words of a command line, up to any redirection.
    fn words(line: &str) -> Vec<&str> {
        let parts = line.split(" > ").next().unwrap().split('"').enumerate();
        let split = |(index, part)| match index % 2 {
            0 => str::split_whitespace(part).collect(),
            _ => vec![part],
        };
        parts.flat_map(split).collect()
    }

    #[test]
    fn every_command_has_examples_that_are_valid() {
        Cli::command().debug_assert();
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> = help.lines().filter(|it| it.starts_with("  olcb ")).collect();
            assert!(!examples.is_empty(), "{} has none", command.get_name());
            for example in examples {
                assert_eq!(
                    Cli::try_parse_from(words(example)).err().map(|it| it.to_string()),
                    None
                );
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }
}
