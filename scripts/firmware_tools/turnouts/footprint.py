"""Measures the board against its budgets: the whole image, its statics, and the stack's peak in a run."""

from pathlib import Path

from emulator import elf
from emulator.chip import RAM
from emulator.clock import SECOND
from emulator.frame import Frame

from .behaviour import CHATTER
from .board import Board
from .tool import ALIAS, REBOOT, UPDATE_COMPLETE

FLASH_BUDGET, RAM_BUDGET = 35_000, 6_000
# Verify Node ID and Identify Events for all nodes; Protocol Support, SNIP and an unknown MTI for one.
GLOBAL_QUESTIONS, ADDRESSED_QUESTIONS = [0x19490, 0x19970], [0x19828, 0x19DE8, 0x19048]


def peak_stack(image: Path) -> int:
    """Covers first boot, questions, configuration, events, compaction under interrupts, and both resets."""
    board = Board(image).start()
    bus, tool = board.chip.bus, board.tool
    questions = [Frame(kind << 12 | ALIAS) for kind in GLOBAL_QUESTIONS]
    questions += [Frame(kind << 12 | ALIAS, tool.node_alias.to_bytes(2)) for kind in ADDRESSED_QUESTIONS]
    bus.send(*questions)
    tool.wait(SECOND)
    values = board.configure()
    tool.unique_id()
    tool.command(UPDATE_COMPLETE)
    for event in board.events(values):
        tool.report(event)
    tool.wait(5 * SECOND)
    write = board.fill()
    full = board.stored()
    # An interrupt adds to the stack where it happens to strike, so each round has it strike elsewhere.
    for delay in range(9):
        board.put_back(full)
        board.start().send(*write)
        bus.send(CHATTER._replace(data=bytes(delay)), *[CHATTER] * 250)
        tool.await_written()
        tool.wait(SECOND)
    board.factory_reset()
    tool.command(REBOOT)
    tool.await_login()
    return max(board.chip.peak_stack(), Board(image, node_id=None).start().chip.peak_stack())


def measure(image: Path) -> tuple[int, int]:
    """Bytes of flash and of static RAM."""
    contents, extents = elf.read(image)
    size = max(address + len(content) for address, content in contents.items()) - min(contents)
    return size, max((part.stop for part in extents if part.start in RAM), default=RAM.start) - RAM.start


def report(image: Path) -> list[str]:
    """Prints the board's line. Returns what is wrong."""
    size, statics = measure(image)
    stack = peak_stack(image)
    print(f"{'turnouts':12} {size:6} {statics:5} {stack:5}")
    return [
        f"turnouts takes {taken} bytes of {kind}, {taken - budget} over its {budget}"
        for kind, taken, budget in [("flash", size, FLASH_BUDGET), ("RAM and stack", statics + stack, RAM_BUDGET)]
        if taken > budget
    ]
