//! A generator and a consumer among peers that send any of their clock's events. They send little,
//! and only defined events. Afterwards the consumer shows what the generator does.

use std::time::Duration;

use openlcb_node::can::Alias;
use openlcb_node::event::EventMessage;
use openlcb_node::time::{ClockEvent, ClockId, ClockSettings, Consumer, Generator, Rate, Time};
use openlcb_node::{EventId, Instant, Message, Mti, Outbox, Peer};

use crate::{Choices, PEERS};

const CLOCK: ClockId = ClockId::FAST;
/// Every minute of the day may be owed, and a few more messages.
const MOST_MESSAGES: usize = 1_440 + 50;

struct Clocks {
    generator: Generator,
    consumer: Consumer,
    now: Instant,
}

impl Clocks {
    fn hear(&mut self, message: &Message<&[u8]>) {
        self.generator.handle_message(message, self.now);
        self.consumer.handle_message(message, self.now);
    }

    fn drain(&mut self) {
        let mut buffer = [0; Outbox::MIN_CAPACITY];
        for _ in 0..MOST_MESSAGES {
            let outbox = &mut Outbox::new(&mut buffer);
            let generated = self.generator.poll_transmit(outbox, self.now).zip(Some(0xAAA));
            let consumed = || self.consumer.poll_transmit(outbox, self.now).zip(Some(0xBBB));
            let Some((envelope, alias)) = generated.or_else(consumed) else { return };
            let message = envelope.open(Alias::new(alias).into(), &buffer).unwrap();
            if let EventMessage::Report(id, _) | EventMessage::Identified(_, id, _) =
                EventMessage::parse(&message).unwrap()
            {
                assert!(ClockEvent::parse(CLOCK, id).is_some(), "{id}");
            }
            self.hear(&message);
        }
        panic!("the output does not end");
    }

    fn wait(&mut self, time: Duration) {
        self.now = self.now + time;
        self.generator.handle_timeout(self.now);
        self.consumer.handle_timeout(self.now);
        let deadline =
            Instant::earliest(self.generator.poll_deadline(), self.consumer.poll_deadline());
        assert!(deadline.is_none_or(|at| !self.now.has_reached(at)), "the timers spin");
    }
}

fn draw_time(choices: &mut Choices) -> Time {
    Time::new(choices.byte() % 24, choices.byte() % 60).unwrap()
}

fn draw_settings(choices: &mut Choices) -> ClockSettings {
    let rate = Rate::from_quarters(choices.word() as i16 >> 4).unwrap();
    ClockSettings::new().time(draw_time(choices)).rate(rate).running(choices.flag())
}

/// Plays the choices out, and panics if an invariant breaks.
pub fn clocks(mut choices: Choices) {
    let generator = Generator::new(CLOCK, ClockSettings::new());
    let now = Instant::from_millis(u32::MAX - 2_000);
    let mut clocks = Clocks { generator, consumer: Consumer::new(CLOCK), now };
    // Longer inputs are for the other parsers.
    for _ in 0..64 {
        if choices.is_empty() {
            break;
        }
        let step = choices.byte();
        match step % 16 {
            0 => clocks.generator.set(draw_settings(&mut choices), clocks.now),
            1 => clocks.consumer.set(draw_settings(&mut choices)),
            2 => clocks.consumer.alarms_mut().insert(draw_time(&mut choices)),
            3 => clocks.consumer.alarms_mut().remove(draw_time(&mut choices)),
            4 => _ = clocks.consumer.alarms_mut().poll(),
            5 | 6 => clocks.wait(choices.pause()),
            7 => clocks.wait(Duration::from_secs(choices.word().into())),
            _ => {
                let mti = choices.pick(&[0x05B4, 0x0544, 0x04C7, 0x04A4, 0x0524, 0x0914, 0x08F4]);
                let suffix =
                    if step & 1 == 0 { choices.word() } else { 0xF000 | choices.word() & 3 };
                let id = EventId::from_u64(CLOCK.range().first().to_u64() | u64::from(suffix));
                assert!(ClockEvent::parse(CLOCK, id).is_none_or(|event| event.emit(CLOCK) == id));
                let peer = Peer::from(Alias::new(choices.pick(&PEERS[..2])));
                clocks.hear(&Message::new(Mti::new(mti), peer, None, &id.as_bytes()[..]).unwrap());
            }
        }
        // Otherwise the wire has no room.
        if step < 0xC0 {
            clocks.drain();
        }
    }
    clocks.consumer.advertise();
    clocks.drain();
    clocks.wait(Duration::from_millis(200));
    clocks.drain();
    assert!(clocks.consumer.is_synchronized());
    assert_eq!(clocks.consumer.reading(), Some(clocks.generator.reading()));
}
