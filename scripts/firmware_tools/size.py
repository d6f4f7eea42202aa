"""Measures the images against their budgets.

Flash is the whole image less the CDI's text: vectors, start-up code, drivers, the compiler's helpers
and the initial values of statics all count. RAM is every static, and the link with its node is one.
"""

import re
import shutil
import sys
from typing import NamedTuple

from .build import FIRMWARE, image, install, output

# Flash is a few percent above what the images take, which leaves room for another compiler.
BUDGETS = {"minimal": (11_200, 1_500), "configurable": (22_800, 3_000)}
RAM_START = 0x2000_0000
MACHINERY = re.compile(r"core::fmt|panic|rust_begin_unwind")


class Symbol(NamedTuple):
    address: int
    size: int
    name: str


def symbols(example: str) -> list[Symbol]:
    """The image's symbols, largest first."""
    lines = output("nm", "--demangle", "--print-size", "--size-sort", "--reverse-sort", image(example))
    rows = (line.split(maxsplit=3) for line in lines.splitlines())
    return [Symbol(int(address, 16), int(size, 16), name) for address, size, _, name in rows]


def measure(example: str) -> tuple[int, int]:
    """Bytes of flash and of static RAM."""
    text, data, bss = map(int, output("size", image(example)).splitlines()[1].split()[:3])
    cdi_file = FIRMWARE / "src" / "bin" / example / "cdi.xml"
    cdi = cdi_file.read_bytes() if cdi_file.exists() else b""
    if cdi not in image(example).read_bytes():
        sys.exit(f"{example} does not hold the text of {cdi_file}")
    return text + data - len(cdi), data + bss


def report(largest: int) -> list[str]:
    """Prints a line for each image, and its `largest` symbols. Returns what is wrong."""
    if not shutil.which("nm"):
        install("binutils")
    problems: list[str] = []
    for example, budgets in BUDGETS.items():
        sizes, linked = measure(example), symbols(example)
        print(f"{example:12} {sizes[0]:6} {sizes[1]:5}")
        for symbol in linked[:largest]:
            print(f"    {symbol.size:6} {'RAM' if symbol.address >= RAM_START else 'flash':5} {symbol.name}")
        for kind, size, budget in zip(["flash", "RAM"], sizes, budgets):
            if size > budget:
                problems.append(f"{example} takes {size} bytes of {kind}, {size - budget} over its {budget}")
        if not any("::LINK" in symbol.name and symbol.address >= RAM_START for symbol in linked):
            problems.append(f"{example} has no static LINK, so its node is not counted")
        problems += [f"{example} links {symbol.name}" for symbol in linked if MACHINERY.search(symbol.name)]
    return problems
