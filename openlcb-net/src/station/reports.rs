//! What the track tells a running station.

use openlcb_node::event::well_known::{
    CLEAR_EMERGENCY_OFF, CLEAR_EMERGENCY_STOP, EMERGENCY_OFF, EMERGENCY_STOP,
};
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Direction, Operation, Speed};

use super::desk::PROGRAMMING;
use super::locomotive::HostTrain;
use super::shed::Shed;
use super::track::CvJob;
use crate::Error;
use crate::dcc_ex::{self, Command, Event, Status};

impl Shed<'_> {
    pub(super) fn handle_track(&mut self, event: Event) -> Result<(), Error> {
        match event {
            Event::Speed { address, speed, forward } => {
                let direction = if forward { Direction::Forward } else { Direction::Reverse };
                let step = if let dcc_ex::Speed::Step(step) = speed { step } else { 0 };
                self.mirror(address, Operation::Speed(Speed::from_step(step, direction)))?;
                if speed == dcc_ex::Speed::EmergencyStop {
                    // It has no direction, and would withdraw the speed that tells the listeners of one.
                    self.runner.pump();
                    self.mirror(address, Operation::EmergencyStop)?;
                }
            }
            Event::Function { address, number, on } => {
                self.mirror(address, Operation::Function(number.into(), on.into()))?;
            }
            Event::Power(on) => {
                self.desk(|it| it.tell(if on { CLEAR_EMERGENCY_OFF } else { EMERGENCY_OFF }))?
            }
            Event::Paused(is) => {
                self.desk(|it| it.tell(if is { EMERGENCY_STOP } else { CLEAR_EMERGENCY_STOP }))?
            }
            Event::Cv { tag: PROGRAMMING, result } => {
                self.desk(|it| it.cv = CvJob::Done(result))?
            }
            Event::Cv { tag, result } => {
                let done = |train: &mut HostTrain| train.handler_mut().cv = CvJob::Done(result);
                Address::new(tag as u16).and_then(|address| self.with(address, done));
            }
            Event::Refused(command) => self.handle_refusal(command),
            Event::Lost(cause) => {
                self.loss = Some(cause);
                self.tell_loss();
                self.stop(|_| true);
            }
            Event::Regained(status) => self.handle_return(status)?,
        }
        Ok(())
    }

    pub(super) fn tell_loss(&self) {
        let cause = self.loss.as_deref().unwrap_or_default();
        tracing::error!(
            "THE TRACK IS LOST ({cause}): trains may be running, and no throttle here can stop them"
        );
    }

    fn handle_return(&mut self, status: Status) -> Result<(), Error> {
        self.loss = None;
        let power = if status.power { "" } else { "; it has no power" };
        tracing::warn!("the track is back, and its trains are stopped{power}");
        // The speeds that throttles have set meanwhile were not sent.
        self.stop(|_| true);
        for &address in &self.trains {
            self.with(address, |train| {
                if train.handler().has_slot {
                    train.handler_mut().repeat();
                }
            });
        }
        self.desk(|desk| desk.agree_with(status))
    }

    /// Every slot is taken, so a train that stands without a throttle gives up its own.
    fn handle_refusal(&mut self, command: Command) {
        let (Command::Speed { address, .. } | Command::Function { address, .. }) = command else {
            return tracing::warn!("DCC-EX has refused {command}");
        };
        let Some(address) = Address::new(address) else { return };
        self.with(address, |train| train.handler_mut().lose_slot());
        // What has no slot does not run, and needs none to stop.
        if matches!(command, Command::Speed { speed: dcc_ex::Speed::EmergencyStop, .. }) {
            return;
        }
        let gives_way = |train: &mut HostTrain| {
            let is_idle = train.state().speed().is_stopped() && train.controller().is_none();
            (is_idle && train.handler().has_slot).then(|| train.handler_mut().give_up_slot())
        };
        // The commands that were ahead of a release are refused too, and need no further slot.
        if self.track.is_releasing()
            || self.trains.iter().any(|&other| self.with(other, gives_way).flatten().is_some())
        {
            self.with(address, |train| train.handler_mut().repeat());
        } else {
            tracing::warn!("DCC-EX has no slot for train {address}; stop and release another");
            self.with(address, |train| train.operate(Operation::EmergencyStop));
        }
    }
}
