"""Runs the board against a hub until it is stopped, and prints what its coils do."""

import sys
from contextlib import closing
from pathlib import Path

from emulator import elf
from emulator.bridge import Bridge, load_flash
from emulator.chip import DEFAULT_UID, Chip
from emulator.clock import SECOND
from emulator.peripheral import Fault

from .board import NODE_ID_ADDRESS


def holds(chip: Chip, image: Path) -> bool:
    return all(chip.flash.dump(at, len(content)) == content for at, content in elf.read(image).contents.items())


def run(
    images: list[Path],
    bootloader: Path | None,
    address: str,
    flash_file: Path | None,
    node_id: bytes | None,
    uid: bytes | None,
) -> str:
    """Returns only if the firmware faults, with the reason."""
    chip = Chip(uid or DEFAULT_UID)
    try:
        if flash_file:
            load_flash(chip, flash_file)
        if bootloader and holds(chip, bootloader):
            print(f"{flash_file} has the bootloader, so its firmware is kept", file=sys.stderr)
        else:
            for image in [bootloader, *images] if bootloader else images:
                chip.load(image)
        if node_id:
            chip.flash.load(NODE_ID_ADDRESS, node_id)
        with closing(Bridge(chip, address, flash_file)) as bridge:
            chip.power_on()
            while True:
                bridge.step()
                for time, pin, high in chip.port_a.edges:
                    print(f"{time / SECOND:.3f} PA{pin} {'high' if high else 'low'}", flush=True)
                chip.port_a.edges.clear()
    except Fault as fault:
        return str(fault)
