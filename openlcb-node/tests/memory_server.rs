//! Memory Configuration and the ACDI, served through a link.
#![cfg(test)]
#![cfg(all(feature = "memory", feature = "snip"))]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::memory::{CDI, CONFIGURATION, CdiText, Mapped, Ram};
use openlcb_node::snip::{Field, info};
use openlcb_node::*;

const OK: &str = ":X19A28123N0AAA00;";
const DONE: &str = ":X19A28AAAN012300;";
const PENDING: &str = ":X19A28AAAN012380;";
const ANNOUNCED: &str = ":X19100AAAN02010D000B87;";
const RENAME: &str = ":X1BAAA123N200000000001FB4D;:X1DAAA123N00;";

type Settings = Mapped<Ram<[u8; 20]>>;

fn node(store: [u8; 128]) -> Node<impl Services> {
    Node::new(ID)
        .with(Acdi::stored_in(Snip::new(info! { model: "B", user_name: "N" }), Ram::new(store)))
        .with(Mapped::new(CONFIGURATION, Ram::new([0; 20])))
        .with(Mapped::new(CDI, CdiText::new("<cdi/>")))
        .with(Memory::new())
}

fn talk() -> Talk<impl Services> {
    Talk::new(node([0xFF; 128]).with(MemoryStreams::new()))
}

fn settings(talk: &mut Talk<impl Services>) -> Vec<u8> {
    talk.service::<Settings>().get().bytes().into()
}

#[test]
fn the_flags_and_options_follow_from_what_is_composed() {
    let mut talk = talk();
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123705800000000;");
    talk.expect(":X1AAAA123N2080;", &format!("{PENDING}:X1A123AAAN2082EE00E3FFFB;"));

    let mut talk = Talk::new(Node::new(ID).with(Memory::new()));
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123500000000000;");
    talk.expect(":X1AAAA123N20210000000004;", ":X19A48AAAN01231041;");
}

#[test]
fn replies_to_one_tool_wait_for_each_other_and_a_third_command_is_told_to_retry() {
    let mut talk = talk();
    talk.expect(":X1AAAA123N20430000000001;", &format!("{PENDING}:X1A123AAAN2053000000003C;"));
    talk.expect(":X1AAAA123N20430000000101;", PENDING);
    talk.expect(":X1AAAA123N20430000000201;", ":X19A48AAAN01232020;");
    talk.expect(":X1AAAA456N20430000000201;", ":X19A28AAAN045680;:X1A456AAAN20530000000264;");
    talk.expect(OK, ":X1A123AAAN20530000000163;");
    assert_eq!(talk.wait(4_000), "");
    assert_eq!(talk.link.poll_deadline(), None);
}

#[test]
fn a_new_name_is_served_at_once_and_announced_when_the_tool_has_finished() {
    let mut talk = talk();
    talk.expect(RENAME, DONE);
    talk.expect(":X19DE8456N0AAA;", ":X19A08AAAN1456040042000000;:X19A08AAAN2456024D0000;");
    assert_eq!(talk.wait(900), "");
    talk.expect(":X1AAAA123N20010000000007;", DONE);
    assert_eq!(talk.wait(900), "");
    talk.expect(":X1AAAA123N20A8;", &format!("{DONE}{ANNOUNCED}"));

    let mut talk = self::talk();
    talk.expect(RENAME, DONE);
    assert_eq!(talk.wait(1_000), ANNOUNCED);
    talk.expect(RENAME, DONE);
    assert_eq!(talk.wait(5_000), "", "the same name again is no change");
}

#[test]
fn stored_names_are_loaded_and_a_field_without_a_nul_is_cut() {
    let mut store = [b'x'; 128];
    store[0] = 2;
    let node = node(store);
    let info = node.service::<Acdi<Ram<[u8; 128]>>>().unwrap().info();
    assert_eq!(info.get(Field::UserName).as_bytes().len(), 62);
    assert_eq!(info.emit(&mut []), 1 + 5 + 1 + 63 + 64);
}

#[test]
fn the_manufacturers_space_and_the_version_cannot_be_written() {
    let mut talk = talk();
    for place in ["01FC", "00FB"] {
        let reply = format!("{PENDING}:X1B123AAAN2018000000{place}10;:X1D123AAAN83;");
        talk.expect(&format!(":X1AAAA123N2000000000{place}02;"), &reply);
        talk.hear(OK);
    }
}

#[test]
fn a_reboot_is_acknowledged_first_and_releases_the_lock() {
    let mut talk = talk();
    talk.expect(":X1AAAA123N2088020157000002;", &format!("{PENDING}:X1A123AAAN208A020157000002;"));
    talk.hear(&format!("{OK}:X1AAAA123N20A9;"));
    let sent = talk.wait(300);
    assert!(sent.starts_with(&format!("{DONE}:X10703AAA")) && sent.ends_with(ANNOUNCED), "{sent}");
    assert_eq!(talk.service::<Memory>().locked_by(), None);
}

#[test]
fn a_read_by_stream_opens_replies_sends_and_completes() {
    let mut talk = talk();
    let request = format!("{PENDING}:X19CC8AAAN0123080000000109;");
    talk.expect(":X1BAAA123N206300000000FF09;:X1DAAA123N00000000;", &request);
    talk.expect(":X19868123N0AAA000480000109;", ":X1B123AAAN2073000000000109;:X1D123AAAN00000007;");
    talk.expect(OK, ":X1F123AAAN093C636469;");
    talk.expect(":X10702456N;", ":X10701AAAN02010D000B87;");
    talk.expect(":X19888123N0AAA0109;", ":X1F123AAAN092F3E00;:X198A8AAAN0123010900000007;");
}

#[test]
fn a_read_whose_stream_is_refused_fails_in_its_reply() {
    let mut talk = talk();
    talk.expect(":X1BAAA123N206300000007FF09;:X1DAAA123N00000000;", ":X19A48AAAN01231082;");
    talk.hear(":X1BAAA123N206300000000FF09;:X1DAAA123N00000000;");
    talk.sent();
    talk.expect(":X19868123N0AAA000010400200;", ":X1A123AAAN207B000000001040;");
}

#[test]
fn a_write_by_stream_is_answered_after_the_stream_closes() {
    let mut talk = talk();
    talk.expect(":X1AAAA123N202100000011A0;", PENDING);
    talk.expect(":X19CC8123N0AAA01000000A0;", ":X19868AAAN012301008000A001;");
    talk.expect(":X1FAAA123N01070809;", "");
    talk.expect(":X198A8123N0AAAA001;", ":X1A123AAAN203100000011A001;");
    assert_eq!(settings(&mut talk)[16..], [0, 7, 8, 9]);

    talk.expect(&format!("{OK}:X1AAAA123N202100000013A1;"), PENDING);
    talk.expect(":X19CC8123N0AAA01000000A1;", ":X19868AAAN012301008000A102;");
    talk.expect(":X1FAAA123N020102;:X198A8123N0AAAA102;", ":X1A123AAAN2039000000131082;");
    assert_eq!(settings(&mut talk)[19], 9);
}

#[test]
fn an_abandoned_write_by_stream_makes_way() {
    let mut talk = talk();
    talk.expect(":X1AAAA123N202100000000A0;", PENDING);
    talk.expect(":X1AAAA456N202100000000A0;", ":X19A48AAAN04562020;");
    assert_eq!(talk.wait(14_000), ":X1A123AAAN2039000000002010;");
    talk.expect(":X1AAAA456N202100000000A0;", ":X19A28AAAN045680;");
}

#[test]
fn the_applications_streams_run_beside_those_of_the_memory() {
    struct Any;
    impl StreamHandler for Any {
        fn accept(
            &mut self,
            _: Handle,
            _: Peer,
            _: &stream::Request,
        ) -> Result<stream::Accept, ErrorCode> {
            Ok(stream::Accept::new())
        }
    }
    let mut talk = Talk::new(node([0; 128]).with(Streams::new(Any)).with(MemoryStreams::new()));
    talk.expect(":X1AAAA123N202100000000A0;", PENDING);
    talk.expect(":X19CC8123N0AAA01000000B0;", ":X19868AAAN012301008000B002;");
    talk.expect(":X19CC8123N0AAA01000000A0;", ":X19868AAAN012301008000A001;");
    talk.expect(
        ":X1FAAA123N0209;:X1FAAA123N0107;:X198A8123N0AAAA001;",
        ":X1A123AAAN203100000000A001;",
    );
    assert_eq!(settings(&mut talk)[..2], [7, 0]);
}
