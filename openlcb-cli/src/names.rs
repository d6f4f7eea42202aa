//! The names of events, and of the nodes in a backup.

use std::io::Write;
use std::path::PathBuf;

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
        let file = if path.is_dir() { path.join("names.csv") } else { path.clone() };
        let layout = match path.is_dir().then(|| Folder::open(path)) {
            // Names may come before the first backup.
            Some(folder) if folder.is_ok() || !file.exists() => folder?.list()?,
            _ => Layout::default().with_names(Names::load(&file)?),
        };
        let file = files::name(&file);
        warn_of_each(layout.names().problems().iter().map(|problem| format!("{file}: {problem}")));
        Ok(layout)
    }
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
