//! Comparing a network with a folder, and planning the way back.

use std::path::PathBuf;

use openlcb_cdi::Problem;
use openlcb_net::node::NodeId;
use openlcb_net::node::snip::Field;

use crate::remote::Reading;
use crate::survey::side_by_side;
use crate::{
    BackupText, Difference, Editor, Error, Folder, Layout, Node, Plan, RemoteNode, Settings, Survey,
};

/// Finds what the nodes of a network need, to be as in a folder.
#[derive(Clone, Debug)]
#[must_use]
pub struct Restore {
    survey: Survey,
    folder: Folder,
    /// The nodes of the folder, each with the one that is to get its settings.
    pairs: Option<Vec<(NodeId, NodeId)>>,
    is_forced: bool,
}

/// How one node differs from its backup.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compared {
    /// The node, without its settings. It is the folder's if the network has none.
    pub node: Node,
    /// From the node's values to the saved ones.
    pub differences: Result<Vec<Difference>, Error>,
    /// The file with the saved values, for a message.
    pub path: PathBuf,
    /// The lines of that file that could not be read.
    pub problems: Vec<Problem>,
}

/// What a restore would do to one node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planned {
    /// The node, without its settings. It is the folder's if the network has none.
    pub node: Node,
    /// The node whose settings it gets.
    pub saved: NodeId,
    /// The file with those, for a message about the plan's [problems](Plan::problems).
    pub path: PathBuf,
    /// There is none if the node holds them all.
    pub plan: Result<Option<Plan>, Error>,
}

/// A node of the network with the settings that it has, and those that it should have.
struct Pair {
    node: Node,
    saved: NodeId,
    both: Result<(Settings, BackupText), Error>,
}

impl Restore {
    /// One of every node in `folder` that has settings. `survey` says how the network is read.
    pub fn new(survey: Survey, folder: Folder) -> Self {
        Self { survey: survey.without_events(), folder, pairs: None, is_forced: false }
    }

    /// Has `node` given the settings that the folder has for `saved`, and leaves out the nodes that are not
    /// named so. If the two differ, `node` replaces a board that must be gone.
    pub fn node(mut self, saved: NodeId, node: NodeId) -> Self {
        self.pairs.get_or_insert_default().push((saved, node));
        self
    }

    /// See [`Editor::forced`].
    pub fn forced(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// Reads the nodes and compares them, in the order of their IDs. Read-only settings are left out. A node
    /// that the folder lacks has [`Error::NotSaved`].
    pub async fn compare(&self) -> Result<Vec<Compared>, Error> {
        let (pairs, mut others) = self.pair().await?;
        others.retain(|node| self.pairs.is_none() && node.settings.is_some());
        let others = others.nodes.into_values().map(|node| Pair {
            saved: node.id,
            both: Err(Error::NotSaved(node.id)),
            node: Node { settings: None, ..node },
        });
        let compare = |Pair { node, saved, both }| {
            let compared = both.and_then(|(settings, text)| differences(&settings, &text));
            let problems = compared.as_ref().map(|(_, it)| it.clone()).unwrap_or_default();
            let path = self.folder.settings_path(saved);
            Compared { node, differences: compared.map(|(it, _)| it), path, problems }
        };
        let mut all: Vec<_> = pairs.into_iter().chain(others).map(compare).collect();
        all.sort_by_key(|it| it.node.id);
        Ok(all)
    }

    /// Reads the nodes and plans their changes, in the order of their IDs. Each one that differs is asked
    /// for its own CDI. Nothing is written until the plans are applied.
    pub async fn plan(&self) -> Result<Vec<Planned>, Error> {
        let is_forced = self.is_forced;
        let calls = self.pair().await?.0.into_iter().map(|Pair { node, saved, both }| {
            let (remote, path) = (self.survey.remote(node.id), self.folder.settings_path(saved));
            async move {
                let plan = async { plan(remote, both?, is_forced).await };
                Planned { node, saved, path, plan: plan.await }
            }
        });
        let mut all = side_by_side(self.survey.at_once.into(), calls.collect::<Vec<_>>()).await;
        all.iter().find_map(|it| it.plan.as_ref().err()?.link_failure()).map_or(Ok(()), Err)?;
        all.sort_by_key(|it| it.node.id);
        Ok(all)
    }

    /// Also returns the rest of the network.
    async fn pair(&self) -> Result<(Vec<Pair>, Layout), Error> {
        let (folder, mut texts) = self.folder.load_with_texts()?;
        let ids = self.pairs.clone().unwrap_or_else(|| texts.keys().map(|&id| (id, id)).collect());
        if let Some(&(saved, _)) = ids.iter().find(|(saved, _)| folder.node(*saved).is_none()) {
            return Err(Error::NotSaved(saved));
        }
        let involved = ids.iter().flat_map(|&(saved, id)| [saved, id]);
        let survey = match self.pairs {
            Some(_) => self.survey.clone().only(involved),
            None => self.survey.clone().expecting(involved),
        };
        let mut live = survey.run().await?;
        let pair = |(saved, id)| {
            // On a native link, a node that is gone looks mute.
            let is_silent = |node: &Node| matches!(node.fault, Some(Error::Mute));
            let (old, is_gone) =
                (folder.node(saved)?, saved == id || live.node(saved).is_none_or(is_silent));
            let mut node = live.nodes.remove(&id).unwrap_or_else(|| {
                let texts = if saved == id { old.texts.clone() } else { Default::default() };
                Node { texts, fault: Some(Error::Absent), ..Node::new(id) }
            });
            let both = texts.remove(&saved).unwrap_or(Err(Error::NoSettings)).and_then(|text| {
                is_gone.then_some(()).ok_or(Error::NotGone(saved))?;
                Ok((fitting_settings(&mut node, old)?, text))
            });
            Some(Pair { node: Node { settings: None, ..node }, saved, both })
        };
        Ok((ids.into_iter().filter_map(pair).collect(), live))
    }
}

impl Planned {
    /// Whether what is wrong may mean the wrong backup or a damaged one, unlike a node that is absent or
    /// fails. Ask the user before writing to any node.
    pub fn is_misfit(&self) -> bool {
        match &self.plan {
            Ok(plan) => plan.as_ref().is_some_and(|plan| !plan.problems().is_empty()),
            Err(error) => matches!(
                error,
                Error::OtherModel { .. }
                    | Error::Backup(_)
                    | Error::File { .. }
                    | Error::Format { .. }
                    | Error::UnknownSchema { .. }
            ),
        }
    }

    /// Whether a [forced](Restore::forced) restore would find less wrong.
    pub fn would_force_help(&self) -> bool {
        match &self.plan {
            Ok(plan) => plan.as_ref().is_some_and(Plan::would_force_help),
            Err(error) => matches!(error, Error::UnknownSchema { .. }),
        }
    }
}

/// Takes the settings of `node`, if it is of the same model as `saved`.
fn fitting_settings(node: &mut Node, saved: &Node) -> Result<Settings, Error> {
    if node.settings.is_none() {
        return Err(node.fault.clone().unwrap_or(Error::NoSettings));
    }
    let (found, saved) = (model(node), model(saved));
    if found != saved {
        return Err(Error::OtherModel { found, saved });
    }
    node.settings.take().ok_or(Error::NoSettings)
}

/// Versions are left out, so that a backup outlives an upgrade. A node without SNIP has only its CDI.
fn model(node: &Node) -> String {
    let named = node.settings.as_ref().map(|it| it.description().cdi().identification());
    let (maker, model) = match named.filter(|_| node.text(Field::Model).is_empty()) {
        Some(named) => (named.manufacturer(), named.model()),
        None => (node.text(Field::Manufacturer), node.text(Field::Model)),
    };
    format!("{} {}", maker.trim(), model.trim()).trim().into()
}

fn differences(
    settings: &Settings,
    text: &BackupText,
) -> Result<(Vec<Difference>, Vec<Problem>), Error> {
    let cdi = settings.description().cdi();
    let saved = text.parse(cdi)?;
    let mut differences = Difference::between(cdi, &settings.backup(), &saved);
    differences.retain(|it| !it.field.is_read_only());
    Ok((differences, saved.problems().into()))
}

async fn plan(
    remote: RemoteNode,
    (settings, text): (Settings, BackupText),
    is_forced: bool,
) -> Result<Option<Plan>, Error> {
    let (differences, problems) = differences(&settings, &text)?;
    if differences.is_empty() && problems.is_empty() {
        return Ok(None);
    }
    let description = settings.description().clone();
    let editor = if settings.is_own_cdi {
        Editor::new(remote, description.clone())
    } else {
        remote.edit().await?
    };
    if !is_forced {
        editor.description().check_schema()?;
    }
    let editor = editor.forced(is_forced);
    if editor.description().text() != description.text() {
        return editor.plan_restore(&text).await.map(Some);
    }
    let reading = Reading { image: settings.image, ..Reading::default() };
    Ok(Some(editor.plan_from(&text.parse(editor.description().cdi())?, &reading)))
}
