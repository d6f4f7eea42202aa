//! Asking many nodes for their events, so that none is missed or the bus stays usable.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use openlcb_node::event::{EventRange, Role};
use openlcb_node::{NodeId, Peer, Protocols};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};

use crate::events::MOST_IDENTIFIED;
use crate::{Client, Error, Identified, NodeSummary};

const ROUNDS: usize = 3;
/// How long the next node waits for this one to begin. Later answers still count.
const FIRST_ANSWER: Duration = Duration::from_millis(100);
/// The silence that ends a node's turn. An FTDI adapter holds bytes back for 16 ms.
const GAP: Duration = Duration::from_millis(25);

struct Roll {
    answers: mpsc::Receiver<Identified>,
    asked: HashMap<Peer, NodeId>,
    found: BTreeMap<NodeId, BTreeMap<(EventRange, Role), Identified>>,
    count: usize,
}

impl Client {
    /// As [`identify_events`](Self::identify_events) for all other nodes. One may miss the question that
    /// the others answer, so those of `nodes` that have said nothing and may have events are asked again.
    pub async fn identify_all_events(
        &self,
        nodes: &[NodeSummary],
    ) -> Result<Vec<Identified>, Error> {
        let mut answers = self.identify_events(None).await?;
        // Without any answer, the question has been repeated already.
        if answers.is_empty() {
            return Ok(answers);
        }
        let heard: HashSet<_> = answers.iter().map(|answer| answer.peer).collect();
        let mut calls = JoinSet::new();
        for node in nodes {
            if node.protocols().is_ok_and(|it| it.contains(Protocols::EVENT_EXCHANGE))
                && node.peer().is_some_and(|peer| !heard.contains(&peer))
            {
                let (client, id) = (self.clone(), node.id());
                calls.spawn(async move { client.identify_events(Some(id)).await });
            }
        }
        for call in calls.join_all().await {
            match call {
                // It has left since it was listed.
                Err(Error::Browse(..)) => {}
                more => answers.extend(more?),
            }
        }
        answers.sort_by_key(|it| {
            (it.events.first(), it.events, it.role, it.peer.alias(), it.peer.node_id())
        });
        answers.dedup_by_key(|it| (it.events, it.role, it.peer));
        Ok(answers)
    }

    /// As [`identify_events`](Self::identify_events) for each of `nodes`, in the order of their IDs.
    ///
    /// On CAN the answers outrank event reports and datagrams, and those of fifty large boards fill the
    /// bus for half a minute. So this asks one node at a time, and leaves the bus alone for as long as
    /// each has taken. A node that says nothing is asked three times, and one that has left is skipped.
    pub async fn identify_events_in_turn(
        &self,
        nodes: &[NodeId],
    ) -> Result<Vec<Identified>, Error> {
        let ((observer, answers), (_, quiet)) = (self.observe_answers()?, self.patience()?);
        let mut roll = Roll { answers, asked: HashMap::new(), found: BTreeMap::new(), count: 0 };
        let mut silent = nodes.to_vec();
        for _ in 0..ROUNDS {
            for &id in &silent {
                let peer = match self.locate(id).await {
                    Err(Error::Browse(..)) => continue,
                    peer => peer?,
                };
                roll.asked.insert(peer, id);
                self.ask_for_events(Some(peer)).await?;
                let taken = roll.listen(FIRST_ANSWER, GAP).await?;
                roll.listen(taken.saturating_sub(GAP), GAP).await?;
            }
            if !silent.is_empty() {
                roll.listen(quiet, quiet).await?;
            }
            silent.retain(|id| !roll.found.contains_key(id));
        }
        // Silence means nothing if the link went down, or if answers were lost.
        self.runner().check_link()?;
        if observer.strong_count() == 1 {
            return Err(Error::EventsLost);
        }
        Ok(roll.found.into_values().flat_map(BTreeMap::into_values).collect())
    }
}

impl Roll {
    /// Waits `first` for news, and then until none has come for `gap`. Returns how long it kept coming.
    async fn listen(&mut self, first: Duration, gap: Duration) -> Result<Duration, Error> {
        let (mut until, mut began, mut taken) = (Instant::now() + first, None, Duration::ZERO);
        while let Ok(Some(answer)) = timeout_at(until, self.answers.recv()).await {
            let Some(&id) = self.asked.get(&answer.peer) else { continue };
            let answer = Identified { node_id: Some(id), ..answer };
            let known = self.found.entry(id).or_default();
            if known.insert((answer.events, answer.role), answer).is_none() {
                taken = began.get_or_insert_with(Instant::now).elapsed();
                (until, self.count) = (Instant::now() + gap, self.count + 1);
            }
            if self.count > MOST_IDENTIFIED {
                return Err(Error::TooManyEvents(MOST_IDENTIFIED));
            }
        }
        Ok(taken)
    }
}
