//! Gives every repetition of every variable its key and its address (CDI 5.1.4).

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::LARGEST;
use super::outline::{Content, Item, Segment};
use crate::{CdiError, Field, Group};

/// The manufacturer's part of the ACDI, which is only for reading (CDI 5.1.2).
const FIXED_SPACE: u8 = 252;

pub(super) fn fields(segments: &[Segment]) -> Result<Vec<Field>, CdiError> {
    let mut walk = Walk::default();
    for segment in segments {
        (walk.space, walk.address) = (segment.space, 0);
        walk.item(&segment.item, None, segment.space == FIXED_SPACE)?;
    }
    Ok(walk.fields)
}

#[derive(Default)]
struct Walk {
    fields: Vec<Field>,
    key: String,
    space: u8,
    /// It may leave the address space between fields. The limit on fields keeps it from overflowing.
    address: i64,
}

impl Walk {
    fn item(
        &mut self,
        item: &Item,
        parent: Option<&Arc<Group>>,
        read_only: bool,
    ) -> Result<(), CdiError> {
        let outer = self.key.len();
        self.key.push_str(&item.key);
        self.address += item.offset;
        match (&item.content, parent) {
            (Content::Group(heading, items), _) => {
                let stem = self.key.len();
                for index in 0..heading.replication {
                    self.key.truncate(stem);
                    if heading.replication > 1 {
                        self.key.push_str(&format!("({index})"));
                    }
                    self.key.push('.');
                    let group = Arc::new(Group {
                        parent: parent.cloned(),
                        heading: heading.clone(),
                        index,
                    });
                    for item in items {
                        self.item(item, Some(&group), read_only || heading.read_only)?;
                    }
                }
            }
            (Content::Variable(variable), Some(group)) => {
                let end = self.address + i64::from(variable.size);
                let address = u32::try_from(self.address).ok().filter(|_| end <= LARGEST + 1);
                self.fields.push(Field {
                    index: self.fields.len(),
                    key: self.key.as_str().into(),
                    space: self.space,
                    address: address.ok_or_else(|| CdiError::Address(self.key.clone()))?,
                    read_only,
                    group: group.clone(),
                    variable: variable.clone(),
                });
                self.address = end;
            }
            (Content::Variable(_), None) => {}
        }
        self.key.truncate(outer);
        Ok(())
    }
}
