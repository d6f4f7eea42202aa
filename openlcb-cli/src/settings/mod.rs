//! CDIs and backups as files, and settings as rows.

mod input;
mod keys;
mod rows;

pub(crate) use input::{BackupArgs, BackupFile, load_cdi, parse_cdi, report, warn_of_faults};
pub(crate) use keys::find;
pub(crate) use rows::Setting;
