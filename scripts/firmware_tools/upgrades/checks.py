"""The checks of upgrades, and the one in which `olcb` is the tool."""

from pathlib import Path

from emulator.bridge import load_flash

from ..turnouts.suite import Job
from ..turnouts.tool import require
from ..turnouts.with_olcb import NODE, PATIENCE_SECONDS, on_a_hub
from . import behaviour, sweep
from .board import UpgradableBoard, in_use
from .variants import Firmwares


def with_olcb(firmwares: Firmwares, olcb: Path) -> None:
    """olcb upgrades it through a hub and reports both versions, and the file keeps version 2"""
    board, kept, given = in_use(firmwares)
    with on_a_hub(board, olcb) as bench:
        file = str(firmwares.version_2.file)
        bench.run("firmware", NODE, file, "--timeout", "10", patience=5 * PATIENCE_SECONDS)
        require('had version "1"' in bench.said and 'runs version "2"' in bench.said, f"olcb said: {bench.said}")
        twin = UpgradableBoard(firmwares)
        load_flash(twin.chip, bench.folder / "flash.bin")
        twin.start().require_version(2, kept, given)


def jobs(firmwares: Firmwares, plain: Path, olcb: Path, all_cuts: bool) -> list[Job]:
    checks = [behaviour.upgrade, behaviour.refused, behaviour.hanging, behaviour.panicking, behaviour.deaf]
    return [
        (sweep.all_cuts if all_cuts else sweep.some_cuts, firmwares),
        (with_olcb, firmwares, olcb),
        *((check, firmwares) for check in checks),
        (behaviour.from_plain, firmwares, plain),
    ]
