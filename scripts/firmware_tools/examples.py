"""Builds and lints the boards in examples/, each of which is a project of its own."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from .build import ROOT, TARGET_DIR, cargo

# One for all, so that what they have in common is compiled once.
OUTPUT = TARGET_DIR / "examples"


class Example(NamedTuple):
    folder: str
    target: str
    binary: str

    @property
    def source(self) -> Path:
        return ROOT / "examples" / self.folder

    def options(self) -> list[str]:
        return ["--release", "--target", self.target, "--target-dir", str(OUTPUT)]

    def image(self) -> Path:
        """A copy, because several examples have a binary of the same name."""
        return OUTPUT / "images" / self.source.name

    def build(self) -> Path:
        cargo(self.source, self.target, "build", *self.options())
        self.image().parent.mkdir(exist_ok=True)
        shutil.copyfile(OUTPUT / self.target / "release" / self.binary, self.image())
        return self.image()

    def check(self) -> None:
        check_copies()
        subprocess.run(["cargo", "fmt", "--check"], cwd=self.source, check=True)
        cargo(self.source, self.target, "clippy", *self.options(), "--", "-D", "warnings")


TURNOUTS = Example("turnouts", "thumbv6m-none-eabi", "turnouts")
UPGRADABLE = Example("upgradable", "thumbv6m-none-eabi", "upgradable")
BOOTLOADER = Example("upgradable/bootloader", "thumbv6m-none-eabi", "bootloader")
RP2040 = Example("turnouts-rp2040", "thumbv6m-none-eabi", "turnouts")
ESP32C3 = Example("turnouts-esp32c3", "riscv32imc-unknown-none-elf", "turnouts")
# `check` lints each of these, and `test` links it.
ALL = [TURNOUTS, UPGRADABLE, BOOTLOADER, RP2040, ESP32C3]


def check_copies() -> None:
    """Each folder has its own copy of the application, so that it can be copied whole."""
    original = TURNOUTS.source / "src" / "turnouts.rs"
    for copy in sorted(ROOT.glob("examples/*/src/turnouts.rs")):
        if copy.read_bytes() != original.read_bytes():
            sys.exit(f"{copy.relative_to(ROOT)} differs from {original.relative_to(ROOT)}")
