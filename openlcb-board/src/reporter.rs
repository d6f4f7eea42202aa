//! Events from other tasks and from interrupts.

use core::cell::RefCell;
use core::fmt;
use core::task::Waker;

use critical_section::Mutex;
use heapless::Deque;

/// Takes events from anywhere, for the board to report. Put one in a `static`, and name it as the
/// application's [`REPORTER`](crate::Application::REPORTER).
///
/// The firmware must link an implementation of `critical-section`. The feature `std` brings one.
pub struct Reporter<E>(Mutex<RefCell<State<E>>>);

struct State<E> {
    events: Deque<E, 16>,
    waker: Option<Waker>,
}

impl<E: Copy> Reporter<E> {
    /// One with no events.
    pub const fn new() -> Self {
        Self(Mutex::new(RefCell::new(State { events: Deque::new(), waker: None })))
    }

    /// Has the board [report](crate::Board::report) `event`. It gives the event back if sixteen have
    /// come since the board's task last ran.
    pub fn report(&self, event: E) -> Result<(), E> {
        let waker = self.with(|state| state.events.push_back(event).map(|()| state.waker.take()));
        waker.unwrap_or(Err(event))?.into_iter().for_each(Waker::wake);
        Ok(())
    }

    /// The next event. If there is none, `waker` is woken when there is.
    pub(crate) fn poll(&self, waker: &Waker) -> Option<E> {
        self.with(|state| {
            state.waker = Some(waker.clone());
            state.events.pop_front()
        })?
    }

    fn with<T>(&self, act: impl FnOnce(&mut State<E>) -> T) -> Option<T> {
        critical_section::with(|section| {
            Some(act(&mut *self.0.borrow(section).try_borrow_mut().ok()?))
        })
    }
}

impl<E: Copy> Default for Reporter<E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E> fmt::Debug for Reporter<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reporter").finish_non_exhaustive()
    }
}
