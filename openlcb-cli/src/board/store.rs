//! A node's state, and the file that keeps it.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Context;
use openlcb_node::ErrorCode;
use openlcb_node::memory::{Ram, Space};

use super::State;
use crate::files::{self, Replacement};

/// Far more than any state file has.
const LONGEST_FILE: u64 = 1024 * 1024;

/// A handle to a node's state. Each change is in the file, if there is one, before it takes effect.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    state: Arc<Mutex<State>>,
    path: Option<PathBuf>,
}

impl Store {
    pub(crate) fn new(state: State, path: Option<PathBuf>) -> Self {
        Self { state: Arc::new(Mutex::new(state)), path }
    }

    /// The state in the file at `path`, or `None` if there is no file yet.
    pub(crate) fn load(path: &Path) -> anyhow::Result<Option<State>> {
        let mut bytes = Vec::new();
        let state = match std::fs::File::open(path)
            .and_then(|file| file.take(LONGEST_FILE).read_to_end(&mut bytes))
        {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => Err(error.into()),
            Ok(_) => State::parse(&bytes),
        };
        let failure = || {
            format!(
                "cannot use {}, which is left as it is; restore it or name another",
                files::name(path)
            )
        };
        state.map(Some).with_context(failure)
    }

    /// Writes the file, if there is one.
    pub(crate) fn save(&self) -> anyhow::Result<()> {
        self.write(&self.state())
    }

    /// A copy of the state.
    pub(super) fn state(&self) -> State {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change, or none if it cannot be saved.
    pub(super) fn change<T>(
        &self,
        act: impl FnOnce(&mut State) -> Result<T, ErrorCode>,
    ) -> Result<T, ErrorCode> {
        let mut state = self.lock();
        let mut changed = state.clone();
        let result = act(&mut changed)?;
        if changed != *state {
            self.write(&changed).map_err(|error| {
                tracing::error!("refused a change: {error:#}");
                ErrorCode::PERMANENT
            })?;
        }
        *state = changed;
        Ok(result)
    }

    pub(super) fn names(&self) -> Part {
        Part { store: self.clone(), bytes: |state| &mut state.names, changed: true }
    }

    pub(super) fn settings(&self) -> Part {
        Part { store: self.clone(), bytes: |state| &mut state.settings, changed: true }
    }

    fn write(&self, state: &State) -> anyhow::Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        Replacement::put(path, state.to_text().as_bytes())
            .with_context(|| format!("cannot write {}", files::name(path)))
    }
}

/// Part of the state, as a memory space.
pub(super) struct Part {
    store: Store,
    bytes: fn(&mut State) -> &mut [u8],
    changed: bool,
}

impl Part {
    /// Whether it was written since this was last called. The first call says yes.
    pub(super) fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }
}

impl Space for Part {
    fn size(&self) -> u32 {
        Ram::new((self.bytes)(&mut self.store.state())).size()
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        Ram::new((self.bytes)(&mut self.store.state())).read(address, buffer)
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        self.changed = true;
        self.store.change(|state| Ram::new((self.bytes)(state)).write(address, data))
    }
}
