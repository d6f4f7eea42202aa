//! Running nodes on a wire.

mod driver;
mod echo;
mod join;
mod link;
mod reconnect;
mod state;
mod tap;

use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};
use std::{fmt, future::poll_fn};

use openlcb_node::{BoxedNode, Node, NodeId, Peer, Service, Services};
use tokio::sync::Notify;

pub use self::join::random_node_id;
use self::state::State;
pub(crate) use self::tap::Outlet;
pub use self::tap::{Feed, Passed};
use crate::{Endpoint, Error, Traffic, Wire, lock};

/// Runs nodes on a wire, in a task of its own. Clones are handles to the same nodes.
///
/// When the last handle is dropped, the nodes release their aliases and the wire is closed. That
/// takes a moment, so a program that is about to end should await [`shutdown`](Self::shutdown).
#[derive(Clone)]
pub struct Runner(Arc<Handle>);

struct Handle(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    /// Tells the driver that there may be more to write, or an earlier deadline.
    stirred: Notify,
}

impl Runner {
    /// Starts running, without nodes, until the wire ends. See also [`connect`](Self::connect).
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn spawn(wire: Wire) -> Self {
        Self::start(wire, None)
    }

    fn start(wire: Wire, endpoint: Option<Endpoint>) -> Self {
        let state = Mutex::new(State::new(&wire));
        let shared = Arc::new(Shared { state, stirred: Notify::new() });
        tokio::spawn(driver::run(Arc::clone(&shared), wire, endpoint));
        Self(Arc::new(Handle(shared)))
    }

    /// Adds a node, which then joins the network.
    pub fn add(&self, node: Node<impl Services + Send>) -> Result<(), Error> {
        Ok(self.change(|state| state.link.add(node.boxed()))?)
    }

    /// Takes a node off the network.
    pub fn remove(&self, id: NodeId) -> Result<BoxedNode, Error> {
        self.change(|state| state.link.remove(id, state.now())).ok_or(Error::NotRunning(id))
    }

    /// Does something to a node. The network waits meanwhile, so be brief, and do not use the
    /// runner from within `act`.
    pub fn with_node<T>(
        &self,
        id: NodeId,
        act: impl FnOnce(&mut BoxedNode) -> T,
    ) -> Result<T, Error> {
        self.change(|state| state.link.node_mut(id).map(act)).ok_or(Error::NotRunning(id))
    }

    /// Does something to a node's service of type `S`, as [`with_node`](Self::with_node) does.
    pub fn with_service<S: Service, T>(
        &self,
        id: NodeId,
        act: impl FnOnce(&mut S) -> T,
    ) -> Result<T, Error> {
        self.with_node(id, |node| node.service_mut().map(act))?.ok_or(Error::NoService(id))
    }

    /// Waits until `check` is ready. It is called again whenever frames have moved or a timer has
    /// run. The call fails if the link is down.
    pub async fn wait_for_node<T>(
        &self,
        id: NodeId,
        mut check: impl FnMut(&mut BoxedNode) -> Poll<T>,
    ) -> Result<T, Error> {
        poll_fn(|cx| self.poll_node(cx, id, |node, _| check(node).map(Ok))).await
    }

    /// Waits until `check` is ready, as [`wait_for_node`](Self::wait_for_node) does. The call also
    /// fails if a duplicate of its ID has silenced the node, or the link echoes.
    pub async fn wait_for_service<S: Service, T>(
        &self,
        id: NodeId,
        mut check: impl FnMut(&mut S) -> Poll<T>,
    ) -> Result<T, Error> {
        poll_fn(|cx| self.poll_service(cx, id, &mut check)).await
    }

    /// The peer with this Node ID, if it is known.
    pub fn peer(&self, id: NodeId) -> Option<Peer> {
        lock(&self.shared().state).link.peer(id)
    }

    /// The Node ID of `peer`, if it is known.
    pub fn node_id(&self, peer: Peer) -> Option<NodeId> {
        lock(&self.shared().state).link.node_id(peer)
    }

    /// What has been received.
    pub fn traffic(&self) -> Traffic {
        lock(&self.shared().state).link.traffic()
    }

    /// Waits until the link is closed for good, and says why.
    pub async fn closed(&self) -> Error {
        poll_fn(|cx| {
            let mut state = lock(&self.shared().state);
            state.wake_later(cx.waker());
            state.down.clone().filter(|_| state.closed).map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Sends what is waiting, releases every alias and closes the wire, within about a second.
    ///
    /// Before that it gives up the calls and streams of its clients, and takes up to three seconds
    /// to acknowledge the replies that are due, so that no peer is left waiting.
    pub async fn shutdown(&self) {
        self.shared().stop();
        self.closed().await;
    }

    /// Waits until the wire has had what the nodes have sent so far.
    pub(crate) async fn flush(&self) -> Result<(), Error> {
        let end = self.change(|state| {
            state.pump();
            state.taken + state.output.len() as u64
        });
        poll_fn(|cx| {
            let mut state = lock(&self.shared().state);
            if state.written >= end {
                return Poll::Ready(Ok(()));
            }
            state.wake_later(cx.waker());
            state.down.clone().map_or(Poll::Pending, |error| Poll::Ready(Err(error)))
        })
        .await
    }

    /// Collects what the nodes have to send, as far as the wire has room.
    pub(crate) fn pump(&self) {
        self.change(State::pump);
    }

    pub(crate) fn check_link(&self) -> Result<(), Error> {
        lock(&self.shared().state).down.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn poll_service<S: Service, T>(
        &self,
        cx: &Context<'_>,
        id: NodeId,
        mut check: impl FnMut(&mut S) -> Poll<T>,
    ) -> Poll<Result<T, Error>> {
        self.poll_node(cx, id, |node, echoes| {
            if echoes && !node.is_initialized() {
                return Poll::Ready(Err(Error::Echo));
            }
            if node.is_silenced() {
                return Poll::Ready(Err(Error::DuplicateId(id)));
            }
            check(node.service_mut().ok_or(Error::NoService(id))?).map(Ok)
        })
    }

    /// `check` is also told whether the link echoes.
    fn poll_node<T>(
        &self,
        cx: &Context<'_>,
        id: NodeId,
        mut check: impl FnMut(&mut BoxedNode, bool) -> Poll<Result<T, Error>>,
    ) -> Poll<Result<T, Error>> {
        let mut state = lock(&self.shared().state);
        self.shared().stirred.notify_one();
        // The node may settle a request without any frame, so let it act and then look again.
        for _ in 0..2 {
            let echoes = state.echo.is_heard();
            let result = check(state.link.node_mut(id).ok_or(Error::NotRunning(id))?, echoes);
            state.pump();
            if result.is_ready() {
                return result;
            }
        }
        state.wake_later(cx.waker());
        state.down.clone().map_or(Poll::Pending, |error| Poll::Ready(Err(error)))
    }

    fn change<T>(&self, act: impl FnOnce(&mut State) -> T) -> T {
        let mut state = lock(&self.shared().state);
        state.moved = true;
        self.shared().stirred.notify_one();
        act(&mut state)
    }

    fn shared(&self) -> &Shared {
        &self.0.0
    }
}

impl Shared {
    fn stop(&self) {
        lock(&self.state).stopping = true;
        self.stirred.notify_one();
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").finish_non_exhaustive()
    }
}
