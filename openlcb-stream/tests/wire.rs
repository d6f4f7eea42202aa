//! The five messages, and both ends against a scripted peer. We are AAA and the peer is 123.
#![cfg(test)]

use std::time::Duration;

use openlcb_can::Alias;
use openlcb_core::Instant;
use openlcb_message::can::{self, Assembler, Fragment};
use openlcb_message::{Envelope, ErrorCode, Interruption, Message, Outbox, ParseError, Peer};
use openlcb_mti::Mti;
use openlcb_stream::*;
use proptest::prelude::*;

const START: Instant = Instant::from_millis(0);

fn peer(alias: u16) -> Peer {
    Alias::new(alias).into()
}

fn id(value: u8) -> StreamId {
    StreamId::new(value).unwrap()
}

fn message(text: &str) -> Message<Vec<u8>> {
    let mut assembler = Assembler::<1, 72>::new();
    let mut frames = text.split_inclusive(';').map(|frame| frame.parse().unwrap());
    let whole = frames.find_map(|frame| {
        Some(assembler.push(Fragment::parse(&frame).unwrap(), START).message?.map(Vec::from))
    });
    whole.unwrap()
}

fn drain(mut poll: impl FnMut(&mut Outbox<'_>) -> Option<Envelope>) -> String {
    let (mut text, mut buffer) = (String::new(), [0; Outbox::MIN_CAPACITY]);
    while let Some(envelope) = poll(&mut Outbox::new(&mut buffer)) {
        let message = envelope.open(peer(0xAAA), &buffer).unwrap();
        text.extend(can::split(&message).unwrap().map(|frame| frame.to_string()));
    }
    text
}

struct Sending {
    source: Source,
    data: &'static [u8],
    now: Instant,
}

impl Sending {
    fn new(options: Open, data: &'static [u8]) -> Self {
        Self { source: Source::new(peer(0x123), id(4), options), data, now: START }
    }

    /// Open with a window of 8, of which the first is sent.
    fn open(options: Open, data: &'static [u8]) -> Self {
        let mut sending = Self::new(options, data);
        sending.sent();
        sending.hear(":X19868123N0AAA00088000045A;");
        sending
    }

    fn sent(&mut self) -> String {
        drain(|out| {
            self.source.poll_transmit(out, self.now, |room| Supply::take(&mut self.data, room))
        })
    }

    fn hear(&mut self, text: &str) -> String {
        self.source.handle_message(&message(text).borrowed(), self.now);
        self.sent()
    }

    fn expire(&mut self) -> (u128, String) {
        let deadline = self.source.poll_deadline().unwrap();
        let waited = self.now.until(deadline).as_millis();
        self.now = deadline;
        self.source.handle_timeout(deadline);
        (waited, self.sent())
    }
}

fn receiving(request: &str, options: Accept) -> Destination {
    let request = message(request);
    let Ok(StreamMessage::InitiateRequest(request)) = StreamMessage::parse(&request.borrowed())
    else {
        panic!()
    };
    Destination::new(peer(0x123), id(0x5A), &request, options, START)
}

fn open(options: Accept) -> Destination {
    let mut destination = receiving(":X19CC8123N0AAA0100000004;", options.window(8));
    assert_eq!(
        drain(|out| destination.poll_transmit(out, START, 8)),
        ":X19868AAAN012300088000045A;"
    );
    destination
}

fn tell(destination: &mut Destination, text: &str, room: usize) -> String {
    for frame in text.split(' ').filter(|frame| !frame.is_empty()) {
        destination.handle_message(&message(frame).borrowed(), START);
    }
    drain(|out| destination.poll_transmit(out, START, room))
}

const WINDOW: &str = ":X1FAAA123N5A01020304050607; :X1FAAA123N5A08;";
const PROCEED: &str = ":X19888AAAN0123045A0000;";
const LONG: &[u8] = &[0x11; 30];

#[test]
fn requests_carry_what_was_chosen() {
    let uid = "05.01.01.01.22.40".parse().unwrap();
    for (options, text) in [
        (Open::new(), ":X19CC8AAAN01230800000004;"),
        (Open::new().window(0).suggest(id(9)), ":X19CC8AAAN0123000100000409;"),
        (
            Open::new().window(65_535).content(uid),
            ":X19CC8AAAN1123FFFF000004FF;:X19CC8AAAN2123050101012240;",
        ),
    ] {
        assert_eq!(Sending::new(options, b"").sent(), text);
    }
    let mut held = Sending::new(Open::new().held(), b"");
    assert_eq!(held.sent(), "");
    held.source.start();
    assert_eq!(held.sent(), ":X19CC8AAAN01230800000004;");
}

#[test]
fn a_whole_stream_is_sent_window_by_window_and_counted() {
    for accept in ["8000", "0000"] {
        let mut sending = Sending::new(Open::new(), b"0123456789");
        sending.sent();
        let first = sending.hear(&format!(":X19868123N0AAA0008{accept}045A;"));
        assert_eq!(first, ":X1F123AAAN5A30313233343536;:X1F123AAAN5A37;");
        assert_eq!(sending.hear(":X19888123N0AAA055A;"), "");
        assert_eq!(sending.hear(":X19888456N0AAA045A;"), "");
        let rest = sending.hear(":X19888123N0AAA045A;");
        assert_eq!(rest, ":X1F123AAAN5A3839;:X198A8AAAN0123045A0000000A;");
        assert_eq!(sending.source.outcome(), Some(Ok(10)));
    }
}

#[test]
fn credit_grows_past_one_window() {
    let mut sending = Sending::open(Open::new(), LONG);
    for _ in 0..2 {
        sending.source.handle_message(&message(":X19888123N0AAA045A;").borrowed(), START);
    }
    sending.sent();
    assert_eq!(sending.source.sent(), 24);
}

#[test]
fn a_flush_needs_no_credit_and_an_idle_stream_has_no_timer() {
    let mut source = Sending::open(Open::new(), LONG).source;
    let mut supplies = [Supply::Flush, Supply::Idle].into_iter();
    let sent = drain(|out| source.poll_transmit(out, START, |_| supplies.next().unwrap()));
    assert_eq!((sent.as_str(), source.poll_deadline()), (":X1F123AAAN5A;", None));
    let flush = message(":X1FAAA123N5A;");
    assert_eq!(open(Accept::new()).handle_message(&flush.borrowed(), START), Some(Received::Flush));
}

#[test]
fn temporary_rejections_are_retried_and_permanent_ones_are_not() {
    for rejection in [
        ":X19868123N0AAA0000202004FF;",
        ":X19868123N0AAA000020400400;",
        ":X19868123N0AAA000080000400;",
        ":X19068123N0AAA20200CC8;",
    ] {
        let mut sending = Sending::new(Open::new(), b"");
        let request = sending.sent();
        for pause in [100, 200, 400, 800] {
            sending.hear(rejection);
            assert_eq!(sending.expire(), (pause, request.clone()));
        }
        assert_eq!(sending.hear(rejection), "");
        assert!(matches!(sending.source.outcome(), Some(Err(StreamError::Rejected(_)))));
    }
    for code in [0x1000, 0x1010, 0x1020, 0x1040, 0x1080] {
        let mut sending = Sending::new(Open::new(), b"");
        sending.sent();
        sending.hear(&format!(":X19868123N1AAA0000{code:04X}0400;:X19868123N2AAA4E6F00;"));
        assert_eq!(
            sending.source.outcome(),
            Some(Err(StreamError::Rejected(ErrorCode::new(code))))
        );
    }
}

#[test]
fn a_source_that_waits_in_vain_terminates() {
    let mut sending = Sending::new(Open::new().reply_timeout(Duration::ZERO), b"");
    sending.sent();
    assert_eq!(sending.expire(), (3_010, ":X190A8AAAN01232010088804;".into()));
    assert_eq!(sending.source.outcome(), Some(Err(StreamError::NoReply)));

    let mut sending = Sending::open(Open::new(), LONG);
    assert_eq!(sending.expire(), (10_000, ":X190A8AAAN012320100888045A;".into()));
    assert_eq!(sending.source.outcome(), Some(Err(StreamError::NoProceed)));
}

#[test]
fn a_raised_window_is_refused() {
    let mut sending = Sending::new(Open::new().window(8), LONG);
    sending.sent();
    assert_eq!(sending.hear(":X19868123N0AAA00098000045A;"), ":X190A8AAAN012310800888045A;");
    assert_eq!(sending.source.outcome(), Some(Err(StreamError::WindowRaised)));
}

#[test]
fn the_destination_can_end_a_source_but_only_its_own() {
    for (text, ends) in [
        (":X19888123N0AAA045A1000;", true),
        (":X190A8123N0AAA10001F88;", true),
        (":X190A8123N0AAA10000F88045A;", true),
        (":X19068123N0AAA10001F88;", true),
        (":X190A8123N0AAA1000;", true),
        (":X190A8123N0AAA10001F88055B;", false),
        (":X190A8123N0AAA10000888;", false),
        (":X190A8123N0AAA10001C48;", false),
    ] {
        let mut sending = Sending::open(Open::new(), LONG);
        assert_eq!(sending.hear(text), "");
        let error = Err(StreamError::Terminated(ErrorCode::PERMANENT));
        assert_eq!(sending.source.outcome(), ends.then_some(error), "{text}");
    }
}

#[test]
fn a_confirmed_stream_learns_of_a_late_termination() {
    let verified = ":X19170123N020157000002;";
    let mut sending = Sending::new(Open::new().confirmed(), b"");
    sending.sent();
    let sent = sending.hear(":X19868123N0AAA00088000045A;");
    assert_eq!(sent, ":X198A8AAAN0123045A00000000;:X19488AAAN0123;");
    sending.hear(verified);
    sending.expire();
    assert_eq!(sending.source.outcome(), Some(Ok(0)));

    let mut sending = Sending::open(Open::new().confirmed(), b"abc");
    sending.hear(verified);
    sending.hear(":X190A8123N0AAA20801F88045A;");
    assert_eq!(
        sending.source.outcome(),
        Some(Err(StreamError::Terminated(ErrorCode::TRANSFER_ERROR)))
    );
}

#[test]
fn proceed_waits_for_room() {
    let mut destination = open(Accept::new());
    assert_eq!(tell(&mut destination, "", 100), "");
    assert_eq!(tell(&mut destination, WINDOW, 7), "");
    assert_eq!(tell(&mut destination, "", 8), PROCEED);
}

#[test]
fn early_proceed_is_one_ahead_at_most() {
    let mut destination = open(Accept::new().early_proceed(true));
    assert_eq!(tell(&mut destination, "", 15), "");
    assert_eq!(tell(&mut destination, "", usize::MAX), PROCEED);
    assert_eq!(tell(&mut destination, ":X1FAAA123N5A01020304050607;", usize::MAX), "");
    assert_eq!(tell(&mut destination, ":X1FAAA123N5A08;", usize::MAX), PROCEED);
}

#[test]
fn every_form_of_complete_is_checked() {
    for (complete, agrees) in [
        (":X198A8123N0AAA045A;", true),
        (":X198A8123N0AAA045A0000;", true),
        (":X198A8123N0AAA045A00000008;", true),
        (":X198A8123N0AAA045A00000000;", true),
        (":X198A8123N0AAA045AFFFFFFFF;", true),
        (":X198A8123N1AAA045A00000000;:X198A8123N2AAA08;", true),
        (":X198A8123N0AAA045A00000009;", false),
        (":X198A8123N1AAA045A00000001;:X198A8123N2AAA08;", false),
    ] {
        let mut destination = open(Accept::new());
        let sent = tell(&mut destination, &format!("{WINDOW} {complete}"), 0);
        assert_eq!(sent, if agrees { "" } else { ":X190A8AAAN012320801F88045A;" });
        assert_eq!(destination.outcome().unwrap().is_ok(), agrees, "{complete}");
    }
}

#[test]
fn a_destination_names_what_went_wrong() {
    let mut destination = open(Accept::new());
    let sent = tell(&mut destination, &format!("{WINDOW} :X1FAAA123N5A09;"), 8);
    assert_eq!(sent, ":X190A8AAAN012320401F88045A;");
    assert_eq!(destination.outcome(), Some(Err(StreamError::Overrun)));

    let mut destination = open(Accept::new().limit(7));
    assert_eq!(tell(&mut destination, WINDOW, 8), ":X190A8AAAN012310801F88045A;");
    assert_eq!(destination.outcome(), Some(Err(StreamError::TooLong(7))));

    let mut destination = open(Accept::new());
    tell(&mut destination, ":X190A8123N0AAA10000888;", 8);
    assert_eq!(destination.outcome(), Some(Err(StreamError::Terminated(ErrorCode::PERMANENT))));

    for (cause, sent) in [(Interruption::PeerRestarted, true), (Interruption::PeerGone, false)] {
        let mut destination = open(Accept::new());
        destination.interrupt(cause);
        assert_eq!(tell(&mut destination, "", 8).starts_with(":X190A8"), sent);
        assert_eq!(destination.outcome(), Some(Err(cause.into())));
    }
}

#[test]
fn an_idle_source_is_verified_and_a_dead_one_ends_the_stream() {
    let expire = |destination: &mut Destination| {
        let now = destination.poll_deadline().unwrap();
        destination.handle_timeout(now);
        drain(|out| destination.poll_transmit(out, now, 8))
    };
    let mut destination = open(Accept::new().verify_when_idle(Duration::from_secs(10)));
    assert_eq!(expire(&mut destination), ":X19488AAAN0123;");
    tell(&mut destination, ":X19170123N020157000002;", 8);
    assert_eq!(expire(&mut destination), ":X19488AAAN0123;");
    assert_eq!(expire(&mut destination), ":X190A8AAAN012320101F88045A;");
    assert_eq!(destination.outcome(), Some(Err(StreamError::NoReply)));

    let mut destination = open(Accept::new().idle_timeout(Duration::from_secs(10)));
    expire(&mut destination);
    assert_eq!(destination.outcome(), Some(Err(StreamError::NoData)));
    assert_eq!(open(Accept::new()).poll_deadline(), None);
}

#[test]
fn a_repeated_frame_is_ignored_but_a_new_request_supersedes() {
    let mut destination = open(Accept::new());
    assert_eq!(tell(&mut destination, ":X19CC8123N0AAA0100000004;", 8), "");
    assert_eq!(destination.outcome(), None);
    tell(&mut destination, ":X1FAAA123N5A01; :X19CC8123N0AAA0100000004;", 8);
    assert_eq!(destination.outcome(), Some(Err(StreamError::Superseded)));
}

#[test]
fn a_zero_window_is_rejected_and_the_deprecated_flag_is_reported() {
    let mut destination = receiving(":X19CC8123N0AAA0000000104;", Accept::new());
    assert!(destination.request().type_included);
    assert_eq!(tell(&mut destination, "", 8), ":X19868AAAN0123000010000400;");
}

#[test]
fn the_reserved_id_is_never_drawn_and_is_ignored() {
    let mut last = id(253);
    assert_eq!([(); 2].map(|()| last.advance(|_| false)), [Some(id(254)), Some(id(0))]);
    assert_eq!(last.advance(|_| true), None);
    for text in [":X19CC8123N0AAA01000000FF;", ":X1FAAA123NFF01;", ":X19868123N0AAA0008800004FF;"] {
        assert_eq!(StreamMessage::parse(&message(text).borrowed()), Err(ParseError::InvalidValue));
    }
}

#[test]
fn a_stream_of_5_gib_arrives_with_its_count_checked() {
    let mut destination = receiving(":X19CC8123N0AAAFFFF000004;", Accept::new());
    let data = vec![0x5A; 0x1_0000];
    let data =
        Message::new(Mti::STREAM_DATA_SEND, peer(0x123), Some(peer(0xAAA)), &data[..]).unwrap();
    while destination.received() < 5 << 30 {
        assert!(
            destination.poll_transmit(&mut Outbox::new(&mut [0; 8]), START, usize::MAX).is_some()
        );
        destination.handle_message(&data, START);
    }
    let len = destination.received();
    tell(&mut destination, &format!(":X198A8123N0AAA045A{:08X};", len as u32), 0);
    assert_eq!(destination.outcome(), Some(Ok(len)));
}

proptest! {
    #[test]
    fn what_is_read_is_written_again(
        mti in prop::sample::select(&[0x0CC8, 0x0868, 0x1F88, 0x0888, 0x08A8][..]),
        payload in prop::collection::vec(any::<u8>(), 0..14),
    ) {
        let first = Message::new(Mti::new(mti), peer(1), Some(peer(2)), &payload[..]).unwrap();
        if let Ok(mut parsed) = StreamMessage::parse(&first) {
            let mut buffer = [0; 20];
            let second = parsed.emit(peer(2), &mut Outbox::new(&mut buffer)).open(peer(1), &buffer).unwrap();
            if let StreamMessage::InitiateRequest(request) = &mut parsed {
                request.type_included = false;
            }
            prop_assert_eq!(StreamMessage::parse(&second), Ok(parsed));
        }
    }
}

#[test]
fn a_destination_that_loses_its_alias_has_confirmed_nothing() {
    let mut sending = Sending::open(Open::new().confirmed(), b"abc");
    sending.source.interrupt(Interruption::PeerGone);
    assert_eq!(sending.source.outcome(), Some(Err(Interruption::PeerGone.into())));
}
