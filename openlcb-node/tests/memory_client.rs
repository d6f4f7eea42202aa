//! The memory client against nodes as they are in the field.
#![cfg(test)]
#![cfg(feature = "memory")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::can::Alias;
use openlcb_node::datagram::DatagramError;
use openlcb_node::memory::{Command, Job, Location, MemoryError, Outcome, Transport};
use openlcb_node::*;

const OK: &str = ":X19A28123N0AAA00;";
const PENDING: &str = ":X19A28123N0AAA80;";
const ACK: &str = ":X19A28AAAN012300;";
const CDI: Location = Location::new(0xFF, 0);
const SETTINGS: Location = Location::new(0xFD, 0);

#[derive(Default)]
struct App {
    data: Vec<u8>,
    outcomes: Vec<Result<Outcome, MemoryError>>,
}

impl MemoryHandler for App {
    fn receive(&mut self, _: Handle, data: &[u8]) {
        self.data.extend(data);
    }

    fn supply(&mut self, _: Handle, _: u32, buffer: &mut [u8]) {
        buffer.fill(0x77);
    }

    fn finished(&mut self, _: Handle, outcome: Result<Outcome, MemoryError>) {
        self.outcomes.push(outcome);
    }
}

fn start(talk: &mut Talk<impl Services>, job: Job) -> Handle {
    talk.service::<MemoryClient<App>>().start(Alias::new(0x123).into(), job).unwrap()
}

#[track_caller]
fn begun(job: Job, sent: &str) -> Talk<impl Services> {
    let mut talk = Talk::new(Node::new(ID).with(MemoryClient::new(App::default())));
    talk.hear(":X10701123N020157000002;");
    start(&mut talk, job);
    assert!(talk.sent().starts_with(sent));
    talk
}

fn app(talk: &mut Talk<impl Services>) -> &App {
    talk.service::<MemoryClient<App>>().handler()
}

#[test]
fn a_read_waits_for_its_reply_whatever_the_flags_and_strays_are_acknowledged_and_dropped() {
    let mut talk = begun(Job::read(SETTINGS, 1), ":X1A123AAAN20410000000001;");
    talk.expect(":X19A28123N0AAA;", "");
    talk.expect(":X1AAAA123N20510000000166;", ACK);
    talk.expect(":X1AAAA123N20530000000066;", ACK);
    talk.expect(":X1AAAA456N20510000000066;", ":X19A28AAAN045600;");
    talk.expect(":X1AAAA123N205000000000FD55;", ACK);
    assert_eq!(
        (&app(&mut talk).data.clone(), &app(&mut talk).outcomes),
        (&vec![0x55], &vec![Ok(Outcome::Read(1))])
    );
}

#[test]
fn a_long_write_takes_two_datagrams_at_an_unsigned_address() {
    let at = Location::new(0xFD, 0x8000_0000);
    let mut talk = begun(Job::write(at, 100), ":X1B123AAAN2001800000007777;");
    talk.hear(OK);
    assert!(talk.sent().starts_with(":X1B123AAAN2001800000407777;"));
    talk.hear(":X19A28123N0AAA84;");
    talk.wait(15_000);
    assert_eq!(app(&mut talk).outcomes, []);
    talk.expect(":X1AAAA123N201180000040;", ACK);
    assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Done)]);

    let mut talk = begun(Job::write(Location::new(0xFD, u32::MAX), 2), "");
    assert_eq!(app(&mut talk).outcomes, [Err(MemoryError::AddressOverflow)]);
}

#[test]
fn failures_are_named() {
    let refused = MemoryError::Refused(SETTINGS, memory::READ_ONLY);
    for (answer, error) in [
        (format!("{PENDING}:X1AAAA123N2019000000001083;"), refused),
        (":X19A48123N0AAA1083;".into(), refused),
        (":X19A48123N0AAA1000;".into(), DatagramError::Rejected(ErrorCode::PERMANENT).into()),
        (PENDING.into(), DatagramError::NoReply.into()),
        (String::new(), DatagramError::NoAck.into()),
    ] {
        let mut talk = begun(Job::write(SETTINGS, 1), ":X1A123AAAN20010000000077;");
        talk.hear(&answer);
        assert!(!talk.wait(4_000).contains(":X1A123"));
        assert_eq!(app(&mut talk).outcomes, [Err(error)]);
    }
}

#[test]
fn two_jobs_on_one_node_take_turns_and_a_cancelled_one_waits_for_its_answer() {
    let mut talk = Talk::new(Node::new(ID).with(MemoryClient::new(App::default())));
    let first = start(&mut talk, Job::read(SETTINGS, 100));
    start(&mut talk, Job::read(CDI, 1));
    assert_eq!(talk.sent(), ":X1A123AAAN20410000000040;");
    talk.service::<MemoryClient<App>>().cancel(first);
    talk.expect(PENDING, "");
    talk.expect(":X1AAAA123N20510000000055;", &format!("{ACK}:X1A123AAAN20430000000001;"));
    assert_eq!(app(&mut talk).outcomes, [Err(MemoryError::Cancelled)]);
}

#[test]
fn a_text_goes_on_after_a_short_read_and_ends_in_any_of_four_ways() {
    for end in [
        format!("{PENDING}:X1AAAA123N2053000000020055;"),
        format!("{PENDING}:X1AAAA123N205300000002;"),
        format!("{PENDING}:X1AAAA123N205B000000021082;"),
        ":X19A48123N0AAA1082;".into(),
    ] {
        let mut talk =
            begun(Job::read_text(CDI, 1000).by(Transport::Datagram), ":X1A123AAAN20430000000040;");
        talk.expect(
            &format!("{PENDING}:X1AAAA123N2053000000003C63;"),
            &format!("{ACK}:X1A123AAAN20430000000240;"),
        );
        talk.hear(&end);
        assert_eq!(app(&mut talk).data, b"<c");
        assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Read(2))], "{end}");
    }
}

#[test]
fn a_reply_that_may_have_lost_a_frame_is_asked_for_again() {
    let (read, first) = (":X1A123AAAN2041000000000B;", ":X1BAAA123N2051000000000102;");
    let mut talk = begun(Job::read(SETTINGS, 11), read);
    talk.expect(&format!("{PENDING}{first}:X1DAAA123N0B;"), &format!("{ACK}{read}"));
    talk.hear(&format!("{PENDING}{first}:X1CAAA123N030405060708090A;:X1DAAA123N0B;"));
    assert_eq!(app(&mut talk).data, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
}

#[test]
fn a_restart_under_a_new_alias_answers_the_commands_that_may_cause_one() {
    for command in
        [Command::Reboot, Command::Freeze(0xEF), Command::FactoryReset(ID), Command::UpdateComplete]
    {
        let mut talk = begun(Job::command(command).unwrap(), ":X1A123AAAN20A");
        talk.hear(":X19100456N020157000002;");
        assert_eq!(talk.wait(10_000), "");
        assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Done)]);
    }
}

#[test]
fn an_announcement_in_the_middle_of_a_write_does_not_break_it() {
    let write = ":X1A123AAAN20010000000077;";
    let mut talk = begun(Job::write(SETTINGS, 1), write);
    talk.hear(":X19100123N020157000002;");
    assert_eq!(talk.wait(3_100), write);
    talk.hear(&format!(":X19100123N020157000002;{OK}"));
    assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Done)]);
}

#[test]
fn datagrams_are_used_when_the_options_or_the_stream_command_are_missing() {
    let with_streams = format!("{PENDING}:X1AAAA123N2082E000E3FF;");
    for answers in [
        vec![":X19A48123N0AAA1041;".into()],
        vec![format!("{PENDING}:X1AAAA123N2082E000E2FF;")],
        vec![with_streams, ":X19A48123N0AAA1041;".into()],
    ] {
        let mut talk = begun(Job::read(CDI, 1000), ":X1A123AAAN2080;");
        let sent = answers.iter().map(|answer| (talk.hear(answer), talk.sent()).1).last();
        assert!(sent.unwrap().ends_with(":X1A123AAAN20430000000040;"));
    }
}

#[test]
fn a_read_by_stream_takes_its_messages_in_any_order() {
    let (open, reply) =
        (":X19CC8123N0AAA010000000701;", ":X1BAAA123N2073000000000701;:X1DAAA123N00000002;");
    let data = ":X1FAAA123N013C63;:X198A8123N0AAA070100000002;";
    for order in
        [[PENDING, open, reply, data], [open, PENDING, data, reply], [PENDING, reply, open, data]]
    {
        let job = Job::read(CDI, 1000).by(Transport::Stream);
        let mut talk = begun(job, ":X1B123AAAN206300000000FF01;:X1D123AAAN000003E8;");
        let sent: String = order.iter().map(|frames| (talk.hear(frames), talk.sent()).1).collect();
        assert!(sent.contains(":X19868AAAN0123010080000701;"));
        assert_eq!(
            (app(&mut talk).data.len(), &app(&mut talk).outcomes),
            (2, &vec![Ok(Outcome::Read(2))])
        );
    }
}

#[test]
fn a_write_by_stream_takes_its_reply_early_or_late_and_either_way_round() {
    let accept = ":X19868123N0AAA010080000109;";
    for order in [
        [PENDING, accept, ":X1AAAA123N2031000000000109;"],
        [PENDING, ":X1AAAA123N2031000000000901;", accept],
    ] {
        let mut talk =
            begun(Job::write(SETTINGS, 2).by(Transport::Stream), ":X1A123AAAN20210000000001;");
        let sent: String = order.iter().map(|frames| (talk.hear(frames), talk.sent()).1).collect();
        assert!(sent.contains(":X1F123AAAN097777;:X198A8AAAN0123010900000002;"));
        assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Done)]);
    }
}

#[test]
fn a_job_for_the_alias_that_we_then_reserve_is_not_run_on_ourselves() {
    let mut talk = Talk::cold(Node::new(ID).with(MemoryClient::new(App::default())));
    let former = Alias::new(0xAAA).into();
    talk.service::<MemoryClient<App>>().start(former, Job::write(SETTINGS, 1)).unwrap();
    assert!(talk.wait(300).ends_with(":X19100AAAN02010D000B87;"));
    assert_eq!(app(&mut talk).outcomes, [Err(message::Interruption::PeerGone.into())]);
}

#[test]
fn a_job_is_not_repeated_on_a_node_that_may_have_taken_the_alias() {
    let mut talk = begun(Job::write(SETTINGS, 1), ":X1A123AAAN2001");
    talk.expect(":X10702456N;", ":X10701AAAN02010D000B87;");
    talk.hear(":X10701123N020157000009;:X19100123N020157000009;");
    assert_eq!(talk.wait(10_000), "");
    assert_eq!(app(&mut talk).outcomes, [Err(message::Interruption::PeerGone.into())]);
}

#[test]
fn a_write_does_not_go_on_with_a_node_that_has_taken_the_alias_after_an_enquiry() {
    let mut talk = begun(Job::write(SETTINGS, 100), ":X1B123AAAN2001");
    talk.expect(":X10702456N;", ":X10701AAAN02010D000B87;");
    talk.expect(&format!(":X10701123N020157000009;{OK}"), "");
    assert_eq!(app(&mut talk).outcomes, [Err(message::Interruption::PeerGone.into())]);
}

#[test]
fn a_job_that_waits_for_our_alias_hears_that_its_peer_is_replaced() {
    let mut talk = Talk::cold(Node::new(ID).with(MemoryClient::new(App::default())));
    start(&mut talk, Job::write(SETTINGS, 1));
    talk.hear(":X19100123N020157000009;");
    assert!(talk.wait(300).ends_with(":X19100AAAN02010D000B87;"));
    assert_eq!(app(&mut talk).outcomes, [Err(message::Interruption::PeerGone.into())]);
}

#[test]
fn an_ok_that_comes_before_the_last_frame_has_gone_is_not_for_that_datagram() {
    let mut talk = Talk::new(Node::new(ID).with(MemoryClient::new(App::default())));
    start(&mut talk, Job::write(SETTINGS, 3));
    assert!(talk.link.poll_transmit(talk.now).is_some());
    talk.expect(OK, ":X1D123AAAN77;");
    assert_eq!(app(&mut talk).outcomes, []);
    talk.expect(OK, "");
    assert_eq!(app(&mut talk).outcomes, [Ok(Outcome::Done)]);
}

#[test]
fn a_stream_read_ends_when_only_its_reply_comes() {
    let mut talk = begun(Job::read(SETTINGS, 9).by(Transport::Stream), ":X1B123AAAN2061");
    talk.expect(":X1BAAA123N2071000000000101;:X1DAAA123N00000009;", ACK);
    talk.wait(10_000);
    assert_eq!(app(&mut talk).outcomes, [Err(DatagramError::NoReply.into())]);
}

#[test]
fn the_stream_of_our_read_is_not_stored_by_a_write_that_was_given_up() {
    let settings = memory::Mapped::new(0xFD, memory::Ram::new([0; 8]));
    let node = Node::new(ID).with(Memory::new()).with(Settings(settings));
    let node = node.with(MemoryStreams::new()).with(MemoryClient::new(App::default()));
    let mut talk = Talk::new(node);
    talk.expect(":X1AAAA123N20210000000007;", ":X19A28AAAN012380;");
    start(&mut talk, Job::read(SETTINGS, 1).by(Transport::Stream));
    let command = talk.sent();
    let id = &command[25..27];
    talk.hear(&format!("{PENDING}:X19CC8123N0AAA0800000007{id};"));
    assert_eq!(talk.sent(), format!(":X19868AAAN01230800800007{id};"));
}

struct Settings(memory::Mapped<memory::Ram<[u8; 8]>>);

impl Service for Settings {
    fn device(&mut self) -> Option<&mut dyn memory::Device> {
        Some(&mut self.0)
    }
}
