"""The flash array and its controller (RM0091, Embedded flash memory), and what a power cut does to them."""

import random
from collections.abc import Callable
from typing import NamedTuple

from .clock import MICROSECOND, MILLISECOND, Clock
from .peripheral import Fault, Peripheral
from .rcc import Rcc

START, SIZE, PAGE = 0x0800_0000, 128 * 1024, 2048
# The longest times of the data sheet.
PROGRAM_TIME, ERASE_TIME = 60 * MICROSECOND, 40 * MILLISECOND
KEYR, SR, CR, AR = 0x04, 0x0C, 0x10, 0x14
KEYS = [0x4567_0123, 0xCDEF_89AB]
PGERR, EOP = 1 << 2, 1 << 5
PG, PER, STRT, LOCK = 1, 1 << 1, 1 << 6, 1 << 7


class PowerCut(Exception):
    """The power failed during a flash operation, as `Flash.cut_power` asked."""


class Operation(NamedTuple):
    time: int
    address: int
    # A half-word, or an erased page.
    result: bytes

    @property
    def is_erase(self) -> bool:
        return len(self.result) == PAGE


def torn_program(old: bytes, new: bytes, chance: random.Random) -> bytes:
    """None, some or all of the bits have been cleared."""
    kept = chance.choice([b"\xff\xff", b"\0\0", chance.randbytes(2), chance.randbytes(2)])
    return bytes(before & (after | keep) for before, after, keep in zip(old, new, kept, strict=True))


def torn_erase(old: bytes, chance: random.Random) -> bytes:
    """Any share of the bits has been set. The manual promises nothing, so the page may also be noise."""
    share = chance.choice([None, 0, 0.001, 0.05, 0.5, 0.95, 0.999, 1])
    if share is None:
        return chance.randbytes(len(old))
    return bytes(byte | sum((chance.random() < share) << bit for bit in range(8)) for byte in old)


class Flash(Peripheral):
    """Each operation stalls the processor to its end, so BSY is never seen."""

    RESET_VALUES = {SR: 0, CR: LOCK}

    def __init__(self, clock: Clock, rcc: Rcc) -> None:
        self.clock, self.rcc = clock, rcc
        self.cells = bytearray(b"\xff" * SIZE)
        self.operations: list[Operation] = []
        # The addresses of the pages that the processor's copy may have wrong.
        self.stale = set(range(START, START + SIZE, PAGE))
        # For a `Watch`. Whether a store is refused depends on what it finds.
        self.on_program: Callable[[int, int], None] = lambda address, length: None
        self.on_erase: Callable[[int], None] = lambda page: None
        self.cut_at: int | None = None
        self.seed = 0
        super().__init__()

    def reset(self) -> None:
        super().reset()
        self.keys_given = 0

    def dump(self, address: int = START, length: int = SIZE) -> bytes:
        return bytes(self.cells[address - START : address - START + length])

    def load(self, address: int, data: bytes) -> None:
        """Puts bytes in place as a debug probe would, at no cost in time."""
        if not START <= address <= START + SIZE - len(data):
            raise Fault(f"{len(data)} bytes at {address:#010x} do not fit in flash")
        self.cells[address - START : address - START + len(data)] = data
        self.stale.update(range(address & -PAGE, address + len(data), PAGE))

    def cut_power(self, after: int, seed: int) -> None:
        """Lets `after` more operations end, and tears the next."""
        self.cut_at, self.seed = len(self.operations) + after, seed

    def tear(self, operation: Operation, seed: int) -> None:
        """Leaves what a power cut in the middle of `operation` would."""
        old, chance = self.dump(operation.address, len(operation.result)), random.Random(seed)
        torn = torn_erase(old, chance) if operation.is_erase else torn_program(old, operation.result, chance)
        self.load(operation.address, torn)

    def perform(self, address: int, result: bytes) -> None:
        if not self.rcc.hsi_is_on():
            raise Fault("flash cannot be programmed or erased while the HSI is off")
        self.operations.append(operation := Operation(self.clock.now, address, result))
        if self.cut_at == len(self.operations) - 1:
            self.tear(operation, self.seed)
            raise PowerCut
        if len(result) == PAGE:
            self.load(address, result)
            self.on_erase(address)
            self.clock.advance(ERASE_TIME)
        else:
            self.cells[address - START : address - START + 2] = result
            self.clock.advance(PROGRAM_TIME)
        self.registers[SR] |= EOP

    def program(self, address: int, new: bytes) -> None:
        """A store by the processor, whose own copy takes the bytes whatever happens here."""
        if len(new) != 2 or address % 2 or self.registers[CR] & (PG | LOCK) != PG:
            self.stale.add(address & -PAGE)
            raise Fault(f"a store of {len(new)} bytes to flash at {address:#010x}, with FLASH_CR {self[CR]:#x}")
        self.on_program(address, 2)
        if self.cells.startswith(b"\xff\xff", address - START) or new == b"\0\0":
            self.perform(address, new)
        else:
            self.stale.add(address & -PAGE)
            self.registers[SR] |= PGERR

    def write(self, offset: int, value: int) -> None:
        if offset == KEYR:
            if not self.registers[CR] & LOCK or value != KEYS[self.keys_given]:
                raise Fault("a wrong sequence of keys locks the flash until the next reset")
            self.keys_given = (self.keys_given + 1) % len(KEYS)
            if self.keys_given == 0:
                self.registers[CR] &= ~LOCK
        elif offset == SR:
            self.registers[SR] &= ~value
        elif offset != CR:
            super().write(offset, value)
        elif not self.registers[CR] & LOCK:
            self.registers[CR] = value & ~STRT
            if value & STRT:
                if value & 0x3F != PER:
                    raise Fault(f"only the erasing of a page is modelled, and FLASH_CR is {value:#x}")
                self.perform(self[AR] & -PAGE, b"\xff" * PAGE)
