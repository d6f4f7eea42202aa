//! Reading, following and setting a clock.

use std::collections::BTreeMap;
use std::task::Poll;

use openlcb_node::event::{EventError, EventMessage, Role, Validity};
use openlcb_node::time::{ClockEvent, ClockId, ClockSettings, Reading};
use openlcb_node::{
    ClockConsumer, Context, Envelope, Handling, Instant, Message, Notice, Outbox, Service,
};
use tokio::time::timeout;

use crate::client::HostBrowser;
use crate::{Client, Error};

const MOST_CLOCKS: u16 = 1024;

/// A clock of the network, from [`Client::clock`]. The client follows it until this is dropped.
///
/// ```
/// use openlcb_net::node::time::{ClockId, ClockSettings};
/// # use openlcb_net::node::{ClockGenerator, Node};
/// # use openlcb_net::{Client, Runner, Wire};
///
/// # #[tokio::main(flavor = "current_thread", start_paused = true)]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let (near, far) = Wire::pair();
/// # let layout = Runner::spawn(far);
/// # let generator = ClockGenerator::new(ClockId::FAST, ClockSettings::new());
/// # layout.add(Node::new("02.01.0D.00.00.01".parse()?).with(generator))?;
/// # let client = Client::builder().join(&Runner::spawn(near)).await?;
/// let mut clock = client.clock(ClockId::FAST)?;
/// clock.set(ClockSettings::new().time("06:00".parse()?).rate("4".parse()?).running(true)).await?;
/// assert_eq!(clock.next().await?.to_string(), "2000-01-01 06:01, rate 4, running");
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct RemoteClock {
    client: Client,
    id: ClockId,
    tag: u16,
    last: Option<Reading>,
}

impl Client {
    /// Becomes a consumer of a clock. A client has up to 1,024 of these.
    pub fn clock(&self, id: ClockId) -> Result<RemoteClock, Error> {
        let tag = self.runner().with_service(self.id(), |Clocks(clocks)| {
            let tag = (0..MOST_CLOCKS).find(|tag| !clocks.contains_key(tag))?;
            let consumer = ClockConsumer::new(id);
            clocks.insert(tag, Followed { id, consumer, unconfirmed: Vec::new() });
            Some(tag)
        })?;
        let tag = tag.ok_or(EventError::TableFull)?;
        Ok(RemoteClock { client: self.clone(), id, tag, last: None })
    }
}

impl RemoteClock {
    /// What the clock shows. If the generator has yet to give all its state, this waits for that
    /// until the client's timeout, and then makes do with the time and the rate.
    pub async fn read(&mut self) -> Result<Reading, Error> {
        self.settle().await?.0.ok_or(Error::NoClock(self.id))
    }

    /// Waits until the clock shows anything else than the last call returned, however long that
    /// takes. A caller that is slow misses minutes. Cancelling the call loses nothing.
    pub async fn next(&mut self) -> Result<Reading, Error> {
        let changed = |it: &mut Followed| it.consumer.reading().filter(|&it| Some(it) != self.last);
        let reading = self.wait(changed).await?;
        Ok(*self.last.insert(reading))
    }

    /// Sets the clock, and returns what it then shows. It fails unless the generator confirms each
    /// value within the client's timeout, and sends nothing if there is no generator.
    pub async fn set(&mut self, settings: ClockSettings) -> Result<Reading, Error> {
        self.read().await?;
        // What is set during an outage would go out at some later time.
        self.client.runner().check_link()?;
        self.wait(|followed| {
            followed.consumer.set(settings);
            followed.unconfirmed = settings.events().collect();
            Some(())
        })
        .await?;
        match self.settle().await? {
            (_, Some(event)) => Err(Error::ClockNotSet(self.id, event)),
            (reading, None) => reading.ok_or(Error::NoClock(self.id)),
        }
    }

    /// Gives the generator time to answer. Returns the reading, and any setting that is unconfirmed.
    async fn settle(&mut self) -> Result<(Option<Reading>, Option<ClockEvent>), Error> {
        let (runner, node) = (self.client.runner(), self.client.id());
        let patience = runner.with_service(node, |browser: &mut HostBrowser| browser.timeout())?;
        let settled = self.wait(|followed| {
            (followed.consumer.is_synchronized() && followed.unconfirmed.is_empty()).then_some(())
        });
        timeout(patience, settled).await.unwrap_or(Ok(()))?;
        let result = self.wait(|followed| {
            Some((followed.consumer.reading(), followed.unconfirmed.drain(..).next()))
        });
        result.await.inspect(|(reading, _)| self.last = *reading)
    }

    async fn wait<T>(&self, mut check: impl FnMut(&mut Followed) -> Option<T>) -> Result<T, Error> {
        let check = |Clocks(clocks): &mut Clocks| {
            clocks.get_mut(&self.tag).and_then(&mut check).map_or(Poll::Pending, Poll::Ready)
        };
        self.client.runner().wait_for_service(self.client.id(), check).await
    }
}

impl Drop for RemoteClock {
    fn drop(&mut self) {
        let forget = |Clocks(clocks): &mut Clocks| drop(clocks.remove(&self.tag));
        _ = self.client.runner().with_service(self.client.id(), forget);
    }
}

/// A consumer for each of a client's [`RemoteClock`]s.
#[derive(Debug, Default)]
pub(crate) struct Clocks(BTreeMap<u16, Followed>);

#[derive(Debug)]
struct Followed {
    id: ClockId,
    consumer: ClockConsumer,
    unconfirmed: Vec<ClockEvent>,
}

impl Followed {
    /// Start and Stop have no echo, so only a synchronization confirms them (Broadcast Time 6.5).
    fn confirm(&mut self, message: &Message<&[u8]>) {
        self.unconfirmed.retain(|&event| {
            let report = event.to_report();
            match EventMessage::parse(message) {
                Ok(EventMessage::Report(id, _)) if report != event => id != report.emit(self.id),
                Ok(EventMessage::Identified(Role::Producer, id, Validity::Valid)) => {
                    id != report.emit(self.id)
                }
                _ => true,
            }
        });
    }
}

impl Service for Clocks {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let mut handling = Handling::Inert;
        for followed in self.0.values_mut() {
            if followed.consumer.handle_message(message, cx) == Handling::Taken {
                followed.confirm(message);
                handling = Handling::Taken;
            }
        }
        handling
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        self.0.values_mut().for_each(|it| it.consumer.handle_notice(notice, cx));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.0.values_mut().for_each(|it| it.consumer.handle_timeout(cx));
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.0.values_mut().find_map(|it| it.consumer.poll_transmit(outbox, cx))
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.0.values().map(|it| it.consumer.poll_deadline()).fold(None, Instant::earliest)
    }
}
