"""Upgrades while the power lasts, in simulated time. Each check's docstring says what it shows."""

from pathlib import Path

from emulator import flash, watchdog
from emulator.chip import RAM
from emulator.clock import MILLISECOND, SECOND

from ..turnouts import footprint
from ..turnouts.board import SETTINGS_ADDRESS, Board, key
from ..turnouts.tool import INITIALIZED, REBOOT, Failure, Refused, require
from .board import PATIENCE, UpgradableBoard, in_use
from .variants import Firmware, Firmwares

# Firmware Upgrade 6.2.
CHECKSUM, INCOMPATIBLE = 0x2088, 0x1088
# In a header, this bit tells a message from a control frame.
MESSAGE = 1 << 27
# A pulse may end while a page is erased, and then the rest of a write is stored.
LATEST_END = flash.ERASE_TIME + 10 * MILLISECOND


def seconds(duration: int) -> str:
    return f"{duration / SECOND:.1f} s"


def upgrade(firmwares: Firmwares) -> str:
    """version 1 becomes version 2 and keeps its settings, and a pulse during the transfer ends"""
    board, kept, given = in_use(firmwares)
    chip, tool, began = board.chip, board.tool, board.chip.clock.now
    chip.statics_end = max(chip.statics_end, RAM.start + footprint.measure(firmwares.version_2.elf)[1])
    # The first pulse runs through Freeze. The others shift against the erases, so that some end in one.
    image, event = firmwares.version_2.file.read_bytes(), kept[key(0, "Throw")]
    pulses = range(27 * 64, len(image) - 2048, 27 * 64)
    tool.report(event)
    board.transfer(image, lambda at: tool.report(event) if at in pulses else None)
    transfer, edges = chip.clock.now - began, chip.port_a.edges
    require([edge[1:] for edge in edges] == [(0, True), (0, False)] * (1 + len(pulses)), f"the events gave {edges}")
    pulse = int.from_bytes(kept[key(0, "Pulse")]) * MILLISECOND
    late = [off.time - on.time - pulse for on, off in zip(edges[::2], edges[1::2], strict=True)]
    require(-2 * MILLISECOND <= min(late) and max(late) <= LATEST_END, f"the pulses were too long by {late} ns")

    board.unfreeze()
    tool.hear(lambda frame: True, "frame of the trial", PATIENCE)
    swap = chip.clock.now - chip.resets[0]
    tool.await_login()
    away = chip.clock.now - chip.resets[0]
    values = board.require_version(2, kept, given)
    operations = len(chip.flash.operations)
    tool.wait(PATIENCE)
    require(len(chip.resets) == 2, f"it was reset at {chip.resets} ns")
    require(board.start().version() == 2 and board.values() == values, "a power-off undid the upgrade")
    require(len(chip.flash.operations) == operations, "flash was written after the upgrade had ended")
    times = f"transfer {seconds(transfer)}, swap {seconds(swap)}, away for {seconds(away)}"
    return f"{times}, pulses at most {max(late) / MILLISECOND:.0f} ms too long, stack {chip.peak_stack()} bytes"


def refused(firmwares: Firmwares) -> None:
    """a damaged image and another model's are refused, and leave version 1 running"""
    board, kept, given = in_use(firmwares)
    damaged = bytearray(firmwares.version_2.file.read_bytes())
    damaged[len(damaged) // 2] ^= 0x10
    for image, code in [(firmwares.other_model.file.read_bytes(), INCOMPATIBLE), (bytes(damaged), CHECKSUM)]:
        resets = len(board.chip.resets)
        try:
            board.transfer(image)
            board.unfreeze()
        except Refused as refusal:
            require(refusal.code == code, f"expected the error {code:#x}, and {refusal}")
        else:
            raise Failure(f"an image was taken that should give the error {code:#x}")
        board.require_version(1, kept, given)
        board.tool.command(REBOOT)
        board.tool.await_login()
        require(len(board.chip.resets) == resets + 1, f"it was reset at {board.chip.resets} ns")
        board.require_version(1, kept, given)


def roll_back(board: UpgradableBoard, firmware: Firmware) -> int:
    """Sends a firmware that must be tried and taken back without a trace. Returns how long the node was away."""
    chip, tool = board.chip, board.tool
    board.install(firmware)
    began, resets, operations = chip.clock.now, len(chip.resets), len(chip.flash.operations)
    # The swap back starts with the pages of the spare slot, so the firmware is still in place at this reset.
    frames = list(tool.listen(began + PATIENCE, until=lambda: chip.resets[resets:]))
    require(chip.resets[resets:] and board.holds(firmware), "the firmware was not tried, or not stopped")
    require(not any(frame.id & MESSAGE for frame in frames), f"on trial, it sent {' '.join(map(str, frames))}")
    tool.greet(first := tool.hear(lambda frame: bool(frame.id & MESSAGE), "message", PATIENCE))
    require(first.id >> 12 == INITIALIZED and board.version() == 1, "version 1 has not come back")
    require(all(op.address < SETTINGS_ADDRESS for op in chip.flash.operations[operations:]), "a setting was stored")
    return chip.clock.now - began


def rolled_back(firmwares: Firmwares, firmware: Firmware) -> str:
    board, kept, given = in_use(firmwares)
    board.chip.watchdog.hz = watchdog.SLOWEST_HZ if firmware is firmwares.hanging else watchdog.FASTEST_HZ
    away = roll_back(board, firmware)
    board.require_version(1, kept, given)
    resets = len(board.chip.resets)
    board.tool.wait(PATIENCE)
    require(len(board.chip.resets) == resets, "version 1 was reset after it had come back")
    return f"away for {seconds(away)}"


def hanging(firmwares: Firmwares) -> str:
    """a firmware that hangs is taken back, by the slowest watchdog too"""
    return rolled_back(firmwares, firmwares.hanging)


def panicking(firmwares: Firmwares) -> str:
    """a firmware that panics is taken back"""
    return rolled_back(firmwares, firmwares.panicking)


def deaf(firmwares: Firmwares) -> str:
    """a firmware that hears nothing is taken back"""
    return rolled_back(firmwares, firmwares.deaf)


def from_plain(firmwares: Firmwares, plain: Path) -> None:
    """the settings of `turnouts` survive being flashed with the bootloader and `upgradable`"""
    old = Board(plain).start()
    kept = old.configure()
    board = UpgradableBoard(firmwares)
    board.chip.flash.load(flash.START, old.chip.flash.dump())
    board.chip.load(firmwares.bootloader)
    board.chip.load(firmwares.version_1.elf)
    board.start().require_version(1, kept, [])
