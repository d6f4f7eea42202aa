//! Boards of another maker on a simulated 125 kbit/s bus, and an adapter that leads to them.
#![allow(dead_code, unreachable_pub, unused_imports)]

mod board;
mod model;

use std::collections::VecDeque;
use std::time::Duration;

use openlcb_net::node::can::Frame;
use openlcb_net::node::{Instant, NodeId};
use openlcb_net::{Client, Runner, Wire};
use openlcb_sim::{Bus, Port, Station};

pub use self::board::{Board, frame};
pub use self::model::{Holds, Model};

pub struct Rig {
    pub bus: Bus,
    pub boards: Vec<Port<Board>>,
    adapter: Port<Adapter>,
}

/// It sends in order, so a frame that loses the bus holds up those behind it.
#[derive(Default)]
struct Adapter {
    to_bus: VecDeque<Frame>,
    to_tool: Vec<Frame>,
}

impl Station for Adapter {
    fn handle_frame(&mut self, frame: &Frame, _: Instant) {
        self.to_tool.push(*frame);
    }

    fn poll_transmit(&mut self, _: Instant) -> Option<Frame> {
        self.to_bus.pop_front()
    }
}

pub async fn join(wire: Wire) -> Client {
    let id = NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]);
    Client::builder().id(id).join(&Runner::spawn(wire)).await.unwrap()
}

impl Rig {
    pub fn new(boards: impl IntoIterator<Item = Board>) -> Self {
        let mut bus = Bus::new();
        let boards = boards.into_iter().map(|board| bus.attach(board)).collect();
        Self { adapter: bus.attach(Adapter::default()), bus, boards }
    }

    /// The board at this place, from 1.
    pub fn board(&mut self, number: usize) -> &mut Board {
        self.bus.station(self.boards[number - 1])
    }

    /// Runs the bus while a tool, which knows nothing yet, does `job`.
    pub async fn tool<T>(&mut self, job: impl AsyncFnOnce(&Client) -> T) -> T {
        let (near, mut far) = Wire::pair();
        let work = async { job(&join(near).await).await };
        self.during(&mut far, work).await
    }

    /// Runs the bus, with `wire` on its adapter, until `work` is done.
    pub async fn during<T>(&mut self, wire: &mut Wire, work: impl Future<Output = T>) -> T {
        let served = async {
            self.serve(wire).await;
            std::future::pending().await
        };
        tokio::select! {
            biased;
            result = work => result,
            never = served => never,
        }
    }

    /// Keeps the bus in step with tokio's clock, paused or not, until `wire` closes.
    pub async fn serve(&mut self, wire: &mut Wire) {
        self.bus.station(self.adapter).to_tool.clear();
        let (start, offset) = (tokio::time::Instant::now(), self.bus.elapsed());
        let mut last_frame = start;
        loop {
            // Timeouts would otherwise take most of the steps.
            let step = if last_frame.elapsed() < Duration::from_millis(100) { 1 } else { 25 };
            let sent = tokio::time::timeout(Duration::from_millis(step), wire.receive()).await;
            self.bus.run_for((offset + start.elapsed()).saturating_sub(self.bus.elapsed()));
            let adapter = self.bus.station(self.adapter);
            if sent.is_ok() || !adapter.to_tool.is_empty() {
                last_frame = tokio::time::Instant::now();
            }
            match sent {
                Ok(Ok(frame)) => adapter.to_bus.push_back(frame),
                Ok(Err(_)) => return,
                Err(_) => {}
            }
            if wire.send(&std::mem::take(&mut adapter.to_tool)).await.is_err() {
                return;
            }
        }
    }
}
