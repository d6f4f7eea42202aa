//! Working out what to write, before anything is.

use std::collections::{BTreeMap, BTreeSet};

use openlcb_cdi::{Backup, Change, Field, Image, Problem, ProblemKind, Restore, Value};

use super::{Reading, RemoteNode};
use crate::{BackupText, Description, Difference, Error, Remark};

/// A longer write has a middle frame. If the bus doubles that, the node writes on past the end.
const LONGEST_SAFE_WRITE: usize = 9;
const LONGEST_SPILL: u32 = 64;

/// A node together with the CDI that was read whole from it, from [`RemoteNode::edit`].
#[derive(Clone, Debug)]
pub struct Editor {
    pub(super) node: RemoteNode,
    description: Description,
    pub(super) is_forced: bool,
}

/// The writes that a node needs. Nothing is written until it is [applied](Self::apply).
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) editor: Editor,
    pub(super) changes: Vec<(Difference, Vec<u8>)>,
    /// The settings that a write may spill into, with the values that they must keep.
    pub(super) neighbours: Vec<(Field, Value)>,
    problems: Vec<Problem>,
    would_force_help: bool,
    remarks: Vec<Remark>,
    wanted: usize,
    unread: usize,
}

impl Editor {
    pub(crate) fn new(node: RemoteNode, description: Description) -> Self {
        Self { node, description, is_forced: false }
    }

    /// Has it take values that the CDI forbids but the field can hold, and write by a CDI of an unknown
    /// schema.
    #[must_use]
    pub fn forced(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// The node.
    pub fn node(&self) -> &RemoteNode {
        &self.node
    }

    /// Its CDI.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Reads the settings that `backup` has, and plans to give them its values.
    pub async fn plan_restore(&self, backup: &BackupText) -> Result<Plan, Error> {
        let backup = backup.parse(self.description.cdi())?;
        let fields: Vec<_> = backup.values().map(|(field, _)| field).collect();
        Ok(self.plan_from(&backup, &self.node.read_fields(self.description.cdi(), &fields).await?))
    }

    /// Reads the settings at these [places](Field::index), and plans to give them these values. It fails
    /// unless all can be given theirs.
    pub async fn plan_values(&self, values: &[(usize, Value)]) -> Result<Plan, Error> {
        let (cdi, mut wanted, mut fields) = (self.description.cdi(), Image::new(), Vec::new());
        let unsettable = |field: &Field, reason: String| Error::unsettable(field.key(), reason);
        for (index, value) in values {
            let unknown = || Error::unsettable(format!("field {index}"), "the node has none");
            let field = cdi.fields().get(*index).ok_or_else(unknown)?;
            let bytes =
                if self.is_forced { field.encode_forced(value) } else { field.encode(value) };
            let bytes = bytes.map_err(|error| unsettable(field, error.to_string()))?;
            wanted.insert(field.space(), field.address(), &bytes);
            fields.push(field);
        }
        let reading = self.node.read_fields(cdi, &fields).await?;
        if let Some((field, cause)) = reading.unread.first() {
            return Err(unsettable(field, format!("the node does not give its value: {cause}")));
        }
        // As the restore of these fields, so that it has the same checks.
        let places: BTreeSet<_> = values.iter().map(|(index, _)| *index).collect();
        let mut backup = Backup::from_partial_image(cdi, &wanted);
        backup.retain(|field| places.contains(&field.index()));
        let mut asked = fields.iter().zip(values);
        if let Some((field, _)) = asked.find(|(field, (_, value))| backup.get(field) != Some(value))
        {
            return Err(unsettable(field, ProblemKind::Overlap.to_string()));
        }
        let plan = Plan { remarks: Vec::new(), ..self.plan_from(&backup, &reading) };
        match plan.problems.first() {
            Some(problem) => Err(Error::unsettable(problem.key(), problem.kind().to_string())),
            None => Ok(plan),
        }
    }

    pub(crate) fn plan_from(&self, backup: &Backup<'_>, reading: &Reading) -> Plan {
        let forced = backup.restore_forced(&reading.image);
        let fewest = faults_of_the_file(&forced).len();
        let restore = if self.is_forced { forced } else { backup.restore(&reading.image) };
        let problems = faults_of_the_file(&restore);
        let read_only = restore.skipped().iter().map(Change::field).filter(|it| it.is_read_only());
        let read_only = read_only.map(|field| format!("{} differs, but is read-only", field.key()));
        let mut remarks: Vec<_> = reading.remarks().chain(read_only.map(Remark::new)).collect();
        if let count @ 1.. = backup.missing().filter(|field| !field.is_read_only()).count() {
            let lack = format!("the backup lacks {count} of the node's settings; they stay");
            remarks.push(Remark::new(lack));
        }
        let changes = restore.permitted_changes().iter();
        Plan {
            editor: self.clone(),
            changes: changes.map(|it| (Difference::of(it), it.bytes().into())).collect(),
            neighbours: neighbours(backup, &reading.image, restore.permitted_changes()),
            would_force_help: fewest < problems.len(),
            problems,
            remarks,
            wanted: backup.values().count(),
            unread: backup
                .values()
                .filter(|(field, _)| reading.image.value(field).is_none())
                .count(),
        }
    }
}

impl Plan {
    /// The node and its CDI.
    pub fn editor(&self) -> &Editor {
        &self.editor
    }

    /// What it would change, in the CDI's order.
    pub fn changes(&self) -> impl ExactSizeIterator<Item = &Difference> {
        self.changes.iter().map(|(difference, _)| difference)
    }

    /// The lines of the backup that it leaves out. Ask the user before going on without them.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Whether a [forced](Editor::forced) plan would have fewer problems.
    pub fn would_force_help(&self) -> bool {
        self.would_force_help
    }

    /// What else the user should know.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// How many settings have a wanted value, whether or not they differ.
    pub fn wanted_count(&self) -> usize {
        self.wanted
    }

    /// How many of those the node did not give. They are left alone.
    pub fn unread_count(&self) -> usize {
        self.unread
    }
}

fn neighbours(backup: &Backup<'_>, image: &Image, changes: &[Change<'_>]) -> Vec<(Field, Value)> {
    let long = changes.iter().filter(|it| it.bytes().len() > LONGEST_SAFE_WRITE);
    let lengths: BTreeMap<_, _> =
        long.map(|it| ((it.field().space(), it.field().address()), it.bytes().len())).collect();
    let is_near = |field: &Field| {
        let before =
            lengths.range((field.space(), 0)..(field.space(), field.address())).next_back();
        before
            .is_some_and(|((_, start), &len)| field.address() - start < len as u32 + LONGEST_SPILL)
    };
    let near = backup.values().filter(|(field, _)| !field.is_read_only() && is_near(field));
    let held = near.filter(|&(field, value)| image.value(field).as_ref() == Some(value));
    held.map(|(field, value)| (field.clone(), value.clone())).collect()
}

/// A setting that the node does not give is no fault of the file, and costs only itself.
fn faults_of_the_file(restore: &Restore<'_>) -> Vec<Problem> {
    let problems = restore.changes().err().unwrap_or_default().iter();
    problems.filter(|problem| *problem.kind() != ProblemKind::Unread).cloned().collect()
}
