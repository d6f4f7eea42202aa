//! Reading settings. One that the node does not give costs only itself.

use std::collections::BTreeMap;

use openlcb_cdi::{Cdi, Field, Image, Kind};
use openlcb_net::node::memory::Location;
use openlcb_net::{Error as NetError, RemoteMemory};

use super::{RemoteNode, Step, cause, is_about_the_item, is_unanswered};
use crate::{Description, Error, MOST_ANSWERS, Remark, Settings};

/// What a node has given of its settings.
#[derive(Default)]
pub(crate) struct Reading {
    pub(crate) image: Image,
    /// Those that it did not give, and why.
    pub(crate) unread: Vec<(Field, String)>,
}

#[derive(Default)]
struct Reader {
    image: Image,
    /// Each read that goes unanswered takes several timeouts, so its space is not asked again.
    mute_spaces: BTreeMap<u8, NetError>,
}

impl RemoteNode {
    /// Reads `fields` of `description`. If the link loses frames, each is read until it is the same twice
    /// running, or has shown that it changes by itself.
    pub async fn read(
        &self,
        description: &Description,
        fields: &[&Field],
    ) -> Result<Settings, Error> {
        Ok(self.read_fields(description.cdi(), fields).await?.into_settings(description.clone()))
    }

    /// As [`read`](Self::read), for every setting of `description`.
    pub async fn read_all(&self, description: &Description) -> Result<Settings, Error> {
        self.read(description, &description.settings().collect::<Vec<_>>()).await
    }

    pub(crate) async fn read_fields(&self, cdi: &Cdi, fields: &[&Field]) -> Result<Reading, Error> {
        let mut reading = self.read_once(cdi, fields).await?;
        if !self.client.is_losing_frames() {
            return Ok(reading);
        }
        let mut doubtful = fields.to_vec();
        doubtful.retain(|field| reading.image.value(field).is_some());
        for _ in 1..MOST_ANSWERS {
            if doubtful.is_empty() {
                break;
            }
            let again = self.read_once(cdi, &doubtful).await?;
            if !again.unread.is_empty() {
                return Err(Error::Garbled);
            }
            doubtful.retain(|field| again.image.value(field) != reading.image.value(field));
            for field in &doubtful {
                let bytes = again.image.bytes(field.space(), field.address());
                let bytes: Vec<_> = bytes.take(field.size() as usize).collect();
                reading.image.insert(field.space(), field.address(), &bytes);
            }
        }
        Ok(reading)
    }

    async fn read_once(&self, cdi: &Cdi, fields: &[&Field]) -> Result<Reading, Error> {
        let plan = cdi.read_plan_for(fields.iter().copied());
        let memory =
            self.begin(Step::Reading(plan.iter().map(|span| u64::from(span.size())).sum()));
        let mut reader = Reader::default();
        for span in plan {
            let at = Location::new(span.space(), span.address());
            reader.fetch(at, memory.read(at, span.size())).await?;
        }
        // The node may have stopped at a gap between fields, or at only one of them.
        let mut unread = Vec::new();
        for &field in fields {
            if !field.kind().has_value() || reader.image.value(field).is_some() {
                continue;
            }
            let at = Location::new(field.space(), field.address());
            let failure = reader.fetch(at, read_alone(&memory, field)).await?;
            if reader.image.value(field).is_none() {
                let cause = failure.as_ref().map_or("its space ends before it does".into(), cause);
                unread.push((field.clone(), cause));
            }
        }
        let Reader { image, mut mute_spaces } = reader;
        match mute_spaces.pop_first() {
            Some((_, error)) if image == Image::new() => Err(Error::Read(error)),
            _ => Ok(Reading { image, unread }),
        }
    }
}

impl Reading {
    /// One for each setting that the node did not give.
    pub(super) fn remarks(&self) -> impl Iterator<Item = Remark> {
        let unread = self.unread.iter();
        unread.map(|(field, cause)| Remark::new(format!("cannot read {}: {cause}", field.key())))
    }

    /// There is none if the node gave every setting.
    pub(crate) fn fault(&self) -> Option<Error> {
        let (field, _) = self.unread.first()?;
        Some(Error::Unread { count: self.unread.len(), key: field.key().into() })
    }

    pub(crate) fn into_settings(self, description: Description) -> Settings {
        let remarks = self.remarks().collect();
        let mut settings = Settings::new(description, self.image);
        settings.remarks = remarks;
        settings
    }
}

impl Reader {
    /// Adds what `read` gives to the image. Returns its error, if others may still succeed.
    async fn fetch(
        &mut self,
        at: Location,
        read: impl Future<Output = Result<Vec<u8>, NetError>>,
    ) -> Result<Option<NetError>, Error> {
        if let Some(error) = self.mute_spaces.get(&at.space) {
            return Ok(Some(error.clone()));
        }
        match read.await {
            Ok(bytes) => {
                self.image.insert(at.space, at.address, &bytes);
                Ok(None)
            }
            Err(error) if is_about_the_item(&error) => Ok(Some(error)),
            Err(error) if is_unanswered(&error) => {
                Ok(Some(self.mute_spaces.entry(at.space).or_insert(error).clone()))
            }
            Err(error) => Err(Error::Read(error)),
        }
    }
}

/// In its ACDI spaces, OpenLcbCLib gives a string up to its NUL and refuses the addresses after it.
async fn read_alone(memory: &RemoteMemory, field: &Field) -> Result<Vec<u8>, NetError> {
    let at = Location::new(field.space(), field.address());
    match memory.read(at, field.size()).await {
        Err(error) if error.is_memory_refusal() && field.kind() == Kind::String => {
            let text = memory.read_text(at, field.size().saturating_sub(1)).await;
            text.map(|text| [&text[..], &[0]].concat()).or(Err(error))
        }
        result => result,
    }
}
