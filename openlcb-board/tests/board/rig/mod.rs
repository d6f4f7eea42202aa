//! A board in simulated time. Its task is polled only when it has been woken, and a frame takes a
//! millisecond.

mod can;
mod flash;
mod probe;
mod tool;

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::ops::Range;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Wake, Waker};

use openlcb_board::{
    Application, Board, Clock, Declaration, Hardware, Instant, NodeId, Port, Store, Trouble,
    prepare_boot,
};

pub(crate) use self::can::{Controller, Driver, Frame};
pub(crate) use self::flash::{Flash, PAGE};
pub(crate) use self::probe::Passive;
use self::probe::{Notes, Probe};
pub(crate) use self::tool::{TOOL, own_event};

pub(crate) const ID: [u8; 6] = [2, 1, 0x57, 0, 4, 0x9C];
pub(crate) const SETTINGS: Range<u32> = 0..8192;
/// What the board's clock shows at first, so that it wraps during most tests.
const EPOCH: u32 = u32::MAX - 1100;

/// The milliseconds since the start, and the one alarm that was last asked for.
#[derive(Clone, Default)]
struct Time(Rc<Cell<u32>>, Rc<Cell<Option<u32>>>);

impl Clock for Time {
    fn now(&self) -> Instant {
        Instant::from_millis(EPOCH.wrapping_add(self.0.get()))
    }

    fn wake_in(&self, millis: u32, _: &Waker) {
        self.1.set(Some(self.0.get() + millis));
    }
}

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

pub(crate) struct Rig<S: Declaration> {
    pub(crate) can: Rc<RefCell<Controller>>,
    /// What has left the controller, and when.
    pub(crate) sent: Vec<(u32, Frame)>,
    pub(crate) polls: usize,
    /// For each time that `run` has returned, how many frames had left.
    pub(crate) returns: Vec<usize>,
    has_returned: Rc<Cell<bool>>,
    notes: Rc<RefCell<Notes<S>>>,
    task: Pin<Box<dyn Future<Output = ()>>>,
    time: Time,
    woken: Arc<Woken>,
}

impl<S: Declaration> Rig<S> {
    /// A board that only has settings, and has joined the bus.
    pub(crate) fn passive() -> Self {
        Self::new(Passive(PhantomData), 1, Driver::nb).joined()
    }

    /// A board that has not started yet. It runs again whenever `run` returns.
    pub(crate) fn new<P: Port + 'static>(
        app: impl Application<Settings = S> + 'static,
        mailboxes: usize,
        port: impl FnOnce(Driver) -> P,
    ) -> Self {
        Self::on(app, mailboxes, port, Flash::holding(vec![0xFF; SETTINGS.len()]), None)
    }

    /// The same on this flash. With `slots`, it is upgradable and has a bootloader.
    pub(crate) fn on<P: Port + 'static>(
        app: impl Application<Settings = S> + 'static,
        mailboxes: usize,
        port: impl FnOnce(Driver) -> P,
        flash: Flash,
        slots: Option<Range<u32>>,
    ) -> Self {
        let (can, time, has_returned) = (Rc::default(), Time::default(), Rc::<Cell<_>>::default());
        let notes = Rc::new(RefCell::new(Notes { events: vec![], troubles: vec![], errand: None }));
        let port = port(Driver(Rc::clone(&can), mailboxes));
        let store = Store::blocking(flash.clone(), SETTINGS);
        let mut hardware = Hardware::new(NodeId::new(ID), port, store, time.clone());
        let (mut app, flag) = (Probe(app, notes.clone()), has_returned.clone());
        let task = Box::pin(async move {
            while !flash.is_off() {
                match &slots {
                    None => hardware.run(&mut app).await,
                    Some(slots) => match prepare_boot(flash.clone(), slots.clone()) {
                        Ok(_) => hardware.run_upgradable(&mut app, slots.clone()).await,
                        Err(error) => assert!(flash.is_off(), "{error}"),
                    },
                }
                flag.set(true);
            }
            std::future::pending().await
        });
        let woken = Arc::new(Woken(true.into()));
        Self {
            can,
            sent: vec![],
            polls: 0,
            returns: vec![],
            has_returned,
            notes,
            task,
            time,
            woken,
        }
    }

    pub(crate) fn joined(mut self) -> Self {
        self.pass(1000);
        self
    }

    pub(crate) fn now(&self) -> u32 {
        self.time.0.get()
    }

    /// Lets time pass, and returns the frames that left meanwhile.
    pub(crate) fn pass(&mut self, millis: u32) -> Vec<Frame> {
        let before = self.sent.len();
        self.settle();
        for now in self.now() + 1..=self.now() + millis {
            self.time.0.set(now);
            self.sent.extend(self.can.borrow_mut().send().map(|frame| (now, frame)));
            self.settle();
        }
        self.sent[before..].iter().map(|(_, frame)| frame.clone()).collect()
    }

    /// Does `act` as the application.
    pub(crate) fn with<T: 'static>(&mut self, act: impl FnOnce(&mut Board<S>) -> T + 'static) -> T {
        let (result, receiver) = std::sync::mpsc::channel();
        self.notes.borrow_mut().errand = Some(Box::new(move |board| _ = result.send(act(board))));
        self.woken.0.store(true, SeqCst);
        self.settle();
        receiver.try_recv().unwrap()
    }

    /// Takes the events that the application has been given.
    pub(crate) fn handled(&mut self) -> Vec<S::Event> {
        std::mem::take(&mut self.notes.borrow_mut().events)
    }

    pub(crate) fn troubles(&self) -> Vec<Trouble> {
        self.notes.borrow().troubles.clone()
    }

    fn settle(&mut self) {
        let limit = self.polls + 1000;
        while self.woken.0.swap(false, SeqCst) || self.take_alarm() {
            let waker = Waker::from(self.woken.clone());
            _ = self.task.as_mut().poll(&mut Context::from_waker(&waker));
            self.returns.extend(self.has_returned.take().then_some(self.sent.len()));
            self.polls += 1;
            assert!(self.polls < limit, "the board does not go to sleep");
        }
    }

    fn take_alarm(&self) -> bool {
        self.time.1.get().is_some_and(|at| at <= self.now()) && self.time.1.take().is_some()
    }
}
