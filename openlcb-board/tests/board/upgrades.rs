//! Upgrades, with the bootloader's part at each reset. The firmware that runs is the one in the slot.

use std::marker::PhantomData;
use std::ops::Range;

use openlcb_board::{BootError, FirmwareImage, ImageError, prepare_boot};

use crate::rig::{Driver, Flash, PAGE, Passive, Rig, SETTINGS};
use crate::sample::Sample;

/// Two pages for the firmware, three spare and one for the state.
const SLOTS: Range<u32> = SETTINGS.end..SETTINGS.end + 6 * PAGE as u32;
const OK: Result<(), u16> = Ok(());

fn firmware(version: u8) -> Vec<u8> {
    (0..300).map(|at: u32| (at % 251) as u8 ^ version).collect()
}

/// The header up to the length, as `docs/upgrading.md` has it.
fn stamp(model: &str) -> Vec<u8> {
    let padded = |text: &str, len| [text.as_bytes(), &vec![0; len - text.len()]].concat();
    let names = [padded("Works", 41), padded(model, 41), padded("", 21), padded("2.0", 21)];
    [b"OLCBFIRM\x01\x04".to_vec(), names.concat()].concat()
}

fn image(model: &str, firmware: &[u8]) -> Vec<u8> {
    let len = 138 + firmware.len() as u32 + 4;
    let bytes = [&stamp(model), &len.to_be_bytes()[..], firmware].concat();
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}

struct Bench {
    rig: Rig<Sample>,
    flash: Flash,
}

impl Bench {
    /// A board with version 1, which its owner has named.
    fn new() -> Self {
        let mut bytes = vec![0xFF; SLOTS.end as usize];
        bytes[SLOTS.start as usize..][..300].copy_from_slice(&firmware(1));
        let mut bench = Self::switch_on(bytes, SLOTS);
        bench.settle();
        bench.rig.write(0xFB, 1, b"East\0").unwrap();
        bench
    }

    fn switch_on(bytes: Vec<u8>, slots: Range<u32>) -> Self {
        let flash = Flash::holding(bytes);
        let rig = Rig::on(Passive(PhantomData), 1, Driver::nb, flash.clone(), Some(slots));
        Self { rig, flash }
    }

    fn bytes(&self) -> Vec<u8> {
        self.flash.0.borrow().bytes.clone()
    }

    /// Lets the board start, and answers its enquiries as any node would (Frame Transfer 6.2.3).
    fn settle(&mut self) {
        for _ in 0..3 {
            if self.rig.pass(250).iter().any(|frame| frame.kind() == 0x10702) {
                self.rig.send(0x10701, &[5, 1, 1, 1, 0x22, 0]);
            }
        }
    }

    fn command(&mut self, code: u8) -> Result<(), u16> {
        self.rig.send_datagram(&[0x20, code, 0xEF]);
        self.acknowledgement()
    }

    /// OpenMRN's client takes none with Reply Pending.
    fn acknowledgement(&mut self) -> Result<(), u16> {
        match self.rig.pass(1).pop().map(|frame| (frame.kind(), frame.data)) {
            Some((0x19A28, data)) if data.get(2).is_none_or(|&flags| flags == 0) => Ok(()),
            Some((0x19A48, data)) => Err(u16::from_be_bytes([data[2], data[3]])),
            other => {
                assert!(self.flash.is_off(), "the answer is {other:X?}");
                Err(0)
            }
        }
    }

    /// Sends `image` in writes of `size`, and returns at the acknowledgement of Unfreeze.
    fn send(&mut self, image: &[u8], size: usize) -> Result<(), u16> {
        self.command(0xA1)?;
        self.settle();
        for (at, part) in (0..).step_by(size).zip(image.chunks(size)) {
            self.rig.write_within(20, 0xEF, at, part)?;
            if self.flash.is_off() {
                return Err(0);
            }
        }
        self.command(0xA0)
    }

    fn upgrade(&mut self, version: u8) {
        assert_eq!(self.send(&image("Rig", &firmware(version)), 64), OK);
        self.settle();
    }

    /// The version that is whole in the slot, once the board has shown that it works as it did.
    #[track_caller]
    fn version(&mut self) -> u8 {
        assert_eq!(self.rig.read(0xFB, 1, 5), b"East\0");
        let running = self.bytes()[SLOTS.start as usize..][..300].to_vec();
        assert_eq!(running, firmware(running[0]));
        running[0]
    }
}

#[test]
fn a_firmware_arrives_in_writes_of_any_size_and_stays() {
    for size in [1, 7, 33, 64] {
        let mut bench = Bench::new();
        assert_eq!(bench.send(&image("Rig", &firmware(2)), size), OK);
        bench.settle();
        assert_eq!(bench.version(), 2);
        bench.rig.reboot();
        assert_eq!(bench.version(), 2);
    }
}

#[test]
fn the_first_message_after_unfreeze_comes_from_a_firmware_that_is_there_to_stay() {
    let mut bench = Bench::new();
    assert_eq!(bench.send(&image("Rig", &firmware(2)), 64), OK);
    let kinds: Vec<_> = bench.rig.pass(500).iter().map(|frame| frame.kind()).collect();
    assert!(matches!(kinds[..], [0x10703, _, _, _, _, 0x10700, 0x10701, 0x10702]), "{kinds:X?}");
    bench.rig.send(0x10701, &[5, 1, 1, 1, 0x22, 0]);
    while bench.rig.pass(1).iter().all(|frame| frame.kind() != 0x19100) {
        assert!(bench.rig.now() < 10_000);
    }
    let mut bench = Bench::switch_on(bench.bytes(), SLOTS);
    bench.settle();
    assert_eq!(bench.version(), 2);
}

#[test]
fn a_firmware_that_hears_nothing_or_cannot_send_gives_way_to_the_former() {
    for is_mute in [false, true] {
        let mut bench = Bench::new();
        assert_eq!(bench.send(&image("Rig", &firmware(2)), 64), OK);
        bench.rig.pass(2);
        bench.rig.can.borrow_mut().is_jammed = is_mute;
        (0..u8::from(is_mute)).for_each(|_| bench.rig.send(0x195B4, &[1; 8]));
        let settings = bench.bytes()[..SETTINGS.end as usize].to_vec();
        bench.rig.with(|board| board.change(|it| it.grid[0][0] = 7));
        assert!(bench.rig.pass(7900).iter().all(|frame| frame.kind() < 0x18000));
        bench.rig.pass(200);
        bench.rig.can.borrow_mut().is_jammed = false;
        bench.settle();
        assert_eq!(bench.version(), 1);
        assert_eq!(bench.bytes()[..SETTINGS.end as usize], settings);
        bench.upgrade(3);
        assert_eq!(bench.version(), 3);
    }
}

#[test]
fn a_wrong_image_is_refused_for_its_cause_and_the_board_works_on() {
    let good = image("Rig", &firmware(2));
    let changed = |at: usize| [&good[..at], &[good[at] ^ 2], &good[at + 1..]].concat();
    let mut bench = Bench::new();
    for (image, code) in [
        (firmware(2), 0x1089),
        (image("Rig 2", &firmware(2)), 0x1088),
        (changed(8), 0x1088),
        (changed(10), 0x1088),
        (changed(114), 0x2088),
        (changed(200), 0x2088),
        (good[..good.len() - 1].to_vec(), 0x1089),
        (good[..138].to_vec(), 0x1089),
        ([&good[..], &[0]].concat(), 0x1089),
        (image("Rig", &[0; 2 * PAGE - 3]), 0x1082),
    ] {
        assert_eq!(bench.send(&image, 64), Err(code), "{} bytes", image.len());
        assert_eq!(bench.version(), 1);
        bench.rig.reboot();
        assert_eq!(bench.version(), 1);
    }
    assert_eq!(bench.send(&image("Rig", &[&firmware(2)[..], &[0; 208]].concat()), 64), OK);
    bench.settle();
    assert_eq!(bench.version(), 2);
}

#[test]
fn a_flash_that_does_not_keep_the_firmware_fails_the_upgrade() {
    for worn in [5, 299] {
        let mut bench = Bench::new();
        bench.flash.0.borrow_mut().worn = Some(SLOTS.start as usize + 2 * PAGE + worn);
        assert_eq!(bench.send(&image("Rig", &firmware(2)), 64), Err(0x1000));
        bench.rig.reboot();
        assert_eq!(bench.version(), 1);
    }
}

#[test]
fn slots_that_would_harm_the_settings_take_nothing() {
    let mut bench = Bench::switch_on(Bench::new().bytes(), SLOTS.start - PAGE as u32..SLOTS.end);
    bench.settle();
    assert_eq!(bench.send(&image("Rig", &firmware(2)), 64), Err(0x1082));
    for slots in [1..1025, 0..768, 0..1 << 20] {
        assert_eq!(prepare_boot(bench.flash.clone(), slots), Err(BootError::Size));
    }
}

/// The bits `0x20` and `0x30` are those that would turn another mark into the one for an exchange.
#[test]
fn after_a_power_cut_in_any_operation_the_board_is_whole_and_takes_another_upgrade() {
    let (before, image) = (Bench::new().bytes(), image("Rig", &firmware(2)));
    for is_heard in [true, false] {
        let attempt = |cut| {
            let mut bench = Bench::switch_on(before.clone(), SLOTS);
            bench.flash.0.borrow_mut().cut = cut;
            bench.settle();
            _ = bench.send(&image, 64);
            if is_heard {
                bench.settle()
            } else {
                _ = bench.rig.pass(9000)
            }
            bench.flash.0.take()
        };
        // The way back starts where the way there has nearly ended.
        let (count, mut versions) = (attempt(None).operations, vec![]);
        let first = if is_heard { 0 } else { count - 4 * (PAGE / 2 + 2) - 5 };
        let is_near_a_mark = |at: usize| count - at < 4 || (160..170).contains(&at);
        for at in (first..count).filter(|&at| at % 13 == 0 || is_near_a_mark(at)) {
            let tears = [0x55, 0x20, 0x30, 0xFF, 0, 0xDF];
            for &kept in &tears[..if is_near_a_mark(at) { 6 } else { 1 }] {
                let mut bench = Bench::switch_on(attempt(Some((at, kept))).bytes, SLOTS);
                bench.settle();
                versions.push(bench.version());
                bench.upgrade(3);
                assert_eq!(bench.version(), 3, "a cut in {at} that keeps {kept:#x}");
            }
        }
        assert!(versions.contains(&1) && versions.contains(&2) || !is_heard);
    }
}

#[test]
fn an_image_is_made_with_the_names_that_the_firmware_holds() {
    let program = [&firmware(1)[..], b"OLCBFIRM, as text", &stamp("Rig"), &stamp("Rig")].concat();
    assert_eq!(FirmwareImage::new(&program).unwrap().as_bytes(), image("Rig", &program));
    assert_eq!(FirmwareImage::new(&program[..440]).unwrap_err(), ImageError::NotUpgradable);
    let two = [stamp("Rig"), stamp("Other")].concat();
    assert_eq!(FirmwareImage::new(&two).unwrap_err(), ImageError::SeveralNames);
}
