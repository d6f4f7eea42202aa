//! `olcb events`: lists producers and consumers.

use std::collections::{BTreeMap, BTreeSet};

use openlcb_layout::Names;
use openlcb_net::Identified;
use openlcb_node::event::{Role, well_known};
use openlcb_snip::Field;
use openlcb_trace::text::{PossibleDetectors, event_meaning};
use serde_json::json;

use crate::listing::{ListArgs, Row};
use crate::log::warn_of_each;
use crate::names::NamesArgs;
use crate::target::Target;
use crate::text::validity_name;
use crate::tool::{ClientArgs, Tool};

const EXAMPLES: &str = "Examples:
  olcb events --sim
  olcb events \"Yard throat\" --sim --csv > events.csv";

const EVENT_NAME: &str = "event_name";

/// Lists who produces and consumes which events
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A Node ID or a user name [default: every node]
    node: Option<Target>,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    client: ClientArgs,
}

struct Entry {
    answer: Identified,
    user_name: Option<String>,
    if_detector: Option<String>,
    /// It is there only with `--names`, and then even for an event that has none.
    event_name: Option<Option<String>>,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let names = Some(args.names.load()?).filter(|_| args.names.is_given());
    let survey = async |client: &Tool| survey(client, args.node.as_ref(), names.as_ref()).await;
    let entries = args.client.run(survey).await?;
    if entries.is_empty() {
        tracing::info!("no producer or consumer answered");
    }
    Ok(args.list.print_with(&entries, if names.is_some() { &[EVENT_NAME] } else { &[] })?)
}

async fn survey(
    client: &Tool,
    node: Option<&Target>,
    events: Option<&Names>,
) -> anyhow::Result<Vec<Entry>> {
    let (answers, names) = if let Some(node) = node {
        let id = node.resolve(client).await?;
        let answers = client.identify_events(Some(id)).await?;
        let info = client.info(id).await.ok();
        let name = info.and_then(|info| Some(info.get(Field::UserName)?.to_string()));
        (answers, BTreeMap::from([(id, name)]))
    } else {
        let nodes = client.find_nodes().await?;
        let answers = client.identify_all_events(&nodes).await?;
        let heard: BTreeSet<_> = answers.iter().filter_map(|answer| answer.node_id).collect();
        let mute =
            nodes.iter().filter(|node| node.protocols().is_err() && !heard.contains(&node.id()));
        warn_of_each(
            mute.map(|node| {
                format!("node {} does not answer, so its events are missing", node.id())
            }),
        );
        (answers, nodes.iter().map(|node| (node.id(), node.text(Field::UserName))).collect())
    };
    let name = |answer: Identified| names.get(&answer.node_id?)?.clone();
    let mut detectors = PossibleDetectors::default();
    let producers = answers.iter().filter(|answer| answer.role == Role::Producer);
    producers.for_each(|answer| detectors.note_producer(answer.events));
    let entry = |answer| Entry {
        answer,
        user_name: name(answer),
        if_detector: detectors.meaning(answer.events),
        event_name: events.map(|names| {
            names.get(answer.events.first()).filter(|_| answer.events.bits() == 0).map(String::from)
        }),
    };
    Ok(answers.into_iter().map(entry).collect())
}

impl Entry {
    fn role(&self) -> &'static str {
        match self.answer.role {
            Role::Producer => "producer",
            Role::Consumer => "consumer",
        }
    }

    fn is_range(&self) -> bool {
        self.answer.events.bits() > 0
    }

    fn meaning(&self) -> Option<String> {
        let name = well_known::name(self.answer.events.first()).filter(|_| !self.is_range());
        name.map(String::from).or_else(|| event_meaning(self.answer.events))
    }

    fn alias(&self) -> Option<String> {
        Some(self.answer.peer.alias()?.to_string())
    }
}

impl Row<6> for Entry {
    const HEADINGS: [&str; 6] = ["EVENT", "ROLE", "VALIDITY", "NODE ID", "NAME", "MEANING"];
    const CSV_KEYS: &[&str] = &[
        "event_id",
        "last_event_id",
        "role",
        "validity",
        "node_id",
        "alias",
        "user_name",
        "well_known",
    ];

    fn cells(&self) -> [String; 6] {
        let node = self.answer.node_id.map(|id| id.to_string());
        let name = self.event_name.clone().flatten();
        let if_detector = || Some(format!("if a DCC detector: {}", self.if_detector.as_ref()?));
        [
            self.answer.events.to_string(),
            self.role().into(),
            validity_name(self.answer.validity).into(),
            node.or_else(|| Some(format!("(alias {})", self.alias()?))).unwrap_or_default(),
            self.user_name.clone().unwrap_or_default(),
            name.or_else(|| self.meaning()).or_else(if_detector).unwrap_or_default(),
        ]
    }

    fn object(&self) -> serde_json::Value {
        let mut object = json!({
            "event_id": self.answer.events.first().to_string(),
            "last_event_id": self.is_range().then(|| self.answer.events.last().to_string()),
            "role": self.role(),
            "validity": validity_name(self.answer.validity),
            "node_id": self.answer.node_id.map(|id| id.to_string()),
            "alias": self.alias(),
            "user_name": self.user_name,
            "well_known": self.meaning(),
        });
        if let (Some(keys), Some(meaning)) = (object.as_object_mut(), &self.if_detector) {
            keys.insert("if_detector".into(), meaning.as_str().into());
        }
        if let (Some(keys), Some(name)) = (object.as_object_mut(), &self.event_name) {
            keys.insert(EVENT_NAME.into(), name.as_deref().into());
        }
        object
    }
}
