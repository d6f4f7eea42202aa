//! The names of events, and of the nodes in a backup.

use std::io::Write;
use std::path::{Path, PathBuf};

use openlcb_layout::{Folder, Layout, NameError, Names};
use openlcb_node::EventId;
use openlcb_trace::Printer;

use crate::files;
use crate::log::warn_of_each;
use crate::suggest::did_you_mean;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct NamesArgs {
    /// The names of events: a CSV file, or a backup folder that has names.csv
    #[arg(long, value_name = "PATH", env = "OLCB_NAMES")]
    names: Option<PathBuf>,
}

impl NamesArgs {
    pub(crate) fn is_given(&self) -> bool {
        self.names.as_ref().is_some_and(|path| !path.as_os_str().is_empty())
    }

    pub(crate) fn load(&self) -> anyhow::Result<Names> {
        Ok(self.layout()?.names().clone())
    }

    /// The backup of `--from`, or else no nodes. These names take the place of its own, if they are given.
    pub(crate) fn with_backup(&self, from: Option<&Path>) -> anyhow::Result<Layout> {
        let names = self.load()?;
        let layout = from.map(|path| Folder::open(path)?.load()).transpose()?.unwrap_or_default();
        Ok(if self.is_given() { layout.with_names(names) } else { layout })
    }

    pub(crate) fn tell(&self, printer: &mut Printer<impl Write>) -> anyhow::Result<()> {
        let layout = self.layout()?;
        layout.names().iter().for_each(|(id, name)| printer.name_event(id, name));
        for node in layout.nodes() {
            node.user_name().inspect(|name| printer.name_node(node.id(), name));
        }
        Ok(())
    }

    fn layout(&self) -> anyhow::Result<Layout> {
        let Some(path) = self.names.as_ref().filter(|_| self.is_given()) else {
            return Ok(Layout::default());
        };
        Ok(Layout::load_names(path).inspect(|layout| warn_of_problems(layout.names()))?)
    }
}

/// Names the rows of their file that were left out.
pub(crate) fn warn_of_problems(names: &Names) {
    let file = names.path().map(files::name).unwrap_or_default();
    warn_of_each(names.problems().iter().map(|problem| format!("{file}: {problem}")));
}

/// The event that `text` stands for, or what may have been meant.
pub(crate) fn resolve(names: &Names, text: &str) -> anyhow::Result<EventId> {
    names.resolve(text).map_err(|error| match error {
        NameError::Unknown(_) => {
            anyhow::anyhow!("{error}{}", did_you_mean(text, names.spellings()))
        }
        _ => error.into(),
    })
}
