//! The KEY argument.

use std::num::NonZeroUsize;

use anyhow::{Context, bail};
use openlcb_cdi::Field;
use openlcb_layout::Description;

use crate::suggest::did_you_mean;

/// The setting that is meant. `option` is the one that gives its `occurrence`.
pub(crate) fn find<'a>(
    description: &'a Description,
    key: &str,
    (option, occurrence): (&str, Option<NonZeroUsize>),
) -> anyhow::Result<&'a Field> {
    let fields: Vec<_> =
        description.cdi().find(key).filter(|field| field.kind().has_value()).collect();
    if fields.is_empty() {
        let hint = did_you_mean(key, description.settings().map(Field::key));
        bail!("the node has no setting \"{key}\" (`olcb config show` lists the keys){hint}");
    }
    let count = fields.len();
    let index = occurrence.map(|number| number.get() - 1).or((count == 1).then_some(0));
    index.and_then(|index| fields.get(index).copied()).with_context(|| {
        format!("the key \"{key}\" belongs to {count} of the settings; give {option} 1 to {count}")
    })
}
