//! `olcb completions`: prints a shell's completion script.

use std::io::{self, Write};

use clap::CommandFactory;

const EXAMPLES: &str = "Examples:
  olcb completions bash > ~/.local/share/bash-completion/completions/olcb
  olcb completions fish > ~/.config/fish/completions/olcb.fish";

/// Prints a script that completes commands and options in a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "olcb", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
