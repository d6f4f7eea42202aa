//! Writing settings. One that the node refuses costs only itself.

use openlcb_net::Error as NetError;
use openlcb_net::node::memory::{Location, MemoryError, READ_ONLY};

use super::{Plan, RemoteNode, Step, cause, is_about_the_item, is_unanswered};
use crate::{Difference, Error, Remark, describe_value};

/// What came of a [`Plan`].
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Applied {
    /// The changes that the node has taken.
    pub written: Vec<Difference>,
    /// One for each of the others, and whatever else the user should know.
    pub remarks: Vec<Remark>,
    /// A setting that turns out to be read-only is no failure: a backup has live values too.
    pub result: Result<(), Error>,
}

impl Plan {
    /// Writes the changes, reads them back, and tells the node that they are finished.
    ///
    /// If the call is dropped, send [Update Complete](RemoteNode::update_complete): a
    /// node may act on its settings, or store them, only then.
    pub async fn apply(&self) -> Applied {
        let mut applied = Applied { written: Vec::new(), remarks: Vec::new(), result: Ok(()) };
        if !self.changes.is_empty() {
            applied.result = self.carry_out(&mut applied).await;
        }
        applied
    }

    async fn carry_out(&self, applied: &mut Applied) -> Result<(), Error> {
        if !self.editor.is_forced {
            self.editor.description().check_schema()?;
        }
        let refused = self.write(applied).await?;
        let verified = self.verify(applied).await;
        // Even after a failure, the node should act on what it now holds.
        let is_untouched = refused == 0 && verified.is_ok() && applied.written.is_empty();
        let told = if is_untouched { Ok(None) } else { self.editor.node.update_complete().await };
        let told = told.map(|remark| applied.remarks.extend(remark));
        if refused > 0 {
            return Err(Error::NotTaken { count: refused, all: self.changes.len() });
        }
        verified.and(told)
    }

    /// Returns how many were refused, other than as read-only. It fails if the node is lost.
    async fn write(&self, applied: &mut Applied) -> Result<usize, Error> {
        let total = self.changes.iter().map(|(_, bytes)| bytes.len() as u64).sum();
        let (memory, mut refused) = (self.editor.node.begin(Step::Writing(total)).repeatable(), 0);
        for (change, bytes) in &self.changes {
            let (field, key) = (&change.field, change.field.key());
            match memory.write(Location::new(field.space(), field.address()), bytes).await {
                Ok(()) => applied.written.push(change.clone()),
                Err(NetError::Memory(_, MemoryError::Refused(_, READ_ONLY))) => {
                    let remark = format!("{key} differs, but the node keeps it read-only");
                    applied.remarks.push(Remark::new(remark));
                }
                Err(error) if is_about_the_item(&error) || is_unanswered(&error) => {
                    let remark = format!("cannot write {key}: {}", cause(&error));
                    applied.remarks.push(Remark::new(remark));
                    refused += 1;
                }
                Err(source) => {
                    let (done, all) = (applied.written.len(), self.changes.len());
                    return Err(Error::Write { key: key.into(), done, all, source });
                }
            }
        }
        Ok(refused)
    }

    /// Names the changes that the node does not hold, and takes them out of those written.
    async fn verify(&self, Applied { written, remarks, .. }: &mut Applied) -> Result<(), Error> {
        let neighbours = self.neighbours.iter().map(|(field, _)| field);
        let fields: Vec<_> = written.iter().map(|it| &it.field).chain(neighbours).collect();
        let reading = self.editor.node.read_fields(self.editor.description().cdi(), &fields).await;
        let (reading, all) = (reading.map_err(|it| Error::NotVerified(it.into()))?, written.len());
        remarks.extend(reading.remarks());
        let lost =
            written.extract_if(.., |change| reading.image.value(&change.field) != change.new);
        remarks.extend(lost.map(|Difference { field, new, .. }| {
            let [held, wanted] = [reading.image.value(&field), new]
                .map(|value| describe_value(&field, value.as_ref()));
            Remark::new(format!("{} reads back as {held}, not {wanted}", field.key()))
        }));
        if written.len() < all {
            return Err(Error::NotKept { count: all - written.len(), all });
        }
        let mut neighbours = self.neighbours.iter();
        match neighbours.find(|(field, value)| reading.image.value(field).as_ref() != Some(value)) {
            Some((field, _)) => {
                let remark = format!("{} has changed with the setting before it", field.key());
                remarks.push(Remark::new(remark));
                Err(Error::Garbled)
            }
            None => Ok(()),
        }
    }
}

impl RemoteNode {
    /// Tells the node that its changes are finished. It need not know the command, and then there is a
    /// remark for the user.
    pub async fn update_complete(&self) -> Result<Option<Remark>, Error> {
        match self.memory().update_complete().await {
            Ok(()) => Ok(None),
            Err(error) if error.is_memory_refusal() => Ok(Some(Remark::of_refused_update())),
            Err(error) => Err(Error::UpdateComplete(error)),
        }
    }
}
