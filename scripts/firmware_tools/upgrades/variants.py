"""Makes the firmwares that a board is sent, from a patched copy of the example."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from emulator import elf

from ..build import ROOT, cargo
from ..examples import BOOTLOADER, OUTPUT, UPGRADABLE

COPY = OUTPUT / "variants"
# A file of src/, a text that it has once, and what takes its place.
Patch = tuple[str, str, str]

ADDED_SETTING = "Jammed"
VERSION_2: list[Patch] = [
    ("turnouts.rs", 'software_version: "1"', 'software_version: "2"'),
    ("turnouts.rs", "    pulse: u16,\n", "    pulse: u16,\n    #[setting(produces)]\n    jammed: EventId,\n"),
    ("turnouts.rs", "TurnoutEvent::IsClosed => return", "TurnoutEvent::IsClosed | TurnoutEvent::Jammed => return"),
]
# The compiler must not see that the rest is never reached, or the firmware would not be upgradable.
HANG = "if core::hint::black_box(true) { cortex_m::interrupt::disable(); loop {} }\n"
PANIC = "fn start(&mut self, _: &mut Board<Config>) { assert!(core::hint::black_box(false)); }\n"
# Those that fail have the new setting too, so that they have something to store.
PATCHES: dict[str, list[Patch]] = {
    "version_2": VERSION_2,
    "other_model": [("turnouts.rs", 'model: "Turnouts"', 'model: "Signals"')],
    "hanging": [*VERSION_2, ("main.rs", "    Hardware::new(", HANG + "    Hardware::new(")],
    "panicking": [*VERSION_2, ("turnouts.rs", "    fn poll(", PANIC + "    fn poll(")],
    "deaf": [
        *VERSION_2,
        ("main.rs", "can.modify_filters().enable_bank(0, Fifo::Fifo0, Mask32::accept_all());", ""),
        ("main.rs", ", Fifo, filter::Mask32}", "}"),
    ],
}


class Firmware(NamedTuple):
    elf: Path
    # What `olcb image` makes of it.
    file: Path
    # What it puts in flash, by address.
    contents: dict[int, bytes]


class Firmwares(NamedTuple):
    bootloader: Path
    version_1: Firmware
    version_2: Firmware
    other_model: Firmware
    hanging: Firmware
    panicking: Firmware
    deaf: Firmware


def replace(text: str, old: str, new: str) -> str:
    if text.count(old) != 1:
        sys.exit(f"examples/{UPGRADABLE.folder} must have `{old.strip()}` once, for {Path(__file__).name} to patch it")
    return text.replace(old, new)


def sources() -> dict[str, str]:
    """The files of one package with a binary for each variant, so that they are linked side by side."""
    source = UPGRADABLE.source
    names = ["Cargo.toml", "Cargo.lock", "memory.x", ".cargo/config.toml"]
    files = {name: (source / name).read_text() for name in names}
    files["Cargo.toml"] = replace(files["Cargo.toml"], '"../../openlcb-board"', f"'{ROOT / 'openlcb-board'}'")
    for variant, patches in PATCHES.items():
        texts = {path.name: path.read_text() for path in (source / "src").glob("*.rs")}
        for name, old, new in patches:
            texts[name] = replace(texts[name], old, new)
        files |= {f"src/bin/{variant}/{name}": text for name, text in texts.items()}
    return files


def pack(program: Path, olcb: Path) -> Firmware:
    file = COPY / f"{program.name}.bin"
    made = subprocess.run([olcb, "image", program, "--output", file], stderr=subprocess.PIPE, text=True)
    if made.returncode:
        sys.exit(made.stderr)
    return Firmware(program, file, elf.read(program).contents)


def build(olcb: Path) -> Firmwares:
    """The example and its bootloader must have been built."""
    for name, text in sources().items():
        # Cargo goes by the time of a file.
        if not (path := COPY / name).exists() or path.read_text() != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    cargo(COPY, UPGRADABLE.target, "build", *UPGRADABLE.options(), *(f"--bin={name}" for name in PATCHES))
    variants = {name: pack(OUTPUT / UPGRADABLE.target / "release" / name, olcb) for name in PATCHES}
    return Firmwares(BOOTLOADER.image(), pack(UPGRADABLE.image(), olcb), **variants)
