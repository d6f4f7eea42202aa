//! A station and a client on a hub. Without a track, they can run on simulated time.

use std::sync::Arc;
use std::time::Duration;

use openlcb_net::node::train::dcc::Address;
use openlcb_net::node::train::{Direction, Search, Speed, State};
use openlcb_net::node::{EventId, Grip, NodeId, snip};
use openlcb_net::{Client, Endpoint, Error, Hub, RemoteTrain, Runner, Station, Wire};
use tokio::io::{copy_bidirectional, duplex};
use tokio::net::TcpListener;
use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, timeout};

use crate::dcc_ex_station::{self, Model};
use crate::network;

pub(crate) const STATION: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);

pub(crate) struct Rig {
    pub(crate) hub: Hub,
    pub(crate) client: Client,
    pub(crate) station: Arc<Station>,
    pub(crate) runner: Runner,
    pub(crate) run: JoinHandle<Error>,
    /// Cuts the station off the hub, until it has connected again.
    pub(crate) cut: Arc<Notify>,
}

pub(crate) struct Track(dcc_ex_station::Station);

impl Rig {
    pub(crate) async fn new(station: Station) -> Self {
        let hub = Hub::new();
        let runner = network::runner(&hub);
        Self::start(station, hub, runner, Arc::default()).await
    }

    pub(crate) async fn with_track(model: Model) -> (Self, Track) {
        let track = dcc_ex_station::Station::start(model);
        let station = Station::dcc_ex(track.address()).await.unwrap();
        let (hub, cut) = (Hub::new(), Arc::new(Notify::new()));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let endpoint = Endpoint::tcp(&listener.local_addr().unwrap().to_string());
        let (mut near, far) = duplex(1 << 16);
        hub.attach(Wire::new("station", far));
        let scissors = cut.clone();
        tokio::spawn(async move {
            while let Ok((mut stream, _)) = listener.accept().await {
                stream.set_nodelay(true).unwrap();
                tokio::select! {
                    _ = copy_bidirectional(&mut stream, &mut near) => break,
                    () = scissors.notified() => {}
                }
            }
        });
        let runner = Runner::connect(endpoint).await.unwrap();
        (Self::start(station, hub, runner, cut).await, Track(track))
    }

    async fn start(station: Station, hub: Hub, runner: Runner, cut: Arc<Notify>) -> Self {
        let node = |id| station.node(id, snip::info! { user_name: "Station" });
        let (joined, client) =
            tokio::join!(runner.join(Some(STATION), node), network::client(&hub));
        joined.unwrap();
        let station = Arc::new(station);
        let (running, on) = (station.clone(), runner.clone());
        let run = tokio::spawn(async move { running.run(&on, STATION).await.unwrap_err() });
        Self { hub, client, station, runner, run, cut }
    }

    pub(crate) async fn hold(&self, number: u16, grip: Grip) -> RemoteTrain {
        let search = Search::for_address(address(number)).allocating();
        let id = self.client.find_train(search).await.unwrap().unwrap();
        self.client.train(id, grip).await.unwrap()
    }

    pub(crate) async fn drive(&self, number: u16, step: u8) -> RemoteTrain {
        let train = self.hold(number, Grip::Drive).await;
        train.set_speed(forward(step)).await.unwrap();
        train
    }

    pub(crate) async fn report(&self, event: u64) {
        self.client.report_event(EventId::from_u64(event), &[]).await.unwrap();
    }

    /// Ends the station as a program does.
    pub(crate) async fn end(&mut self) {
        self.run.abort();
        assert!((&mut self.run).await.unwrap_err().is_cancelled());
        self.station.flush().await.unwrap();
    }
}

impl Track {
    /// Waits for `commands`, which must be all that it has taken since the last call.
    pub(crate) async fn takes(&self, commands: &[&str]) {
        self.until(|model| model.taken.len() >= commands.len()).await;
        assert_eq!(self.with(|model| std::mem::take(&mut model.taken)), commands);
    }

    /// Waits until a locomotive has this DCC speed byte.
    pub(crate) async fn runs(&self, number: u16, byte: u8) {
        let has = |model: &Model| model.locomotives.get(&number).map(|it| it.speed_byte);
        self.until(|model| has(model) == Some(byte)).await;
    }

    pub(crate) async fn until(&self, holds: impl Fn(&Model) -> bool) {
        let start = Instant::now();
        while !self.with(|model| holds(model)) {
            assert!(start.elapsed() < PATIENCE, "{}", self.with(|model| format!("{model:?}")));
            sleep(Duration::from_millis(2)).await;
        }
    }
}

impl std::ops::Deref for Track {
    type Target = dcc_ex_station::Station;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// Waits until a train that is followed is in the state that is `wanted`.
pub(crate) async fn sees(train: &mut RemoteTrain, wanted: impl Fn(&State) -> bool) {
    let mut state = train.state().await.unwrap();
    while !wanted(&state) {
        let changed = timeout(PATIENCE, train.changed()).await;
        state = changed.unwrap_or_else(|_| panic!("it stays at {state:?}")).unwrap();
    }
}

pub(crate) fn address(number: u16) -> Address {
    Address::new(number).unwrap()
}

pub(crate) fn forward(step: u8) -> Speed {
    Speed::from_step(step, Direction::Forward)
}
