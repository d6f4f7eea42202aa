//! Checks every frame that our side sends.

use openlcb_node::can::{Control, Frame, Position};
use openlcb_node::message::can::{Assembler, Fragment};
use openlcb_node::{Instant, Message};

/// More frames than any one input may cause.
const MOST_FRAMES: usize = 2_000;

/// A listener on a CAN segment.
#[derive(Default)]
pub struct Watch {
    assembler: Assembler<1, 512>,
    /// The messages that were sent whole.
    pub messages: Vec<Message<Vec<u8>>>,
}

impl Watch {
    /// Takes all that there is to send, which must be little, and valid.
    pub fn drain(&mut self, mut poll: impl FnMut() -> Option<Frame>) {
        for _ in 0..MOST_FRAMES {
            let Some(frame) = poll() else { return };
            self.check(&frame);
        }
        panic!("the output does not end");
    }

    pub fn check(&mut self, frame: &Frame) {
        let header = frame.header().expect("not an OpenLCB frame");
        assert!(header.source().is_some() && header.bits() >> 28 == 1, "{frame}");
        let Some(fragment) = Fragment::parse(frame) else {
            return assert!(Control::parse(frame).is_some(), "{frame}");
        };
        // A message stops when an alias is lost, but its frames are never mixed with another's.
        if matches!(fragment.position(), Position::First | Position::Only) {
            self.assembler.clear();
        }
        let assembled = self.assembler.push(fragment, Instant::default());
        let fault = assembled.fault.map(|fault| fault.code());
        assert_eq!(fault, None, "{frame}");
        self.messages.extend(assembled.message.map(|message| message.map(Vec::from)));
    }
}

/// The frames of GridConnect text.
pub fn frames(text: &str) -> impl Iterator<Item = Frame> {
    text.split_inclusive(';').map(|frame| frame.parse().unwrap())
}
