//! Reading CDIs and backups, and telling the user what is wrong with them.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, ensure};
use openlcb_cdi::{Backup, Cdi, Problem, ProblemKind};

use openlcb_layout::{BackupText, Description};

use crate::files;
use crate::log::warn_of_each;
use crate::names::NamesArgs;
use crate::text::escape;

/// A CDI of the greatest size fits, even in UTF-16.
const LONGEST_CDI: u64 = 4 * Cdi::MAX_SIZE as u64;
const LONGEST_BACKUP: u64 = 256 << 20;
/// How many bad lines are named one by one.
const MOST_PROBLEMS: usize = 100;
/// A file that is no backup may be one endless line.
const LONGEST_KEY: usize = 300;

pub(crate) fn parse_cdi(bytes: &[u8]) -> anyhow::Result<Description> {
    Ok(Description::parse(bytes.into()).inspect(warn_of_faults)?)
}

pub(crate) fn warn_of_faults(description: &Description) {
    let cdi = description.cdi();
    if let Some(line) = cdi.damaged_line() {
        tracing::warn!(
            "line {line} of the CDI is not valid in its encoding, so some names have U+FFFD"
        );
    }
    warn_of_each(cdi.omissions().iter().map(|omission| format!("in the CDI, {omission}")));
    if let Err(schema) = description.check_schema() {
        tracing::warn!("{schema}, so its settings may be misread");
    }
}

pub(crate) async fn load_cdi(path: &Path) -> anyhow::Result<Description> {
    parse_cdi(&files::read(path, LONGEST_CDI).await?).with_context(|| {
        format!("cannot use {}; `olcb cdi NODE --output FILE` saves a CDI", files::name(path))
    })
}

#[derive(Debug, clap::Args)]
pub(crate) struct BackupArgs {
    /// The code page of a backup that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static str>,
    #[command(flatten)]
    names: NamesArgs,
}

fn parse_encoding(text: &str) -> anyhow::Result<&'static str> {
    let encoding = encoding_rs::Encoding::for_label_no_replacement(text.as_bytes());
    Ok(encoding.context("expected a name such as windows-1252, latin2 or shift_jis")?.name())
}

pub(crate) struct BackupFile {
    pub(crate) name: String,
    pub(crate) text: BackupText,
}

impl BackupFile {
    pub(crate) async fn load(path: &Path, args: &BackupArgs) -> anyhow::Result<Self> {
        let text = BackupText::new(files::read(path, LONGEST_BACKUP).await?);
        let text = text.with_encoding(args.encoding).with_names(args.names.load()?);
        Ok(Self { name: files::name(path), text })
    }

    pub(crate) fn parse<'a>(&self, cdi: &'a Cdi) -> anyhow::Result<Backup<'a>> {
        self.text
            .parse(cdi)
            .with_context(|| format!("cannot use {}; check that it is a backup", self.name))
    }
}

/// Names the bad lines of the file `name` on standard error, and fails if there are any.
pub(crate) fn report(name: &str, problems: &[Problem]) -> anyhow::Result<()> {
    let mut log = io::stderr().lock();
    for problem in problems.iter().take(MOST_PROBLEMS) {
        let text = if problem.key().len() > LONGEST_KEY {
            format!("line {}: {}", problem.line(), problem.kind())
        } else {
            problem.to_string()
        };
        _ = writeln!(log, "{name}: {}", escape(&text));
    }
    if let more @ 1.. = problems.len().saturating_sub(MOST_PROBLEMS) {
        _ = writeln!(log, "{name}: and {more} more");
    }
    let is_code_page = problems.iter().any(|problem| *problem.kind() == ProblemKind::NotUtf8);
    ensure!(
        problems.is_empty(),
        "{name} has problems in {} of its lines{}",
        problems.len(),
        if is_code_page { "; name its code page, as in --encoding windows-1252" } else { "" }
    );
    Ok(())
}
