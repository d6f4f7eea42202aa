//! What an application can see and do.

use core::fmt;
use core::ops::Range;

use openlcb_node::event::Validity;
use openlcb_node::{Instant, NodeId};

use crate::Declaration;
use crate::port::Faults;
use crate::settings::Array;
use crate::settings::codec::{Reader, Writer};
use crate::settings::image::Image;

/// An application's view of its board: the settings `S`, its events, and the time.
// Small fields come first, where a Cortex-M0 reaches them in one instruction.
#[repr(C)]
pub struct Board<S: Declaration> {
    /// Whether the table of events may be out of date.
    pub(crate) events_changed: bool,
    /// Whether the image may have marks.
    pub(crate) unsaved: bool,
    pub(crate) id: NodeId,
    pub(crate) now: Instant,
    /// When the first timer that is known of expires.
    pub(crate) deadline: Option<Instant>,
    pub(crate) faults: Faults,
    /// How many reports wait.
    queued: usize,
    pub(crate) tags: S::Tags,
    pub(crate) settings: S,
    memory: S::Memory,
}

/// The state of one event or action.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Tag {
    /// Whether the application is yet to be told that it has happened.
    pub(crate) has_happened: bool,
    pub(crate) state: Option<bool>,
    /// Its place among the reports that wait, from 1.
    turn: u16,
}

/// A timer, which a [`Board`] starts and checks. To stop it, assign [`Timer::STOPPED`].
///
/// It is not `Copy`, since to check a copy would leave the timer itself expired for ever:
///
/// ```compile_fail,E0508
/// # use openlcb_board::Timer;
/// fn first(timers: &[Timer; 2]) -> Timer {
///     timers[0]
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Timer(Option<Instant>);

impl Timer {
    /// One that is not running.
    pub const STOPPED: Self = Self(None);

    /// Whether it has been started, and has not been found expired.
    pub const fn is_running(&self) -> bool {
        self.0.is_some()
    }
}

impl Tag {
    pub(crate) fn validity(&self) -> Validity {
        self.state.map_or(Validity::Unknown, Validity::from)
    }
}

impl<S: Declaration> Board<S> {
    /// The Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// The time.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// The settings. Each has a value that its declaration permits.
    pub fn settings(&self) -> &S {
        &self.settings
    }

    /// Changes settings or live values. What differs is stored before the next frame is sent, so
    /// leave what changes every second to a live value. A forbidden value is not taken.
    pub fn change(&mut self, change: impl FnOnce(&mut S)) {
        // A forbidden value is undone from the image, where a tool may have left half of one.
        self.save();
        change(&mut self.settings);
        self.save();
        self.load(0..0);
    }

    /// Reports an event, unless a tool has cleared it to zeros. Reports leave in order, and none is
    /// lost to a busy bus: one that is reported again before it has left only moves to the end.
    pub fn report(&mut self, event: S::Event) {
        if let Some(tag) = S::tag(event) {
            self.leave_queue(tag);
            if let Some(tag) = self.tags.as_mut().get_mut(tag) {
                self.queued += 1;
                tag.turn = self.queued as u16;
            }
        }
    }

    /// Says whether the board is in the state that `event` stands for, which tools ask when they
    /// start. Until then, that is unknown.
    pub fn set_state(&mut self, event: S::Event, holds: bool) {
        self.replace_state(event, holds);
    }

    /// Leaves the state of `from` for that of `to`, and reports `to` unless the board was there already.
    pub fn switch(&mut self, from: S::Event, to: S::Event) {
        self.replace_state(from, false);
        if self.replace_state(to, true) != Some(true) {
            self.report(to);
        }
    }

    /// As [`switch`](Self::switch), for any number of `states`, such as a signal's aspects. It leaves all
    /// but `to`, which may be among them.
    ///
    /// ```
    /// # use openlcb_board::{Board, EventId, Settings};
    /// #[derive(Settings)]
    /// struct Mast {
    ///     #[setting(produces, items = ["Stop", "Approach", "Clear"])]
    ///     shows: [EventId; 3],
    /// }
    ///
    /// fn show(aspect: usize, board: &mut Board<Mast>) {
    ///     board.switch_among((0..3).map(MastEvent::Shows), MastEvent::Shows(aspect));
    /// }
    /// ```
    pub fn switch_among(&mut self, states: impl IntoIterator<Item = S::Event>, to: S::Event) {
        for state in states.into_iter().filter(|&state| state != to) {
            self.replace_state(state, false);
        }
        if self.replace_state(to, true) != Some(true) {
            self.report(to);
        }
    }

    /// Starts `timer`, or starts it again. It may run for up to 24 days.
    pub fn start_timer(&mut self, timer: &mut Timer, millis: u32) {
        timer.0 = Some(Instant::from_millis(
            self.now.as_millis().wrapping_add(millis.min(i32::MAX as u32)),
        ));
        self.deadline = Instant::earliest(self.deadline, timer.0);
    }

    /// Whether `timer` has expired, which stops it. Ask this of every timer in each
    /// [`poll`](crate::Application::poll): that is what has the board wake for it.
    pub fn has_expired(&mut self, timer: &mut Timer) -> bool {
        let expired = timer.0.take_if(|at| self.now.has_reached(*at)).is_some();
        self.deadline = Instant::earliest(self.deadline, timer.0);
        expired
    }

    /// How often the CAN controller has lost frames.
    pub fn overruns(&self) -> u32 {
        self.faults.overruns
    }

    /// How many other errors the CAN driver has reported.
    pub fn bus_errors(&self) -> u32 {
        self.faults.bus_errors
    }

    #[inline(always)]
    pub(crate) fn new(id: NodeId) -> Self {
        Self {
            events_changed: false,
            unsaved: false,
            id,
            now: Instant::default(),
            deadline: None,
            faults: Faults::default(),
            queued: 0,
            tags: Array::filled(Tag { has_happened: false, state: None, turn: 0 }),
            settings: S::DEFAULT,
            memory: Array::filled(0),
        }
    }

    pub(crate) fn image(&mut self) -> Image<'_> {
        Image::new(self.memory.as_mut(), S::SHAPE.size, S::FIELDS)
    }

    /// Brings the settings into line with the image. Returns false if the bytes that were just
    /// `written` hold a forbidden value.
    #[inline(never)]
    pub(crate) fn load(&mut self, written: Range<usize>) -> bool {
        let mut reader = Reader::new(self.memory.as_ref(), written);
        self.settings.load(&mut reader);
        self.events_changed = true;
        !reader.objects
    }

    /// Brings the image into line with the settings.
    #[inline(never)]
    pub(crate) fn save(&mut self) {
        self.settings.save(&mut Writer::new(Image::new(
            self.memory.as_mut(),
            S::SHAPE.size,
            S::FIELDS,
        )));
        self.unsaved = true;
    }

    /// The tag of the next event to report.
    pub(crate) fn next_report(&mut self) -> Option<usize> {
        if self.queued == 0 {
            return None;
        }
        let tag = self.tags.as_ref().iter().position(|tag| tag.turn == 1)?;
        self.leave_queue(tag);
        Some(tag)
    }

    fn leave_queue(&mut self, tag: usize) {
        let tags = self.tags.as_mut();
        if let Some(turn @ 1..) = tags.get_mut(tag).map(|tag| core::mem::take(&mut tag.turn)) {
            tags.iter_mut().filter(|tag| tag.turn > turn).for_each(|tag| tag.turn -= 1);
            self.queued -= 1;
        }
    }

    #[inline(never)]
    fn replace_state(&mut self, event: S::Event, holds: bool) -> Option<bool> {
        self.tags.as_mut().get_mut(S::tag(event)?)?.state.replace(holds)
    }
}

impl<S: Declaration> fmt::Debug for Board<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Board")
            .field("id", &self.id)
            .field("now", &self.now)
            .finish_non_exhaustive()
    }
}
