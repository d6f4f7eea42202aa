//! Reading, following and setting a clock.

use std::time::Duration;

use openlcb_net::node::time::{ClockEvent, ClockId, ClockSettings};
use openlcb_net::node::*;
use openlcb_net::{Error, Hub, Runner};
use tokio::time::{Instant, sleep};

use crate::id;
use crate::network::{client, runner};

fn morning() -> ClockSettings {
    ClockSettings::new().time("06:00".parse().unwrap()).rate("4".parse().unwrap()).running(true)
}

fn board(hub: &Hub, service: impl Service + Send) -> Runner {
    let runner = runner(hub);
    runner.add(Node::new(id(1)).with(service)).unwrap();
    runner
}

/// A generator that no event sets, as 2.6.5 of the note allows.
struct Stubborn(ClockGenerator);

impl Service for Stubborn {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let is_query = message.payload().ends_with(&[0xF0, 0x00]);
        if is_query { self.0.handle_message(message, cx) } else { Handling::Ignored }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.0.handle_timeout(cx);
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.0.poll_transmit(outbox, cx)
    }

    fn poll_deadline(&self) -> Option<openlcb_net::node::Instant> {
        self.0.poll_deadline()
    }
}

#[tokio::test(start_paused = true)]
async fn a_client_reads_follows_and_sets_a_clock() {
    let hub = Hub::new();
    let _board = board(&hub, ClockGenerator::new(ClockId::FAST, morning()));
    let client = client(&hub).await;
    let [mut clock, mut display] = [ClockId::FAST; 2].map(|id| client.clock(id).unwrap());
    assert_eq!(clock.read().await.unwrap().to_string(), "2000-01-01 06:00, rate 4, running");
    assert_eq!(clock.next().await.unwrap().time().to_string(), "06:01");
    let start = Instant::now();
    assert_eq!(clock.next().await.unwrap().time().to_string(), "06:02");
    assert_eq!(start.elapsed().as_secs_f32().round(), 15.0);

    let evening = ClockSettings::new().time("18:30".parse().unwrap()).running(false);
    let shown = clock.set(evening.year("1953".parse().unwrap())).await.unwrap();
    assert_eq!(shown.to_string(), "1953-01-01 18:30, rate 4, stopped");
    assert_eq!(display.next().await.unwrap(), shown);

    drop((clock, display));
    sleep(Duration::from_secs(5)).await;
    assert_eq!(client.identify_events(Some(client.id())).await.unwrap(), []);
}

#[tokio::test(start_paused = true)]
async fn an_absent_clock_and_one_that_ignores_a_setting_are_named() {
    let hub = Hub::new();
    let _board = board(&hub, Stubborn(ClockGenerator::new(ClockId::FAST, morning())));
    let client = client(&hub).await;
    let absent = client.clock(ClockId::ALTERNATE_1).unwrap().set(morning()).await.unwrap_err();
    assert_eq!(absent.to_string(), "no node generates clock 01.01.00.00.01.02");

    let mut clock = client.clock(ClockId::FAST).unwrap();
    let stopped = clock.set(ClockSettings::new().running(false)).await;
    assert!(matches!(stopped, Err(Error::ClockNotSet(ClockId::FAST, ClockEvent::Stop))));
    let faster = clock.set(ClockSettings::new().rate("8".parse().unwrap())).await.unwrap_err();
    assert_eq!(faster.to_string(), "clock 01.01.00.00.01.00 has not confirmed Set Rate 8");
    assert_eq!(clock.read().await.unwrap().to_string(), "2000-01-01 06:00, rate 4, running");
}
