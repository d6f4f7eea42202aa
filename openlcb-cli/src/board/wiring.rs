//! How the five boards of the built-in layout are connected.

use super::State;
use super::lines::{LINE_LEN, event_offset};

const BOARDS: u64 = 5;

/// The names of each board's first two lines.
const NAMES: [[&str; 2]; BOARDS as usize] = [
    ["", ""],
    ["East approach", "Platform 1"],
    ["Home signal", "Distant signal"],
    ["Route to the yard", "Route to the depot"],
    ["Platform lamps", ""],
];

/// A board and a line of it, both from 0, and those that follow it.
const WIRES: [[(u64, usize); 2]; 4] =
    [[(1, 0), (2, 0)], [(1, 1), (4, 0)], [(3, 0), (0, 0)], [(3, 1), (0, 1)]];

/// Names the lines of a new board, which is at `place` among `count` with consecutive IDs, and points its
/// producers at the consumers of the others.
pub(crate) fn connect(state: &mut State, place: u64, count: u64) {
    let (board, first) = (place % BOARDS, place - place % BOARDS);
    let mut put = |at: usize, bytes: &[u8]| {
        state.settings.iter_mut().skip(at).zip(bytes).for_each(|(to, from)| *to = *from);
    };
    for (line, name) in NAMES.get(board as usize).into_iter().flatten().enumerate() {
        put(line * LINE_LEN, name.as_bytes());
    }
    for [(from, line), (to, follower)] in WIRES {
        for is_on in (0..2).filter(|_| from == board && first + to < count) {
            let consumer = (state.id.to_u64() - board + to) << 16 | (4 * follower + is_on) as u64;
            put(event_offset(4 * line + 2 + is_on), &consumer.to_be_bytes());
        }
    }
}
