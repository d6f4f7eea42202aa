//! Pressing a CDI's buttons.

use openlcb_net::node::memory::Location;

use super::Editor;
use crate::Error;

impl Editor {
    /// Triggers the action at this [place](openlcb_cdi::Field::index). It is sent once, even if no answer
    /// comes. Ask the user its [question](openlcb_cdi::Button::question) first.
    pub async fn press(&self, index: usize) -> Result<(), Error> {
        if !self.is_forced {
            self.description().check_schema()?;
        }
        let field = self.description().cdi().fields().get(index).filter(|it| !it.is_read_only());
        let (field, button) = field
            .and_then(|it| Some((it, it.button()?)))
            .ok_or_else(|| Error::unsettable(format!("field {index}"), "it is no action"))?;
        let at = Location::new(field.space(), field.address());
        Ok(self.node.memory().write(at, button.bytes()).await?)
    }
}
