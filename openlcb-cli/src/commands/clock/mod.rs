//! `olcb clock`: runs, shows and sets a fast clock.

mod run;
mod set;
mod show;

use std::io::{self, Write};

use anyhow::{anyhow, ensure};
use openlcb_node::time::{ClockId, ClockSettings, Date, Rate, Reading, Time, Year};
use serde_json::json;

use crate::text::write_json;

const EXAMPLES: &str = "Examples:
  olcb clock run --rate 4 --time 06:00 --connect localhost
  olcb clock show --follow --sim --sim-clock
  olcb clock set --time 17:30 --start --connect localhost";

/// Runs, shows or sets a fast clock
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Run(run::Args),
    Show(show::Args),
    Set(set::Args),
}

impl Args {
    pub(crate) const fn keeps_running(&self) -> bool {
        matches!(self.action, Action::Run(_) | Action::Show(show::Args { follow: true, .. }))
    }
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::Run(args) => run::run(args).await,
        Action::Show(args) => show::run(args).await,
        Action::Set(args) => set::run(args).await,
    }
}

#[derive(Clone, Copy, Debug, clap::Args)]
struct Which {
    /// Which clock: fast, real-time, alternate-1, alternate-2, or six bytes in hex
    #[arg(long, value_name = "CLOCK", default_value = "fast")]
    clock: ClockId,
}

#[derive(Clone, Copy, Debug, clap::Args)]
struct Values {
    /// The time of day, from 00:00 to 23:59
    #[arg(long, value_name = "HH:MM")]
    time: Option<Time>,
    /// The date, with a year up to 4095
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = parse_date)]
    date: Option<(Year, Date)>,
    /// How many times faster than real time, from -512 to 511.75 in steps of 0.25
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    rate: Option<Rate>,
}

impl Values {
    fn settings(self) -> ClockSettings {
        let settings = self.time.into_iter().fold(ClockSettings::new(), ClockSettings::time);
        let settings = self.rate.into_iter().fold(settings, ClockSettings::rate);
        self.date.map_or(settings, |(year, date)| settings.year(year).date(date))
    }
}

fn parse_date(text: &str) -> anyhow::Result<(Year, Date)> {
    let parts = text.split_once('-').filter(|(_, date)| date.contains('-'));
    let (year, date) = parts.ok_or_else(|| anyhow!("a date is YYYY-MM-DD"))?;
    let (year, date): (Year, Date) = (year.parse()?, date.parse()?);
    ensure!(date.is_in(year), "{year} is no leap year");
    Ok((year, date))
}

#[derive(Clone, Copy, Debug, clap::Args)]
struct Output {
    /// Print one object a line
    #[arg(long)]
    json: bool,
}

impl Output {
    fn print(self, clock: ClockId, reading: Reading) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if !self.json {
            return writeln!(out, "{reading}");
        }
        let date = reading.year().zip(reading.date());
        let object = json!({
            "clock_id": clock.to_string(),
            "time": reading.time().to_string(),
            "date": date.map(|(year, date)| format!("{year}-{date}")),
            "rate": f64::from(reading.rate().quarters()) / 4.0,
            "running": reading.is_running(),
        });
        write_json(&mut out, &object)
    }
}
