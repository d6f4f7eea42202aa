"""Has `olcb` use the board through a hub, in real time."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from emulator.bridge import Bridge, load_flash
from emulator.clock import MILLISECOND

from ..conversation import wait_for
from .board import NODE_ID, Board, key
from .tool import require

NODE = NODE_ID.hex(".").upper()
EVENT = "05.01.01.01.22.00.00.77"
# Far more than anything takes, since a loaded machine must not fail the check.
PATIENCE_SECONDS = 60


class Bench:
    def __init__(self, olcb: Path, address: str, folder: Path, bridge: Bridge) -> None:
        self.olcb, self.address, self.folder, self.bridge = olcb, address, folder, bridge
        # What the last command wrote to its standard error.
        self.said = ""

    def run(self, *words: str, patience: int = PATIENCE_SECONDS) -> list[dict[str, Any]]:
        """Runs the chip for as long as a command takes, and returns the command's JSON."""
        command = [str(self.olcb), *words, "--connect", self.address, "--id", "02.01.0D.00.0B.01"]
        end = time.monotonic() + patience
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            environment = {name: value for name, value in os.environ.items() if name != "OLCB_CONNECT"}
            with subprocess.Popen(command, stdout=output, stderr=errors, env=environment) as process:
                try:
                    while process.poll() is None and time.monotonic() < end:
                        self.bridge.step()
                finally:
                    process.kill()
            output.seek(0)
            errors.seek(0)
            self.said = errors.read()
            require(process.returncode == 0, f"olcb {' '.join(words)} failed: {self.said}")
            return [json.loads(line) for line in output]

    def ask(self, *words: str) -> list[dict[str, Any]]:
        return self.run(*words, "--json", "--timeout", "10")


def converse(bench: Bench, board: Board) -> None:
    nodes = bench.ask("nodes")
    require([(node["node_id"], node["snip"]) for node in nodes] == [(NODE, "complete")], f"olcb listed {nodes}")
    changes = {key(2, "Pulse"): 250, key(2, "Close"): EVENT, key(2, "Name"): "Yard throat"}
    backup = bench.folder / "backup.txt"
    backup.write_text("".join(f"{name}={value}\n" for name, value in changes.items()))
    bench.ask("config", "restore", NODE, str(backup))
    shown = {setting["key"]: setting["value"] for setting in bench.ask("config", "show", NODE)}
    require(changes.items() <= shown.items(), f"olcb showed {shown}")

    bench.run("event", "send", EVENT)
    edges, end = board.chip.port_a.edges, time.monotonic() + PATIENCE_SECONDS
    while len(edges) < 2 and time.monotonic() < end:
        bench.bridge.step()
    require([edge[1:] for edge in edges] == [(5, True), (5, False)], f"the event gave {edges}")
    require(abs(edges[1].time - edges[0].time - 250 * MILLISECOND) <= 2 * MILLISECOND, f"the event gave {edges}")


@contextmanager
def on_a_hub(board: Board, olcb: Path) -> Iterator[Bench]:
    """The board's flash is kept in the bench's folder, as flash.bin."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        hub = subprocess.Popen([olcb, "hub", "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE, text=True)
        stack.callback(stack.enter_context(hub).kill)
        address = wait_for(hub, "listening on ")
        bridge = stack.enter_context(closing(Bridge(board.chip, address, folder / "flash.bin")))
        wait_for(hub, "joined")
        yield Bench(olcb, address, folder, bridge)


def configures(image: Path, olcb: Path) -> None:
    """olcb lists and configures it, and the file keeps its flash"""
    board = Board(image).start()
    with on_a_hub(board, olcb) as bench:
        converse(bench, board)
        twin = Board(image)
        load_flash(twin.chip, bench.folder / "flash.bin")
        require(twin.start().values()[key(2, "Name")].startswith(b"Yard throat\0"), "the file lacks a setting")
