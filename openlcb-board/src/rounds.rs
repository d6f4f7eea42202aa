//! A board's node, and one round of its loop. Nothing here waits.

use core::ops::Range;
use core::task::Waker;

use embedded_can::ErrorKind;
use embedded_storage_async::nor_flash::NorFlash;
use openlcb_node::event::Slot;
use openlcb_node::{Base, Events, Instant, Memory, Node, NodeId, Services, Snip, SoloLink, With};

use crate::keeper::Keeper;
use crate::port::{Trays, after};
use crate::settings::image::{NAMES, SETTINGS};
use crate::settings::{Array, Declaration};
use crate::{Application, Info, Settings, StoreError, Trouble};

/// How long a driver that has refused a frame is left alone.
const RETRY_MILLIS: u32 = 10;
/// The description of a board that has settings which it cannot read. Every tool shows it.
const UNREADABLE: &[u8] = b"Unknown data in flash; a factory reset erases it\0";

type Kept<S> = Events<Keeper<S>, <S as Declaration>::Slots>;
/// It remembers 8 peers and assembles 3 messages at once, each as long as a datagram.
type Link<S, B> = SoloLink<With<With<With<B, Kept<S>>, Snip>, Memory>, 8, 3, 72>;

#[repr(C)]
pub(crate) struct Rounds<S: Declaration, E: Extension> {
    has_told_of_duplicate: bool,
    /// When the frame that failed is tried again.
    retry: Option<Instant>,
    link: Link<S, E::Base>,
}

/// What the loop is to do after a round.
pub(crate) enum Next {
    /// Run another, after the task's neighbours have had their turn.
    Again,
    /// Run another when the port has news, or at this time.
    Sleep(Option<Instant>),
    Store,
    /// Let the extension use the flash.
    #[cfg_attr(not(feature = "upgrade"), expect(dead_code))]
    Extension,
    Reboot,
}

/// What only some boards have, and the others must not pay for. `()` is nothing.
#[allow(unused_variables)]
pub(crate) trait Extension {
    /// Its services, which come before the board's own.
    type Base: Services;
    /// Whether it is given the flash at the start, and may ask for it again.
    const USES_FLASH: bool = false;

    fn node(id: NodeId) -> Node<Self::Base>;

    /// Whether changed settings are to reach the flash.
    fn keeps_settings(&self) -> bool {
        true
    }

    /// Looks at what the next round will take.
    fn preview(&mut self, trays: &Trays) {}

    /// Looks at what a round has left, and has the last word on what comes next.
    fn review(&mut self, base: &mut Self::Base, next: Next, trays: &Trays, now: Instant) -> Next {
        next
    }

    /// Uses the flash outside the `settings`, while nothing is sent. Returns whether the board is to
    /// reset once its node has left the link, or `None` for at once.
    async fn use_flash<F: NorFlash>(
        &mut self,
        base: &mut Self::Base,
        flash: &mut F,
        settings: Range<u32>,
        now: Instant,
    ) -> Option<bool> {
        Some(false)
    }
}

impl Extension for () {
    type Base = Base;

    #[inline(always)]
    fn node(id: NodeId) -> Node {
        Node::new(id)
    }
}

impl<S: Declaration, E: Extension> Rounds<S, E> {
    /// Out of line, it is written straight to its place in the task.
    #[inline(never)]
    pub(crate) fn new(id: NodeId, info: &'static Info) -> Self {
        let events = Events::with_slots(Keeper::new(id, info), Array::filled(Slot::EMPTY));
        let node = E::node(id).with(events.configurable()).with(Snip::new(info.clone()));
        let link = node.with(Memory::new()).into();
        Self { has_told_of_duplicate: false, retry: None, link }
    }

    fn services(&mut self) -> (&mut E::Base, &mut Keeper<S>, &mut Snip) {
        let (earlier, _memory) = self.link.node_mut().services_mut().split_mut();
        let (earlier, snip) = earlier.split_mut();
        let (base, events) = earlier.split_mut();
        (base, events.handler_mut(), snip)
    }

    pub(crate) fn base(&mut self) -> &mut E::Base {
        self.services().0
    }

    pub(crate) fn keeper(&mut self) -> &mut Keeper<S> {
        self.services().1
    }

    /// Takes up what the store has filled in, and starts the application.
    #[inline(never)]
    pub(crate) fn start(
        &mut self,
        app: &mut impl Application<Settings = S>,
        trouble: Option<StoreError>,
        now: Instant,
    ) {
        let keeper = self.keeper();
        keeper.can_store = trouble.is_none();
        match trouble {
            None => keeper.assign_events(),
            // Of a later format, only the count of unique IDs is sure to mean the same.
            Some(StoreError::Foreign | StoreError::Newer) => {
                keeper.set_defaults();
                keeper.board.image().put(NAMES + 64, UNREADABLE);
            }
            Some(_) => {}
        }
        // Tools are shown what the application has, which is the default where new limits forbid a value.
        // That is stored with the next change, so until then the former firmware finds its own value.
        keeper.board.image().clear_marks();
        keeper.board.load(0..0);
        keeper.board.save();
        (keeper.board.now, keeper.board.unsaved) = (now, keeper.starts_afresh);
        trouble.into_iter().for_each(|error| app.trouble(Trouble::Store(error)));
        app.start(&mut keeper.board);
    }

    #[inline(never)]
    pub(crate) fn round<A: Application<Settings = S>>(
        &mut self,
        app: &mut A,
        trays: &Trays,
        now: Instant,
        waker: &Waker,
    ) -> Next {
        let received = trays.received.take();
        let (mut fault, mut moved) = (received.and_then(Result::err), received.is_some());
        if let Some(Ok(frame)) = received {
            self.link.handle_frame(&frame, now);
        }
        if self.retry.take_if(|at| now.has_reached(*at)).is_some() {
            moved |= trays.failure.take().is_some();
        } else if let (Some(kind), None, None) = (trays.failure.get(), self.retry, fault) {
            (self.retry, fault) = (Some(after(now, RETRY_MILLIS)), Some(kind));
            self.link.handle_transmit_error(now);
        }
        self.link.handle_timeout(now);
        let node = self.link.node();
        let is_online = node.peer().is_some();
        if node.has_duplicate() && !core::mem::replace(&mut self.has_told_of_duplicate, true) {
            app.trouble(Trouble::DuplicateNodeId);
        }

        let (_, keeper, snip) = self.services();
        let board = &mut keeper.board;
        (board.now, board.deadline) = (now, None);
        if let Some(kind) = fault {
            board.faults.note(kind, now);
            app.trouble(if kind == ErrorKind::Overrun {
                Trouble::Overrun
            } else {
                Trouble::Bus(kind)
            });
        }
        while let Some(event) = A::REPORTER.and_then(|reporter| reporter.poll(waker)) {
            board.report(event);
        }
        while let Some(tag) =
            board.tags.as_mut().iter_mut().position(|tag| core::mem::take(&mut tag.has_happened))
        {
            <S as Settings>::event(tag).into_iter().for_each(|event| app.handle(event, board));
        }
        app.poll(board);
        // An application may set a live value at every poll, and must not keep the round from ending.
        if core::mem::take(&mut board.unsaved)
            && keeper.can_store
            && (keeper.starts_afresh || board.image().has_news())
        {
            return Next::Store;
        }
        let (announces, must_reboot) = (board.faults.poll_announcement(now), keeper.must_reboot);
        let deadline = Instant::earliest(board.deadline, board.faults.deadline);

        if core::mem::take(&mut keeper.names_changed)
            && let Ok(names) = board.image().get(NAMES..SETTINGS).try_into()
        {
            snip.set_user_space(names);
        }
        if announces {
            self.link.announce();
        }
        if trays.sending.get().is_none() {
            // The acknowledgement and the release of the alias have left.
            if must_reboot && !is_online {
                return Next::Reboot;
            }
            trays.sending.set(self.link.poll_transmit(now));
            moved |= trays.sending.get().is_some();
        }
        let deadline =
            Instant::earliest(Instant::earliest(deadline, self.retry), self.link.poll_deadline());
        if moved { Next::Again } else { Next::Sleep(deadline) }
    }
}
