//! Four turnouts, each with a coil that throws it and one that closes it.
use embedded_hal::digital::OutputPin;
use openlcb_board::{Application, Board, EventId, Info, Settings, Text, Timer, info};

#[derive(Settings)]
pub struct Config {
    #[setting(item = "Turnout")]
    turnouts: [Turnout; 4],
}

#[derive(Settings)]
pub struct Turnout {
    name: Text<16>,
    /// Pulse: how long a coil is driven, in milliseconds
    #[setting(min = 50, max = 2000, default = 250)]
    pulse: u16,
    #[setting(consumes)]
    throw: EventId,
    #[setting(consumes)]
    close: EventId,
    #[setting(produces)]
    is_thrown: EventId,
    #[setting(produces)]
    is_closed: EventId,
}

pub struct Turnouts<P> {
    pub coils: [[P; 4]; 2], // Those that throw, and then those that close.
    pub timers: [Timer; 4],
}

impl<P: OutputPin> Application for Turnouts<P> {
    type Settings = Config;
    const INFO: Info =
        info! { manufacturer: "openlcb-rs", model: "Turnouts", software_version: "1" };

    fn handle(&mut self, ConfigEvent::Turnouts(n, event): ConfigEvent, board: &mut Board<Config>) {
        let [throw, close] = &mut self.coils;
        let (on, off, from, to) = match event {
            TurnoutEvent::Throw => (throw, close, TurnoutEvent::IsClosed, TurnoutEvent::IsThrown),
            TurnoutEvent::Close => (close, throw, TurnoutEvent::IsThrown, TurnoutEvent::IsClosed),
            TurnoutEvent::IsThrown | TurnoutEvent::IsClosed => return,
        };
        _ = off[n].set_low().and_then(|()| on[n].set_high());
        board.start_timer(&mut self.timers[n], board.settings().turnouts[n].pulse.into());
        board.switch(ConfigEvent::Turnouts(n, from), ConfigEvent::Turnouts(n, to));
    }

    fn poll(&mut self, board: &mut Board<Config>) {
        for n in (0..4).filter(|&n| board.has_expired(&mut self.timers[n])) {
            self.coils.iter_mut().for_each(|coils| _ = coils[n].set_low());
        }
    }
}
