"""The models against the manual. The programs are Thumb code, assembled by hand."""

import struct
import unittest

from unicorn.arm_const import UC_ARM_REG_R7

from emulator import bxcan, can_filters, flash, watchdog
from emulator.chip import RAM, Chip
from emulator.clock import MILLISECOND, SECOND
from emulator.frame import Frame
from emulator.peripheral import Fault
from emulator.watch import Watch

MAIN, HANDLER = flash.START + 0x100, flash.START + 0x200
LOOP, WFE, CPSID, CPSIE, STR_R1_R0, STRH_R1_R0 = 0xE7FE, 0xBF20, 0xB672, 0xB662, 0x6001, 0x8001
LDR_R1_R0, LDRB_R1_R0 = 0x6801, 0x7801
SPARE = flash.START + 0x1_0000


def store(address: int, value: int, instruction: int = STR_R1_R0) -> list[int]:
    """ldr r0; ldr r1; the store; b over the two literals. It must start at a whole word."""
    return [0x4801, 0x4902, instruction, 0xE003, *struct.unpack("<4H", struct.pack("<II", address, value))]


def running(*main: int, handler: tuple[int, ...] = (LOOP,)) -> Chip:
    chip = Chip()
    chip.flash.load(flash.START, struct.pack("<48I", RAM.stop, MAIN | 1, *[HANDLER | 1] * 46))
    for address, code in [(MAIN, main), (HANDLER, handler)]:
        chip.flash.load(address, struct.pack(f"<{len(code)}H", *code))
    chip.power_on()
    return chip


UNLOCK = [*store(0x4002_2004, flash.KEYS[0]), *store(0x4002_2004, flash.KEYS[1])]
PROGRAM = [*UNLOCK, *store(0x4002_2010, flash.PG)]
ERASE = [*UNLOCK, *store(0x4002_2014, SPARE), *store(0x4002_2010, flash.PER | flash.STRT)]
ENABLE, PEND = store(0xE000_E100, 1), store(0xE000_E200, 1)


class Processor(unittest.TestCase):
    def test_what_a_cortex_m0_lacks_is_a_fault(self) -> None:
        udiv, unaligned = [0xFBB0, 0xF0F1], store(RAM.start + 1, 0)
        for code in [udiv, unaligned]:
            with self.assertRaises(Fault):
                running(*code, LOOP).run(MILLISECOND)

    def test_an_interrupt_needs_the_nvic_and_primask_to_allow_it(self) -> None:
        cases = [([*PEND], []), ([CPSID, CPSID, *ENABLE, *PEND], []), ([CPSID, CPSID, *ENABLE, *PEND, CPSIE], [0])]
        for code, active in cases:
            chip = running(*code, LOOP)
            chip.run(MILLISECOND)
            self.assertEqual(chip.nvic.active, active)

    def test_a_handler_stacks_a_frame_and_leaves_registers_and_flags_as_they_were(self) -> None:
        # cmp r0, r0; beq to itself; udf. The handler is movs r0, #1; bx lr.
        chip = running(*ENABLE, 0x4280, 0xD0FE, 0xDE00, handler=(0x2001, 0x4770))
        chip.run(MILLISECOND)
        chip.nvic.pending = 1
        chip.run(MILLISECOND)
        self.assertEqual((chip.nvic.pending, chip.cpu.stack_pointer(), chip.peak_stack()), (0, RAM.stop, 32))

    def test_wfe_sleeps_unless_an_event_came_first(self) -> None:
        for code, sleeps in [([WFE], True), ([0xBF40, WFE], False), ([0xBF40, WFE, WFE], True)]:
            chip = running(*code, LOOP)
            chip.run(10 * MILLISECOND)
            self.assertEqual(chip.time_asleep > 0, sleeps)

    def test_code_that_the_firmware_has_programmed_runs(self) -> None:
        jump = store(0, SPARE | 1, instruction=0x4708)
        chip = running(*PROGRAM, *store(SPARE, WFE, STRH_R1_R0), 0x2000, 0x3801, 0x0600, 0x0E00, 0xD1FB, 0xBF00, *jump)
        chip.run(10 * MILLISECOND)
        self.assertEqual((chip.cpu.pc, bool(chip.cpu.sleeping)), (SPARE + 2, True))

    def test_an_interrupt_leaves_a_loop_of_one_instruction_which_is_no_sleep(self) -> None:
        chip = running(*ENABLE, LOOP, handler=(0x2700, 0x3701, 0x4770))
        chip.run(3600 * SECOND)
        chip.nvic.pending = 1
        chip.run(MILLISECOND)
        self.assertEqual((chip.cpu.unicorn.reg_read(UC_ARM_REG_R7), chip.time_asleep), (1, 0))


class Watchdog(unittest.TestCase):
    OPEN, RELOAD, START = (store(0x4000_3000, key) for key in [0x5555, 0xAAAA, 0xCCCC])
    # A divider of 8, and 100 counts.
    SET = [*store(0x4000_3004, 1), *store(0x4000_3008, 99)]

    def assert_reset_after(self, code: list[int], periods: int, hz: int = 50_000) -> None:
        chip = running(CPSID, CPSID, *code, LOOP)
        chip.watchdog.hz = hz
        chip.run(30 * SECOND, until=lambda: chip.resets)
        self.assertAlmostEqual(chip.resets[0], periods * SECOND / hz, delta=MILLISECOND)

    def test_it_counts_from_0xfff_until_it_is_reloaded(self) -> None:
        self.assert_reset_after(self.START, 4 * 4096)
        self.assert_reset_after(self.START, 4 * 4096, watchdog.SLOWEST_HZ)
        self.assert_reset_after([*self.OPEN, *self.SET, *self.START], 8 * 4096)
        self.assert_reset_after([*self.START, *self.OPEN, *self.SET, *self.RELOAD], 8 * 100)

    def test_its_registers_need_the_key_and_any_other_key_closes_them(self) -> None:
        self.assert_reset_after([*self.SET, *self.START, *self.RELOAD], 4 * 4096)
        self.assert_reset_after([*self.OPEN, *self.START, *self.SET, *self.RELOAD], 4 * 4096)

    def test_only_a_reset_stops_it(self) -> None:
        self.assert_reset_after([*self.START, *store(0x4000_3000, 0), *store(0x4002_1024, 0), WFE], 4 * 4096)
        chip = running(*self.RELOAD, LOOP)
        chip.watchdog.write(watchdog.KR, watchdog.START)
        chip.run(30 * SECOND)
        self.assertEqual(len(chip.resets), 1)


class Watching(unittest.TestCase):
    def fires(self, code: list[int], page: int = SPARE) -> bool:
        """The program has run before, so that unicorn has translated it and knows the page."""
        chip = running(*code, LOOP)
        for is_watched in [False, True]:
            chip.flash.load(SPARE, struct.pack("<HH", LOOP, 0xFFFF))
            chip.refresh_flash()
            watch = Watch(chip, page) if is_watched else None
            chip.power_on()
            chip.run(100 * MILLISECOND)
        return watch.has_fired

    def test_a_load_a_fetch_a_store_and_a_vector_fire_it(self) -> None:
        for address, instruction in [(SPARE, LDR_R1_R0), (SPARE + flash.PAGE - 1, LDRB_R1_R0)]:
            self.assertTrue(self.fires(store(address, 0, instruction)))
        self.assertTrue(self.fires(store(0, SPARE | 1, instruction=0x4708)))
        self.assertTrue(self.fires([*PROGRAM, *store(SPARE + 2, 1, STRH_R1_R0)]))
        chip = running(LOOP)
        watch = Watch(chip, flash.START)
        chip.power_on()
        self.assertTrue(watch.has_fired)

    def test_other_pages_and_what_follows_an_erase_do_not(self) -> None:
        self.assertFalse(self.fires([*store(SPARE - 4, 0, LDR_R1_R0), *store(SPARE + flash.PAGE, 0, LDR_R1_R0)]))
        self.assertFalse(self.fires([*ERASE, *store(SPARE, 0, LDR_R1_R0)]))
        self.assertTrue(self.fires([*store(SPARE, 0, LDR_R1_R0), *ERASE]))
        self.assertTrue(self.fires([*ERASE, *store(SPARE + flash.PAGE, 0, LDR_R1_R0)], SPARE + flash.PAGE))


class Flash(unittest.TestCase):
    def test_a_half_word_is_programmed_once_or_to_zero(self) -> None:
        for second, result, error in [(0x1200, 0x1234, flash.PGERR), (0, 0, 0)]:
            chip = running(*PROGRAM, *store(SPARE, 0x1234, STRH_R1_R0), *store(SPARE, second, STRH_R1_R0), LOOP)
            chip.run(MILLISECOND)
            self.assertEqual((chip.cpu.word(SPARE) & 0xFFFF, chip.flash[flash.SR] & flash.PGERR), (result, error))

    def test_a_store_needs_the_keys_and_the_right_size(self) -> None:
        locked = [*store(0x4002_2010, flash.PG), *store(SPARE, 0, STRH_R1_R0)]
        for code in [locked, [*PROGRAM, *store(SPARE, 0)]]:
            with self.assertRaises(Fault):
                running(*code, LOOP).run(MILLISECOND)

    def test_an_erase_stalls_and_a_cut_tears_it_by_its_seed(self) -> None:
        chip = running(*ERASE, LOOP)
        chip.run(1)
        self.assertGreaterEqual(chip.clock.now, flash.ERASE_TIME)
        pages = []
        for seed in [0, *range(12)]:
            chip.flash.load(SPARE, bytes(flash.PAGE))
            chip.power_on()
            chip.flash.cut_power(0, seed)
            with self.assertRaises(flash.PowerCut):
                chip.run(MILLISECOND)
            pages.append(chip.flash.dump(SPARE, flash.PAGE))
        self.assertEqual(pages[0], pages[1])
        self.assertTrue(any(len(set(page)) > 2 for page in pages))


class Can(unittest.TestCase):
    def on_bus(self, control: int) -> Chip:
        chip = Chip()
        chip.can.has_pins = lambda: True
        setup = [(bxcan.MCR, bxcan.INRQ), (bxcan.BTR, 0x001C_0003), (bxcan.MCR, control)]
        for offset, value in [*setup, (can_filters.FA1R, 1), (can_filters.FMR, 0)]:
            chip.can.write(offset, value)
        return chip

    def test_an_overrun_replaces_the_newest_frame_unless_the_fifo_is_locked(self) -> None:
        for control, kept in [(0, [1, 2, 5]), (bxcan.RFLM, [1, 2, 3])]:
            chip = self.on_bus(control)
            chip.bus.send(*map(Frame, range(1, 6)))
            chip.run(4 * 67 * 8000 - 1)
            self.assertEqual(chip.can.read(bxcan.RF0R), bxcan.FULL | 3)
            chip.run(2 * MILLISECOND)
            self.assertEqual(chip.can.read(bxcan.RF0R), bxcan.FOVR | bxcan.FULL | 3)
            for identifier in kept:
                self.assertEqual(chip.can.read(bxcan.FIFOS) >> 3, identifier)
                chip.can.write(bxcan.RF0R, bxcan.RFOM)

    def fill_mailboxes(self, chip: Chip) -> None:
        for mailbox, identifier in enumerate([9, 8, 7]):
            chip.can.write(bxcan.MAILBOXES + 16 * mailbox, identifier << 3 | bxcan.IDE | bxcan.TXRQ)

    def test_mailboxes_leave_by_priority_or_in_order(self) -> None:
        for control, order in [(0, [9, 7, 8]), (bxcan.TXFP, [9, 8, 7])]:
            chip = self.on_bus(control)
            self.fill_mailboxes(chip)
            chip.run(3 * MILLISECOND)
            self.assertEqual([sent.frame.id for sent in chip.bus.sent], order)

    def test_a_reset_loses_the_frames_that_have_not_left(self) -> None:
        chip = self.on_bus(bxcan.TXFP)
        self.fill_mailboxes(chip)
        chip.run(MILLISECOND)
        chip.reset_peripherals()
        chip.run(3 * MILLISECOND)
        self.assertEqual([sent.frame.id for sent in chip.bus.sent], [9])
