"""The STM32F072CB: its memory map, its power, and the loop that runs it."""

from collections.abc import Callable
from pathlib import Path

from unicorn import UC_HOOK_MEM_WRITE, UC_PROT_EXEC, UC_PROT_READ, Uc

from . import elf, flash
from .bus import Bus
from .bxcan import BxCan
from .clock import SECOND, Clock
from .cpu import HINTS, Cpu
from .gpio import Gpio
from .nvic import Nvic, ResetRequest
from .peripheral import Fault, Peripheral
from .rcc import AHBENR, APB1ENR, APB2ENR, Rcc
from .timer import Timer
from .watchdog import Watchdog

RAM = range(0x2000_0000, 0x2000_4000)
SYSTEM_MEMORY, UID, FLASH_KILOBYTES, SYSTEM_CONTROL = 0x1FFF_C000, 0x1FFF_F7AC, 0x1FFF_F7CC, 0xE000_E000
FLASH_CONTROLLER = 0x4002_2000
# As ST lays it out: the place on the wafer, the wafer's number, and the lot in ASCII.
DEFAULT_UID = bytes.fromhex("2100340011") + b"WBS751 "
CRYSTAL_HZ = 8_000_000
PAINT = b"\xcc"
# Most take one cycle, loads and stores two, and branches three and the flash's wait state.
CYCLES_PER_INSTRUCTION = 2
# Unicorn cannot say how far it came, so time passes in slices of instructions, each charged in full.
# They are short while an interrupt is near, so that it comes close to its place.
LONG_SLICE, HANDLER_SLICE, SHORT_SLICE = 1000, 200, 20
# After so many short slices with interrupts off, they are taken to stay off.
PATIENCE = 50


class Chip:
    """It starts without power. Time, the bus, flash and the logs last across resets and power cuts."""

    def __init__(self, uid: bytes = DEFAULT_UID) -> None:
        self.clock = Clock()
        self.bus = Bus(self.clock)
        self.rcc = Rcc(CRYSTAL_HZ)
        self.flash = flash.Flash(self.clock, self.rcc)
        self.port_a = Gpio(self.clock)
        self.can = BxCan(self.bus, self.rcc, lambda: self.port_a.function(11) == self.port_a.function(12) == 4)
        self.syscfg = Peripheral()
        self.watchdog = Watchdog(self.clock)
        timer = Timer(self.clock, self.rcc)
        self.rcc.apb1_resets = {1: timer.reset, 25: self.can.reset}
        self.nvic = Nvic({16: timer, 30: self.can})
        # By address, each with the register and the bit that give it a clock.
        self.peripherals: dict[int, tuple[Peripheral, tuple[int, int] | None]] = {
            0x4000_0400: (timer, (APB1ENR, 1)),
            0x4000_3000: (self.watchdog, None),
            0x4000_6400: (self.can, (APB1ENR, 25)),
            0x4000_7000: (Peripheral(), (APB1ENR, 28)),  # PWR
            0x4001_0000: (self.syscfg, (APB2ENR, 0)),
            0x4001_0400: (Peripheral(), None),  # EXTI
            0x4001_5800: (Peripheral(), None),  # DBGMCU
            0x4002_1000: (self.rcc, None),
            FLASH_CONTROLLER: (self.flash, None),
            0x4800_0000: (self.port_a, (AHBENR, 17)),
            **{0x4800_0000 + 0x400 * port: (Gpio(self.clock), (AHBENR, 17 + port)) for port in range(1, 6)},
        }
        self.cpu = Cpu(self.nvic)
        self.map_memory(self.cpu.unicorn, uid)
        self.powered = False
        self.resets: list[int] = []
        self.time_asleep = self.slices_held_back = 0
        self.statics_end, self.lowest_stack = RAM.start, RAM.stop

    def map_memory(self, unicorn: Uc, uid: bytes) -> None:
        unicorn.mem_map(flash.START, flash.SIZE)
        unicorn.hook_add(UC_HOOK_MEM_WRITE, self.store_to_flash, begin=flash.START, end=flash.START + flash.SIZE - 1)
        unicorn.mem_map(RAM.start, len(RAM))
        unicorn.mem_map(SYSTEM_MEMORY, RAM.start - SYSTEM_MEMORY, UC_PROT_READ | UC_PROT_EXEC)
        unicorn.mem_write(UID, uid)
        unicorn.mem_write(FLASH_KILOBYTES, (flash.SIZE // 1024).to_bytes(2, "little"))
        around_flash = [(0x4000_0000, 0x2_2000), (0x4002_2400, 0x2C00)]
        for start, size in [*around_flash, (0x4800_0000, 0x2000), (SYSTEM_CONTROL, 0x1000)]:
            unicorn.mmio_map(start, size, self.read, start, self.write, start)
        # A swap of firmwares comes here 280,000 times, so it has a shorter way.
        unicorn.mmio_map(FLASH_CONTROLLER, 0x400, self.read_controller, None, self.write_controller, None)

    def find(self, address: int) -> tuple[Peripheral | None, int]:
        """The peripheral at an address if it has a clock, and the offset of the word."""
        if address >= SYSTEM_CONTROL:
            return self.nvic, address & 0xFFC
        if address & ~0x3FF not in self.peripherals:
            raise Fault(f"the peripheral at {address:#010x} is not modelled")
        peripheral, gate = self.peripherals[address & ~0x3FF]
        return peripheral if not gate or self.rcc[gate[0]] >> gate[1] & 1 else None, address & 0x3FC

    def read(self, _unicorn: Uc, at: int, size: int, start: int) -> int:
        peripheral, offset = self.find(start + at)
        return peripheral.read(offset) >> at % 4 * 8 & (1 << 8 * size) - 1 if peripheral else 0

    def write(self, _unicorn: Uc, at: int, _size: int, value: int, start: int) -> None:
        if at % 4:
            raise Fault(f"a store to a part of a register, at {start + at:#010x}, is not modelled")
        peripheral, offset = self.find(start + at)
        if peripheral:
            peripheral.write(offset, value)

    def read_controller(self, unicorn: Uc, at: int, size: int, _data: None) -> int:
        return self.flash.registers.get(at, 0) if size == 4 else self.read(unicorn, at, size, FLASH_CONTROLLER)

    def write_controller(self, unicorn: Uc, at: int, size: int, value: int, _data: None) -> None:
        if size == 4:
            self.flash.write(at, value)
        else:
            self.write(unicorn, at, size, value, FLASH_CONTROLLER)
        # Firmware cannot know that a store was refused, or a page erased, before it is done with the controller.
        if self.flash.stale:
            self.refresh_flash()

    def store_to_flash(self, _unicorn: Uc, _access: int, address: int, size: int, value: int, _data: None) -> None:
        self.flash.program(address, new := (value & (1 << 8 * size) - 1).to_bytes(size, "little"))
        if new in HINTS:
            self.flash.stale.add(address & -flash.PAGE)

    def refresh_flash(self) -> None:
        while self.flash.stale:
            page = self.flash.stale.pop()
            content = self.flash.dump(page, flash.PAGE)
            self.cpu.unicorn.mem_write(page, content)
            self.cpu.note_code(page, content)

    def load(self, path: Path) -> None:
        """Programs an ELF file into flash, beside what is there."""
        image = elf.read(path)
        for address, content in image.contents.items():
            self.flash.load(address, content)
        self.statics_end = max([self.statics_end, *(part.stop for part in image.extents if part.start in RAM)])

    def power_on(self) -> None:
        self.power_off()
        self.cpu.unicorn.mem_write(RAM.start, PAINT * len(RAM))
        self.powered = True
        self.reset()

    def power_off(self) -> None:
        self.peak_stack()
        self.powered = False
        self.reset_peripherals()

    def reset_peripherals(self) -> None:
        self.nvic.reset()
        for peripheral, _ in self.peripherals.values():
            peripheral.reset()

    def reset(self) -> None:
        self.reset_peripherals()
        self.refresh_flash()
        self.cpu.reset(flash.START)

    def peak_stack(self) -> int:
        """The most bytes that the stack has held, from the top of RAM to the lowest that was written or reserved."""
        if self.powered:
            used = self.cpu.unicorn.mem_read(self.statics_end, RAM.stop - self.statics_end).lstrip(PAINT)
            self.lowest_stack = min(self.lowest_stack, RAM.stop - len(used) & ~3)
        return RAM.stop - self.lowest_stack

    def run(self, duration: int, until: Callable[[], object] = lambda: False) -> bool:
        """Lets time pass, and returns whether `until` ended it early. A power cut ends it with `PowerCut`."""
        end = self.clock.now + duration
        while not until():
            if self.clock.now >= end:
                return False
            try:
                self.step(end)
                if self.watchdog.has_expired:
                    raise ResetRequest
            except ResetRequest:
                self.resets.append(self.clock.now)
                self.reset()
            except flash.PowerCut:
                self.power_off()
                raise
        return True

    def step(self, end: int) -> None:
        quiet = min(self.clock.next_due(), end) - self.clock.now
        # MEM_MODE can put RAM at address 0, which is how an image behind a bootloader gets its own vectors.
        held_back = self.powered and self.cpu.attend(RAM.start if self.syscfg[0] & 3 == 3 else flash.START)
        self.slices_held_back = self.slices_held_back + 1 if held_back else 0
        if not self.powered or self.cpu.sleeping or self.cpu.is_stuck:
            self.time_asleep += 0 if self.powered and self.cpu.is_stuck else quiet
            self.clock.advance(quiet)
            return
        each = CYCLES_PER_INSTRUCTION * SECOND / self.rcc.core_hz
        is_near = 0 < self.slices_held_back <= PATIENCE
        longest = SHORT_SLICE if is_near else HANDLER_SLICE if self.nvic.active else LONG_SLICE
        instructions = max(SHORT_SLICE, min(longest, int(quiet / each)))
        self.refresh_flash()
        self.cpu.execute(instructions)
        self.lowest_stack = min(self.lowest_stack, self.cpu.stack_pointer())
        self.clock.advance(round(instructions * each))
