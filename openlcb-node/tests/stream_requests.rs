//! How a node answers requests for streams (Stream Transport 7.1 and 7.2).
#![cfg(test)]
#![cfg(feature = "stream")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::stream::{Accept, Request};
use openlcb_node::*;

/// Knows no Stream Content UID.
struct Plain(Vec<u8>);

impl StreamHandler for Plain {
    fn accept(&mut self, _: Handle, _: Peer, request: &Request) -> Result<Accept, ErrorCode> {
        request.content.map_or(Ok(Accept::new().window(16)), |_| Err(ErrorCode::NOT_IMPLEMENTED))
    }

    fn receive(&mut self, _: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        self.0.extend(data);
        Ok(())
    }
}

fn talk() -> Talk<impl Services> {
    Talk::new(Node::new(ID).with(Streams::new(Plain(Vec::new()))))
}

#[test]
fn the_window_is_the_smaller_one_and_a_suggested_id_is_taken_only_if_free() {
    let mut talk = talk();
    talk.expect(":X19CC8123N0AAA01000000045A;", ":X19868AAAN012300108000045A;");
    talk.expect(":X19CC8123N0AAA00080000055A;", ":X19868AAAN0123000880000501;");
}

#[test]
fn a_refused_request_gets_a_reply_with_a_zero_window() {
    talk().expect(
        ":X19CC8123N1AAA0100000004FF;:X19CC8123N2AAA050101012240;",
        ":X19868AAAN0123000010400400;",
    );
}

#[test]
fn a_node_without_streams_rejects_the_request_by_its_mti() {
    Talk::new(Node::new(ID)).expect(":X19CC8123N0AAA0100000004;", ":X19068AAAN012310430CC8;");
}

#[test]
fn the_deprecated_flag_leaves_the_data_as_it_is() {
    let mut talk = talk();
    talk.expect(":X19CC8123N0AAA01000001045A;", ":X19868AAAN012300108000045A;");
    talk.hear(":X1FAAA123N5A01020304050607;");
    assert_eq!(talk.service::<Streams<Plain>>().handler_mut().0, [1, 2, 3, 4, 5, 6, 7]);
}
