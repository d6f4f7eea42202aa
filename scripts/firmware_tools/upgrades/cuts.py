"""Records the flash operations of an upgrade, and says what a power cut in each can leave."""

import random
from itertools import groupby
from typing import NamedTuple

from emulator.flash import PAGE, START, Operation, torn_erase, torn_program

from ..turnouts.board import Values
from ..turnouts.cdi import Field
from ..turnouts.power_cuts import SEEDS_FOR_AN_ERASE
from .behaviour import roll_back
from .board import PATIENCE, in_use
from .variants import Firmwares

# Besides none of its bits and all of them.
TEARS_OF_A_HALF_WORD = 2


class Stretch(NamedTuple):
    """Operations in a row that are in one page, so that all their cuts leave the same flash outside it."""

    phase: str
    page: int
    # The whole flash before the first.
    flash: bytes
    operations: list[Operation]


class Cut(NamedTuple):
    where: str
    flash: bytes


class Recording(NamedTuple):
    stretches: list[Stretch]
    # What the user had set, and the Event IDs that version 1 had given out.
    kept: Values
    given: list[bytes]
    # By version.
    fields: dict[int, dict[str, Field]]


def apply(flash: bytearray, address: int, content: bytes) -> None:
    flash[address - START : address - START + len(content)] = content


def record(firmwares: Firmwares) -> Recording:
    """A firmware is taken back first, so that version 2 finds no page blank, and an erase has something to tear."""
    board, kept, given = in_use(firmwares)
    chip, fields = board.chip, {1: board.fields}
    flash, first = bytearray(chip.flash.dump()), len(chip.flash.operations)
    roll_back(board, firmwares.panicking)
    starts = [(chip.resets[-1], "swap back"), (chip.clock.now, "transfer")]
    board.transfer(firmwares.version_2.file.read_bytes())
    starts.append((chip.clock.now, "mark"))
    board.unfreeze()
    starts.append((chip.resets[-1], "swap"))
    board.tool.hear(lambda frame: True, "frame of the trial", PATIENCE)
    starts.append((chip.clock.now, "confirmation"))
    board.tool.await_login()
    starts.append((chip.resets[-1], "first start"))
    board.require_version(2, kept, given)

    def place(operation: Operation) -> tuple[str, int]:
        phase = next((name for time, name in reversed(starts) if time <= operation.time), "")
        return phase, operation.address & -PAGE

    stretches = []
    for (phase, page), operations in groupby(chip.flash.operations[first:], place):
        stretches.append(Stretch(phase, page, bytes(flash), list(operations)))
        for operation in stretches[-1].operations:
            apply(flash, operation.address, operation.result)
    assert flash == chip.flash.dump(), "the operations must account for all of the flash"
    return Recording([stretch for stretch in stretches if stretch.phase], kept, given, fields | {2: board.fields})


def tears(old: bytes, operation: Operation, chance: random.Random) -> list[bytes]:
    """The operation has not begun, has ended, or is torn in one of several ways."""
    found = dict.fromkeys([old, operation.result])
    if operation.is_erase:
        return list(found | dict.fromkeys(torn_erase(old, chance) for _ in range(SEEDS_FOR_AN_ERASE)))
    found |= dict.fromkeys(torn_program(old, operation.result, chance) for _ in range(32))
    return list(found)[: 2 + TEARS_OF_A_HALF_WORD]


def of_operation(stretch: Stretch, number: int) -> list[Cut]:
    flash, operation = bytearray(stretch.flash), stretch.operations[number]
    for done in stretch.operations[:number]:
        apply(flash, done.address, done.result)
    old = bytes(flash[operation.address - START :][: len(operation.result)])
    kind = "an erase" if operation.is_erase else "a half-word"
    where = f"the {stretch.phase}, in {kind} at {operation.address:#x}"
    cuts = []
    for tear, content in enumerate(tears(old, operation, random.Random(f"{where} {operation.time}"))):
        apply(flash, operation.address, content)
        cuts.append(Cut(f"{where}, with tear {tear} ({content[:8].hex()})", bytes(flash)))
    return cuts


def of_stretch(stretch: Stretch) -> list[Cut]:
    """No two leave the same flash."""
    return list({cut.flash: cut for n in range(len(stretch.operations)) for cut in of_operation(stretch, n)}.values())
