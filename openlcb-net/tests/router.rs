//! The router between one CAN segment and one native link, as conversations.
//!
//! The router is alias 12C. Node `FAR` is on the native link and gets alias AAA. `NEAR` is 123.
#![cfg(test)]

use std::time::Duration;

use bytes::Bytes;
use openlcb_net::node::snip::Info;
use openlcb_net::node::{Instant, Message, Mti, NodeId};
use openlcb_net::{Filter, PortId, Router};

const FAR: NodeId = NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]);
const NEAR: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);

struct Talk {
    router: Router,
    can: PortId,
    native: PortId,
    now: Instant,
}

impl Talk {
    fn new(filter: Filter) -> Self {
        let (mut router, now) =
            (Router::new(NodeId::new([2, 1, 0x0D, 0, 0, 1]), Info::EMPTY), Instant::default());
        let (can, native) = (router.add_can_port(filter, now), router.add_native_port(filter, now));
        let mut talk = Self { router, can, native, now };
        assert!(talk.wait(300).contains(":X1910012CN02010D000001;:X1949012CN;"));
        talk.hear(":X19171123N020157000002;");
        talk.far(0x0100, None, FAR.as_bytes());
        assert!(talk.wait(4_000).ends_with(":X10701AAAN02010D000B87;:X19100AAAN02010D000B87;"));
        talk.messages();
        talk
    }

    /// Receives frames, and returns the frames that are sent.
    fn hear(&mut self, text: &str) -> String {
        for frame in text.split_inclusive(';') {
            self.router.handle_frame(self.can, &frame.parse().unwrap(), self.now);
        }
        self.wait(0)
    }

    fn queue(&mut self, mti: u16, to: Option<NodeId>, payload: &[u8]) {
        let message = Message::new(
            Mti::new(mti),
            FAR.into(),
            to.map(Into::into),
            Bytes::copy_from_slice(payload),
        );
        self.router.handle_message(self.native, message.unwrap(), self.now);
    }

    /// Receives a message from `FAR`, and returns the frames that are sent.
    fn far(&mut self, mti: u16, to: Option<NodeId>, payload: &[u8]) -> String {
        self.queue(mti, to, payload);
        self.wait(0)
    }

    fn wait(&mut self, millis: u64) -> String {
        let (end, mut sent) = (self.now + Duration::from_millis(millis), String::new());
        loop {
            sent.extend(
                std::iter::from_fn(|| self.router.poll_frame(self.can, self.now))
                    .map(|it| it.to_string()),
            );
            let Some(at) = self.router.poll_deadline().filter(|&at| end.has_reached(at)) else {
                break;
            };
            self.now = at;
            self.router.handle_timeout(at);
        }
        self.now = end;
        sent
    }

    /// The MTI and payload of each message that is sent on the native link.
    fn messages(&mut self) -> Vec<(u16, Vec<u8>)> {
        let sent = std::iter::from_fn(|| self.router.poll_message(self.native));
        sent.map(|message| (message.mti().bits(), message.payload().to_vec())).collect()
    }
}

#[test]
fn messages_are_assembled_one_way_and_split_the_other() {
    let mut talk = Talk::new(Filter::OnlyNeeded);
    talk.hear(":X1BAAA123N0102030405060708;:X1DAAA123N09;");
    let message = talk.router.poll_message(talk.native).unwrap();
    assert_eq!((message.source(), message.destination()), (NEAR.into(), Some(FAR.into())));
    assert_eq!(message.payload(), [1, 2, 3, 4, 5, 6, 7, 8, 9]);
    assert_eq!(
        talk.far(0x1C48, Some(NEAR), message.payload()),
        ":X1B123AAAN0102030405060708;:X1D123AAAN09;"
    );
    assert_eq!(talk.hear(":X1DAAA123N41;"), ":X19A48AAAN01232041;");
}

#[test]
fn a_proxy_defends_its_alias_and_control_frames_and_special_mtis_stay_local() {
    let mut talk = Talk::new(Filter::SeeEverything);
    assert_eq!(talk.hear(":X17020AAAN;"), ":X10700AAAN;");
    assert_eq!(talk.hear(":X10702123N;"), ":X1070112CN02010D000001;:X10701AAAN02010D000B87;");
    assert_eq!(talk.far(0x2000, None, &[]), "");
    assert_eq!(talk.messages(), []);
    assert!(talk.hear(":X10700AAAN;").starts_with(":X10703AAAN02010D000B87;:X17020"));
}

#[test]
fn aliases_are_released_when_their_node_leaves_or_moves_here() {
    let mut talk = Talk::new(Filter::SeeEverything);
    talk.router.remove_port(talk.native);
    assert_eq!(talk.wait(0), ":X10703AAAN02010D000B87;");
    let mut talk = Talk::new(Filter::SeeEverything);
    assert_eq!(talk.hear(":X10701456N02010D000B87;"), ":X10703AAAN02010D000B87;");
}

#[test]
fn unknown_aliases_and_nodes_are_asked_for_once_and_nothing_is_lost() {
    let mut talk = Talk::new(Filter::SeeEverything);
    assert_eq!(talk.hear(":X19040456N01;:X19040456N02;"), ":X1948812CN0456;");
    talk.hear(":X19170456N020157000003;");
    assert_eq!(talk.messages()[..2], [(0x0040, vec![1]), (0x0040, vec![2])]);

    let other = NodeId::new([2, 1, 0x57, 0, 0, 4]);
    assert_eq!(talk.far(0x0048, Some(other), &[1]), ":X1949012CN020157000004;");
    assert_eq!(talk.far(0x0048, Some(other), &[2]), "");
    assert_eq!(talk.hear(":X19170789N020157000004;"), ":X19048AAAN078901;:X19048AAAN078902;");

    // This node ignores the enquiry that clears the map.
    talk.hear(":X10702456N;");
    assert_eq!(talk.far(0x0048, Some(NEAR), &[3]), ":X1949012CN020157000002;");
    assert_eq!(talk.hear(":X19171123N020157000002;"), ":X19048AAAN012303;");
    assert_eq!(talk.router.dropped(), 0);
}

#[test]
fn messages_to_a_node_that_never_answers_are_dropped_and_counted() {
    let mut talk = Talk::new(Filter::OnlyNeeded);
    talk.hear(":X10702456N;");
    for to in [NEAR, NEAR, NodeId::new([9; 6])] {
        talk.queue(0x0048, Some(to), &[]);
    }
    talk.queue(0x0490, None, &[]);
    assert!(talk.wait(3_100).ends_with(":X19490AAAN;"));
    assert_eq!((talk.router.dropped(), talk.router.poll_deadline()), (3, None));
}

#[test]
fn a_filtered_segment_gets_only_what_it_needs() {
    for (filter, all) in [(Filter::OnlyNeeded, false), (Filter::SeeEverything, true)] {
        let mut talk = Talk::new(filter);
        talk.hear(":X194C7123N0000000000000005;:X194A4123N00000000000001FF;");
        for (event, needed) in
            [(5, true), (0x100, true), (0x0100_0000_0000_FFFF, true), (0x200, false)]
        {
            assert_eq!(
                talk.far(0x05B4, None, &u64::to_be_bytes(event)).is_empty(),
                !needed && !all
            );
        }
        assert_eq!(talk.far(0x0547, None, &[0; 8]).is_empty(), !all, "all its nodes are Simple");
        talk.hear(":X19100456N020157000003;");
        assert_eq!(talk.far(0x0547, None, &[0; 8]), ":X19547AAAN0000000000000000;");

        talk.messages();
        talk.hear(":X19048123N0456;");
        assert_eq!(talk.messages().is_empty(), !all, "a conversation within the segment");
    }
}

#[test]
fn streams_keep_their_order_and_only_the_request_has_its_window_lowered() {
    let mut talk = Talk::new(Filter::OnlyNeeded);
    assert_eq!(talk.far(0x0CC8, Some(NEAR), &[0xFF, 0xFF, 0, 0, 4]), ":X19CC8AAAN01230400000004;");
    assert_eq!(
        talk.far(0x0868, Some(NEAR), &[0xFF, 0xFF, 0x80, 0, 4, 5]),
        ":X19868AAAN0123FFFF80000405;"
    );
    talk.hear(":X19888123N0AAA0405;:X19888123N0AAA0405;:X1FAAA123N05;");
    assert_eq!(talk.messages(), [(0x0888, vec![4, 5]), (0x0888, vec![4, 5]), (0x1F88, vec![5])]);

    talk.queue(0x1F88, Some(NEAR), &[5; 71]);
    talk.queue(0x1F88, Some(NEAR), &[5]);
    let data = ":X1F123AAAN0505050505050505;".repeat(10);
    assert_eq!(
        talk.far(0x08A8, Some(NEAR), &[4, 5]),
        format!("{data}:X1F123AAAN05;:X198A8AAAN01230405;")
    );

    talk.queue(0x1F88, Some(NEAR), &[5; 500]);
    talk.queue(0x1F88, Some(NEAR), &[6, 1]);
    assert_eq!(talk.hear(":X190A8123N0AAA10001F880405;"), ":X1F123AAAN0601;");
}

#[test]
fn a_tool_that_clears_the_alias_map_is_still_known() {
    let mut talk = Talk::new(Filter::OnlyNeeded);
    talk.hear(":X10702123N;:X19828123N0AAA;");
    assert_eq!(talk.messages(), [(0x0828, vec![])]);
}
