//! The rules for a hub's clients.

use std::sync::Arc;

use super::{Door, Hub, Subnet};

/// The settings of a [`Hub`] or a [`Gateway`](crate::Gateway). OpenLCB has no authentication: whoever is let in controls the layout.
#[derive(Clone, Debug)]
#[must_use]
pub struct HubBuilder {
    allowed: Vec<Subnet>,
    max_clients: usize,
}

impl Default for HubBuilder {
    fn default() -> Self {
        // It fits the usual limit of 1,024 open files.
        Self { allowed: Vec::new(), max_clients: 1000 }
    }
}

impl HubBuilder {
    /// Lets in clients from `subnet`. Once one is named, all other addresses are refused, even
    /// loopback. Until then, none is.
    pub fn allow(mut self, subnet: Subnet) -> Self {
        self.allowed.push(subnet);
        self
    }

    /// Sets how many clients there may be at once, at all listeners together. The default is 1,000.
    pub fn max_clients(self, max_clients: usize) -> Self {
        Self { max_clients, ..self }
    }

    /// A hub without wires.
    pub fn build(self) -> Hub {
        Hub { shared: Arc::default(), door: self.door() }
    }

    pub(crate) fn door(self) -> Arc<Door> {
        Arc::new(Door::new(self.allowed, self.max_clients))
    }
}
