//! Explaining what passes on the link.

use std::convert::Infallible;
use std::time::{Duration, SystemTime};

use openlcb_layout::Error;
use openlcb_net::{Error as NetError, Feed, Passed};
use openlcb_trace::{Format, Printer};
use tokio::time::{MissedTickBehavior, interval};

use crate::lock;
use crate::site::Site;

/// How often the explanations are handed on.
const TICK: Duration = Duration::from_millis(100);
const LOST: &str = r#"{"name":"Some messages are missing here: they came too fast to be shown"}"#;

pub(super) async fn explain(site: &Site, mut tap: Feed<Passed>) -> Result<Infallible, Error> {
    let (mut printer, mut ticks) = (Printer::new(Format::Json, Vec::new()), interval(TICK));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    site.names.iter().for_each(|(id, name)| printer.name_event(id, name));
    site.client().iter().for_each(|client| printer.name_node(client.id(), "olcb web"));
    loop {
        // Printing to memory cannot fail.
        _ = tokio::select! {
            passed = tap.next() => match passed {
                Ok(Passed::Frame(frame)) => {
                    let now = SystemTime::now();
                    lock(&site.frames).push((now, frame));
                    printer.frame(&frame, Some(now.into()))
                }
                Ok(Passed::Message(message)) => printer.message(&message.borrowed(), SystemTime::now().into()),
                Ok(_) => continue,
                Err(NetError::EventsLost) => {
                    lock(&site.messages).push(LOST.into());
                    continue;
                }
                Err(error) => return Err(error.into()),
            },
            _ = ticks.tick() => printer.tick(SystemTime::now().into()),
        };
        if !printer.get_mut().is_empty() {
            _ = printer.flush();
            let (text, mut messages) = (std::mem::take(printer.get_mut()), lock(&site.messages));
            String::from_utf8_lossy(&text).lines().for_each(|line| messages.push(line.into()));
        }
    }
}
