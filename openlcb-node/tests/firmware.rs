//! A node that takes firmware, into a flash that may be slow. The frames follow the example in the
//! Firmware Upgrade Technical Note.
#![cfg(test)]
#![cfg(feature = "firmware")]

mod conversation;

use std::task::Poll;

use conversation::{ID, Talk};
use openlcb_node::memory::{FIRMWARE_CHECKSUM, FIRMWARE_INCOMPATIBLE};
use openlcb_node::*;

const FREEZE: &str = ":X1AAAA123N20A1EF;";
const UNFREEZE: &str = ":X1AAAA123N20A0EF;";
const INQUIRY: &str = ":X19828123N0AAA;";
const OK: &str = ":X19A28AAAN012300;";
const OUR_OK: &str = ":X19A28123N0AAA00;";
const PROCEED: &str = ":X19888AAAN012355";

#[derive(Default)]
struct Flash {
    bytes: Vec<u8>,
    installed: Option<Vec<u8>>,
    is_slow: bool,
    is_busy: bool,
    is_blank: bool,
    late_error: Option<ErrorCode>,
    verdict: Option<ErrorCode>,
}

impl FirmwareHandler for Flash {
    fn capacity(&self) -> u32 {
        300
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), ErrorCode> {
        assert!(
            !self.is_busy && data.len() <= 64 && [0, self.bytes.len()].contains(&(offset as usize))
        );
        self.bytes.truncate(offset as usize);
        self.bytes.extend(data);
        self.is_busy = self.is_slow;
        Ok(())
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        if self.is_busy {
            Poll::Pending
        } else {
            Poll::Ready(self.late_error.take().map_or(Ok(()), Err))
        }
    }

    fn finish(&mut self, len: u32) -> Result<(), ErrorCode> {
        assert_eq!(len as usize, self.bytes.len());
        self.verdict.map_or(Ok(()), Err)?;
        (self.installed, self.is_blank) = (Some(self.bytes.clone()), false);
        Ok(())
    }

    fn can_run(&self) -> bool {
        !self.is_blank
    }
}

type Target = Talk<With<With<With<Base, Firmware<Flash>>, Memory>, MemoryStreams>>;

fn target(flash: Flash) -> Target {
    Talk::new(
        Node::new(ID).with(Firmware::new(flash)).with(Memory::new()).with(MemoryStreams::new()),
    )
}

fn frozen(is_slow: bool) -> Target {
    let mut talk = target(Flash { is_slow, ..Flash::default() });
    expect_restart(&mut talk, FREEZE);
    talk
}

#[track_caller]
fn expect_restart(talk: &mut Target, command: &str) {
    talk.hear(command);
    let sent = talk.wait(300);
    assert!(sent.starts_with(&format!("{OK}:X10703AAAN")), "{sent}");
    assert!(sent.ends_with(":X19100AAAN02010D000B87;"), "{sent}");
}

#[track_caller]
fn expect_refusal(talk: &mut Target, code: &str) {
    talk.expect(UNFREEZE, &format!(":X19A48AAAN0123{code};"));
    assert!(talk.service::<Firmware<Flash>>().is_active());
    assert_eq!(flash(talk).installed, None);
}

fn flash(talk: &mut Target) -> &mut Flash {
    talk.service::<Firmware<Flash>>().handler_mut()
}

/// Lets the flash finish a write, and returns what the node then sends.
fn finish_write(talk: &mut Target) -> String {
    assert!(std::mem::take(&mut flash(talk).is_busy));
    talk.sent()
}

fn write(address: u32, byte: u8) -> String {
    format!(":X1AAAA123N2000{address:08X}EF{byte:02X};")
}

/// Returns the Destination Stream ID.
fn open_stream(talk: &mut Target, command: &str) -> String {
    talk.hear(command);
    let sent = talk.sent();
    let id =
        sent.strip_prefix(":X19A28AAAN012380;:X1B123AAAN203000000000EF55;:X1D123AAAN").unwrap();
    let id = &id[..2];
    talk.expect(
        &format!("{OUR_OK}:X19CC8123N0AAAFFFF000055;"),
        &format!(":X19868AAAN01230100800055{id};"),
    );
    id.into()
}

const WRITE_STREAM: &str = ":X1AAAA123N202000000000EF55;";

fn data(id: &str, len: usize) -> String {
    vec!["5A"; len].chunks(7).map(|part| format!(":X1FAAA123N{id}{};", part.concat())).collect()
}

fn close(id: &str) -> String {
    format!(":X198A8123N0AAA55{id};")
}

#[test]
fn the_flags_and_the_firmware_space_follow_the_state() {
    let mut talk = target(Flash::default());
    talk.expect(INQUIRY, ":X19668AAAN0123700020000000;");
    talk.expect(&write(0, 1), ":X19A28AAAN012380;:X1B123AAAN201800000000EF10;:X1D123AAAN81;");
    talk.hear(OUR_OK);
    for _ in 0..2 {
        expect_restart(&mut talk, FREEZE);
        talk.expect(INQUIRY, ":X19668AAAN0123700010000000;");
    }
    expect_restart(&mut talk, UNFREEZE);
    talk.expect(INQUIRY, ":X19668AAAN0123700020000000;");
    assert_eq!(flash(&mut talk).installed, None);
}

#[test]
fn firmware_by_datagrams_is_acknowledged_without_a_reply_and_a_block_may_come_twice() {
    let mut talk = frozen(false);
    for (address, byte) in [(0, 9), (0, 1), (1, 2), (1, 2), (2, 3)] {
        talk.expect(&write(address, byte), OK);
    }
    expect_restart(&mut talk, UNFREEZE);
    assert_eq!(flash(&mut talk).installed.as_deref(), Some(&[1, 2, 3][..]));
}

#[test]
fn the_reply_to_a_firmwares_write_stream_goes_before_the_stream_and_is_the_only_one() {
    for command in [WRITE_STREAM, ":X1BAAA123N202000000000EFFF;:X1DAAA123N55;"] {
        let mut talk = frozen(false);
        let id = open_stream(&mut talk, command);
        talk.hear(&data(&id, 256));
        assert!(talk.sent().starts_with(PROCEED));
        talk.expect(&(data(&id, 10) + &close(&id)), "");
        expect_restart(&mut talk, UNFREEZE);
        assert_eq!(flash(&mut talk).installed, Some(vec![0x5A; 266]));
    }
}

#[test]
fn a_deferred_write_is_promised_a_reply_and_keeps_other_commands_waiting() {
    let mut talk = frozen(true);
    talk.expect(&write(0, 1), ":X19A28AAAN012386;");
    assert_eq!(talk.wait(50_000), "");
    talk.expect(&write(1, 2).replace("123N", "456N"), ":X19A48AAAN04562020;");
    assert_eq!(finish_write(&mut talk), ":X1A123AAAN201000000000EF;");

    talk.expect(&(OUR_OK.to_owned() + &write(1, 2)), ":X19A28AAAN012386;");
    flash(&mut talk).late_error = Some(FIRMWARE_INCOMPATIBLE);
    assert_eq!(finish_write(&mut talk), ":X1B123AAAN201800000001EF10;:X1D123AAAN88;");
    talk.hear(OUR_OK);
    expect_refusal(&mut talk, "1088");
}

#[test]
fn a_tool_that_leaves_during_a_deferred_write_is_sent_no_reply() {
    let mut talk = frozen(true);
    talk.expect(&write(0, 1), ":X19A28AAAN012386;");
    talk.expect(":X10703123N020157000002;", "");
    assert_eq!(finish_write(&mut talk), "");
    talk.expect(&write(0, 2).replace("123N", "456N"), ":X19A28AAAN045686;");
}

#[test]
fn a_slow_flash_holds_back_proceed_and_unfreeze() {
    let mut talk = frozen(true);
    let id = open_stream(&mut talk, WRITE_STREAM);
    talk.expect(&data(&id, 256), "");
    assert_eq!(talk.wait(100_000), "");
    (0..3).for_each(|_| assert_eq!(finish_write(&mut talk), ""));
    assert!(finish_write(&mut talk).starts_with(PROCEED));
    talk.expect(&(data(&id, 10) + &close(&id)), "");
    expect_refusal(&mut talk, "2020");
    assert_eq!(finish_write(&mut talk), "");
    expect_restart(&mut talk, UNFREEZE);
    assert_eq!(flash(&mut talk).installed, Some(vec![0x5A; 266]));
}

#[test]
fn an_unfreeze_between_two_writes_of_the_last_window_is_only_put_off() {
    let mut talk = frozen(true);
    let id = open_stream(&mut talk, WRITE_STREAM);
    talk.expect(&(data(&id, 100) + &close(&id)), "");
    flash(&mut talk).is_busy = false;
    expect_refusal(&mut talk, "2020");
    assert_eq!(finish_write(&mut talk), "");
    expect_restart(&mut talk, UNFREEZE);
    assert_eq!(flash(&mut talk).installed, Some(vec![0x5A; 100]));
}

#[test]
fn after_a_failure_the_node_stays_in_its_bootloader_until_a_transfer_succeeds() {
    type Failure = fn(&mut Target);
    let failures: [(&str, Failure); 5] = [
        ("1080", |talk| talk.hear(&(write(0, 1) + &write(2, 1)))),
        ("1080", |talk| {
            // 65 bytes: 57 and a doubled frame.
            let middle = ":X1CAAA123N0102030405060708;".repeat(7);
            talk.hear(&format!(":X1BAAA123N200000000000EF00;{middle}:X1DAAA123N0102030405060708;"));
        }),
        ("1089", |talk| {
            let id = open_stream(talk, WRITE_STREAM);
            talk.hear(&data(&id, 256));
            talk.wait(11_000);
        }),
        ("1082", |talk| {
            let id = open_stream(talk, WRITE_STREAM);
            talk.hear(&data(&id, 256));
            talk.sent();
            talk.hear(&(data(&id, 45) + &close(&id)));
        }),
        ("2088", |talk| {
            talk.hear(&write(0, 1));
            flash(talk).verdict = Some(FIRMWARE_CHECKSUM);
        }),
    ];
    for (code, fail) in failures {
        let mut talk = frozen(false);
        fail(&mut talk);
        talk.wait(4_000);
        expect_refusal(&mut talk, code);
        flash(&mut talk).verdict = None;
        expect_refusal(&mut talk, code);
        talk.expect(&write(0, 7), OK);
        expect_restart(&mut talk, UNFREEZE);
        assert_eq!(flash(&mut talk).installed, Some(vec![7]));
    }
}

#[test]
fn datagrams_take_the_place_of_a_stream_that_broke_off_in_its_first_window() {
    // The stream is still open, has timed out, or has gone with its tool's alias.
    for (pause, frames) in [(0, ""), (15_000, ""), (0, ":X10703123N020157000002;")] {
        let mut talk = frozen(false);
        let id = open_stream(&mut talk, WRITE_STREAM);
        talk.expect(&(data(&id, 100) + frames), "");
        talk.wait(pause);
        talk.expect(&write(0, 1), OK);
        talk.expect(&write(1, 2), OK);
        expect_restart(&mut talk, UNFREEZE);
        assert_eq!(flash(&mut talk).installed, Some(vec![1, 2]));
    }
}

#[test]
fn what_is_left_of_an_earlier_transfer_is_refused_and_spoils_nothing() {
    let mut talk = frozen(false);
    let id = open_stream(&mut talk, WRITE_STREAM);
    talk.expect(&write(0, 1), OK);
    talk.hear(&data(&id, 256));
    assert!(talk.sent().starts_with(":X190A8AAAN01231080"));
    expect_restart(&mut talk, UNFREEZE);
    assert_eq!(flash(&mut talk).installed, Some(vec![1]));

    let mut talk = frozen(false);
    let id = open_stream(&mut talk, WRITE_STREAM);
    talk.hear(&data(&id, 256));
    assert!(talk.sent().starts_with(PROCEED));
    talk.expect(&write(256, 1), ":X19A28AAAN012380;:X1B123AAAN201800000100EF10;:X1D123AAAN80;");
    talk.expect(&(OUR_OK.to_owned() + &data(&id, 10) + &close(&id)), "");
    expect_restart(&mut talk, UNFREEZE);
    assert_eq!(flash(&mut talk).installed, Some(vec![0x5A; 266]));
}

#[test]
fn a_node_without_firmware_starts_and_stays_in_its_bootloader() {
    let mut talk = target(Flash { is_blank: true, ..Flash::default() });
    expect_refusal(&mut talk, "1089");
    expect_restart(&mut talk, ":X1AAAA123N20A9;");
    talk.expect(INQUIRY, ":X19668AAAN0123700010000000;");
}
