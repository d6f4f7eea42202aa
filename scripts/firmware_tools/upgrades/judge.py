"""Starts a board on what a power cut has left. It must come back whole, and take another upgrade."""

import gc
import hashlib
from typing import NamedTuple

from emulator.flash import START
from emulator.watch import Watch

from ..turnouts.power_cuts import noting
from ..turnouts.tool import INITIALIZED, Failure, require
from .behaviour import MESSAGE
from .board import PATIENCE, UpgradableBoard
from .cuts import Cut, Recording
from .variants import Firmwares

# An upgrade needs three: the swap with the trial, the one that stores new settings, and one at rest.
MOST_STARTS = 6
# The version that the tool has sent, if any, and a hash of the whole flash.
Start = tuple[int | None, bytes]


class Verdict(NamedTuple):
    # The one that the board came back with.
    version: int
    # Whether it holds whatever the watched page held.
    is_general: bool


class Judge:
    """Each reset is made a power-up, so that what follows depends on the flash and the tool's goal alone."""

    def __init__(self, firmwares: Firmwares, recording: Recording) -> None:
        self.firmwares, self.recording = firmwares, recording
        # The starts of the runs that have passed, each with the version that was heard next.
        self.passed: dict[Start, int] = {}

    def judge(self, cut: Cut, watched: int | None = None) -> Verdict:
        # Unicorn's memory is freed only when the last chip's cycles are collected.
        gc.collect()
        board = UpgradableBoard(self.firmwares)
        board.chip.flash.load(START, cut.flash)
        watch = Watch(board.chip, watched) if watched else None
        found: dict[Start, int] = {}
        with noting(f"after a cut in {cut.where}"):
            version, was_known = self.follow(board, None, watch, found)
            if not was_known:
                board.install(board.versions[other := 3 - version])
                require(self.follow(board, other, watch, found)[0] == other, f"version {other} was not taken")
        self.passed |= found
        return Verdict(version, watch is not None and not watch.has_fired)

    def follow(
        self, board: UpgradableBoard, goal: int | None, watch: Watch | None, found: dict[Start, int]
    ) -> tuple[int, bool]:
        """Runs until the node is heard after a start that has not written to flash.

        Returns its version, and whether an earlier run has shown the rest.
        """
        starts, versions = [], set()
        for _ in range(MOST_STARTS):
            operations = len(board.chip.flash.operations)
            starts.append(start := (goal, hashlib.sha256(board.chip.flash.dump()).digest()))
            # Until the page is erased, the other cuts have another flash, which has not been judged.
            if is_known := start in self.passed and not (watch and watch.is_open):
                versions.add(self.passed[start])
            elif logs_in(board):
                versions.add(self.examine(board, watch))
            else:
                continue
            require(len(versions) == 1, "a firmware that a tool had seen was taken back")
            if is_known or len(board.chip.flash.operations) == operations:
                found |= dict.fromkeys(starts, version := versions.pop())
                return version, is_known
        raise Failure(f"it did not come to rest in {MOST_STARTS} starts")

    def examine(self, board: UpgradableBoard, watch: Watch | None) -> int:
        version = board.version()
        # To compare the firmware is to look at it.
        for address, content in board.versions[version].contents.items():
            if watch:
                watch.look(address, len(content))
        board.fields = self.recording.fields[version]
        board.require_settings(version, self.recording.kept, self.recording.given)
        return version


def logs_in(board: UpgradableBoard) -> bool:
    """Switches it on, and returns whether its first message came before a reset."""
    chip, resets = board.chip, len(board.chip.resets)
    board.switch_on()
    for frame in board.tool.listen(chip.clock.now + PATIENCE, until=lambda: chip.resets[resets:]):
        if frame.id & MESSAGE:
            require(frame.id >> 12 == INITIALIZED, f"its first message was {frame}")
            board.tool.greet(frame)
            return True
    require(chip.resets[resets:], "it neither came back nor was reset")
    return False
