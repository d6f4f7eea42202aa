//! `olcb image`: makes the file that upgrades a board.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use openlcb_board::FirmwareImage;
use openlcb_snip::Field;

use crate::elf_file::flatten;
use crate::files::{self, Output};
use crate::text::escape;

/// With its debugging information, a program is many times the size of its firmware.
const LARGEST_ELF: u64 = 512 << 20;

/// Turns the ELF of an upgradable board into a file for `olcb firmware`
///
/// The firmware must be written with openlcb-board, and call `run_upgradable`. The file holds the
/// board's model and a checksum, so a board refuses another's and a damaged one.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  olcb image target/thumbv6m-none-eabi/release/upgradable --output turnouts-2.bin")]
pub(crate) struct Args {
    /// The program, as `cargo build` has made it
    elf: PathBuf,
    /// The file to write; "-" is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let file = files::read(&args.elf, LARGEST_ELF).await?;
    let is_same = args
        .elf
        .canonicalize()
        .is_ok_and(|elf| args.output.canonicalize().is_ok_and(|it| it == elf));
    ensure!(!is_same, "the image would replace {}; give it another name", files::name(&args.elf));
    let made = flatten(&file).and_then(|(start, flash)| Ok((start, FirmwareImage::new(&flash)?)));
    let (start, image) =
        made.with_context(|| format!("cannot make an image of {}", files::name(&args.elf)))?;
    let output = Output::create(&args.output)?;
    ensure!(!output.is_terminal(), "an image is no text; send it to a file");
    output.put(image.as_bytes()).await?;
    let [manufacturer, model, version] =
        [Field::Manufacturer, Field::Model, Field::SoftwareVersion]
            .map(|field| escape(&image.info().get(field).to_string()).into_owned());
    let len = image.as_bytes().len();
    tracing::info!(
        "{len} bytes for \"{model}\" of \"{manufacturer}\", version \"{version}\", linked at {start:#010x}"
    );
    Ok(())
}
