//! Finding and driving trains.

use std::task::Poll;

use openlcb_node::train::dcc::Address;
use openlcb_node::train::{ListenerFlags, Operation, Search, Speed, State};
use openlcb_node::{Grip, Growing, NodeId, Throttle, ThrottleError};

use crate::{Client, Error};

pub(crate) type HostThrottle = Throttle<Growing<4096>>;

/// How often a stop is sent to a train that runs on.
const STOPS: usize = 3;

/// A train that a client holds, from [`Client::train`]. The client answers its heartbeats.
///
/// Each operation returns when the train has answered a query that followed it. Dropping the handle of a
/// train that is driven stops the train; [`release`](Self::release) lets it run on.
#[derive(Debug)]
pub struct RemoteTrain {
    client: Client,
    id: NodeId,
    stops_when_dropped: bool,
    /// What [`changed`](Self::changed) has last returned.
    seen: Option<(State, Grip)>,
}

impl Client {
    /// The first train that answers `search`, or `None` after three seconds.
    pub async fn find_train(&self, search: Search) -> Result<Option<NodeId>, Error> {
        let found = |throttle: &mut HostThrottle| throttle.find(search);
        match self.runner().wait_for_service(self.id(), found).await? {
            Err(ThrottleError::NotFound) => Ok(None),
            found => found.map(Some).map_err(|error| Error::Train(self.id(), error)),
        }
    }

    /// The train with a DCC address, which a command station creates if there is none yet.
    pub async fn find_dcc_train(&self, address: Address) -> Result<Option<NodeId>, Error> {
        Ok(match self.find_train(Search::for_address(address).allocating()).await? {
            // A train may answer no search, and still have the usual Node ID.
            None => self.locate(address.node_id()).await.ok().map(|_| address.node_id()),
            found => found,
        })
    }

    /// Takes hold of the train `id`, and waits until its speed and F0 to F28 are known. A client holds up
    /// to 4,096, and may hold one several times.
    pub async fn train(&self, id: NodeId, grip: Grip) -> Result<RemoteTrain, Error> {
        let held = self.runner().with_service(self.id(), |it: &mut HostThrottle| it.hold(id, grip));
        held?.map_err(|error| Error::Train(id, error))?;
        let mut train =
            RemoteTrain { client: self.clone(), id, stops_when_dropped: false, seen: None };
        train.changed().await?;
        train.stops_when_dropped = grip == Grip::Drive;
        Ok(train)
    }
}

impl RemoteTrain {
    /// The train's Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// How the client holds it. [`Grip::Drive`] ends when another throttle takes over.
    pub fn grip(&self) -> Grip {
        self.act(|throttle| Ok(throttle.grip(self.id))).ok().flatten().unwrap_or(Grip::Look)
    }

    /// The speed and the functions, as last set or heard.
    pub async fn state(&self) -> Result<State, Error> {
        self.wait(|throttle| throttle.state(self.id).map_ok(State::clone)).await
    }

    /// Waits until the state or the [grip](Self::grip) is other than at the last call, whoever has
    /// changed it. Dropping the call loses nothing.
    pub async fn changed(&mut self) -> Result<State, Error> {
        let news = self.wait(|throttle| {
            let state = std::task::ready!(throttle.state(self.id))?;
            let grip = throttle.grip(self.id).ok_or(ThrottleError::NotHeld)?;
            let is_old = self.seen.as_ref().is_some_and(|seen| (&seen.0, seen.1) == (state, grip));
            if is_old { Poll::Pending } else { Poll::Ready(Ok((state.clone(), grip))) }
        });
        let news = news.await?;
        Ok(self.seen.insert(news).0.clone())
    }

    /// Sets the speed and direction. A stop is sent again if the train runs on.
    pub async fn set_speed(&self, speed: Speed) -> Result<(), Error> {
        self.operate(Operation::Speed(speed), speed.is_stopped()).await
    }

    /// Sets a function. For most, 1 is on and 0 is off.
    pub async fn set_function(&self, number: u32, value: u16) -> Result<(), Error> {
        self.operate(Operation::Function(number, value), false).await
    }

    /// Stops the train as fast as it can, however it is held. This overtakes all that the client has yet
    /// to send to trains, and is sent again if the train runs on.
    pub async fn emergency_stop(&self) -> Result<(), Error> {
        self.operate(Operation::EmergencyStop, true).await
    }

    /// Has the train pass its operations on to another, as in a consist.
    pub async fn attach(&self, listener: NodeId, flags: ListenerFlags) -> Result<(), Error> {
        self.link(listener, Some(flags)).await
    }

    /// Ends that.
    pub async fn detach(&self, listener: NodeId) -> Result<(), Error> {
        self.link(listener, None).await
    }

    /// Lets go of the train, which runs on as it is, without a heartbeat.
    pub async fn release(mut self) -> Result<(), Error> {
        let (client, id) = (self.client.clone(), self.id);
        self.stops_when_dropped = false;
        drop(self);
        client.runner().flush().await?;
        // Release has no reply, and OpenLcbCLib drops it if the sender's alias goes right after it.
        client.forget(id)?;
        _ = tokio::time::timeout(std::time::Duration::from_millis(750), client.protocols(id)).await;
        Ok(())
    }

    async fn operate(&self, operation: Operation, must_stop: bool) -> Result<(), Error> {
        // A speed must not wait for the link to come back.
        if !must_stop {
            self.client.runner().check_link()?;
        }
        for _ in 0..STOPS {
            self.act(|throttle| {
                throttle.refresh(self.id)?;
                throttle.operate(self.id, operation)
            })?;
            if self.state().await?.speed().is_stopped() || !must_stop {
                return Ok(());
            }
        }
        Err(Error::NotStopped(self.id))
    }

    async fn link(&self, listener: NodeId, flags: Option<ListenerFlags>) -> Result<(), Error> {
        self.act(|throttle| match flags {
            Some(flags) => throttle.attach(self.id, listener, flags),
            None => throttle.detach(self.id, listener),
        })?;
        let outcome = self.state().await;
        // A refusal must not stand in the way of driving.
        if outcome.is_err() {
            self.act(|throttle| throttle.refresh(self.id))?;
        }
        outcome.map(drop)
    }

    fn act<T>(
        &self,
        act: impl FnOnce(&mut HostThrottle) -> Result<T, ThrottleError>,
    ) -> Result<T, Error> {
        let result = self.client.runner().with_service(self.client.id(), act)?;
        result.map_err(|error| Error::Train(self.id, error))
    }

    async fn wait<T>(
        &self,
        check: impl FnMut(&mut HostThrottle) -> Poll<Result<T, ThrottleError>>,
    ) -> Result<T, Error> {
        let result = self.client.runner().wait_for_service(self.client.id(), check).await?;
        result.map_err(|error| Error::Train(self.id, error))
    }
}

impl Drop for RemoteTrain {
    fn drop(&mut self) {
        _ = self.act(|throttle| {
            if self.stops_when_dropped && throttle.grip(self.id) == Some(Grip::Drive) {
                let stop = match throttle.state(self.id) {
                    Poll::Ready(Ok(state)) if state.speed().is_stopped() => None,
                    Poll::Ready(Ok(state)) => Some(Operation::Speed(state.speed().stopped())),
                    _ => Some(Operation::EmergencyStop),
                };
                stop.map(|stop| throttle.operate(self.id, stop));
            }
            throttle.release(self.id);
            Ok(())
        });
    }
}
