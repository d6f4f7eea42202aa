"""Talks to `minimal` and `configurable` in QEMU through a hub, as alias 123. The node's alias is AAA."""

import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from . import qemu

ID = "02010D000B87"
NEW_EVENT = "02010D000B880001"
DATAGRAM_OK = ":X19A28AAAN0123(00)?;"
OUTPUT_PINS = 0x4000_503C


class Tool:
    """A client of the hub."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection, self.lines = connection, connection.makefile()

    def send(self, frames: str) -> None:
        self.connection.sendall(frames.encode())

    def receive(self) -> str:
        try:
            return self.lines.readline().strip()
        except TimeoutError:
            return "nothing"

    def expect(self, *patterns: str) -> None:
        """The next frames must be these."""
        for pattern in patterns:
            if not re.fullmatch(pattern, frame := self.receive()):
                sys.exit(f"expected {pattern} and got {frame}")


def expect_login(tool: Tool, events: list[str]) -> None:
    """The node reserves its alias and identifies `events`, in any order. Those for low are valid."""
    tool.expect(":X17020AAAN;", ":X1610DAAAN;", ":X15000AAAN;", ":X14B87AAAN;", ":X10700AAAN;")
    tool.expect(f":X10701AAAN{ID};", f":X19100AAAN{ID};")
    mtis = ["4C4", "4C5"] * 4 + ["544", "545"] * 4
    owed = {f":X19{mti}AAAN{event};" for mti, event in zip(mtis, events)}
    while owed:
        if (frame := tool.receive()) not in owed:
            sys.exit(f"expected one of {sorted(owed)} and got {frame}")
        owed.remove(frame)


def greet(tool: Tool, monitor_path: Path) -> None:
    expect_login(tool, [])
    tool.send(":X19490123N;:X19DE8123N0AAA;")
    tool.expect(f":X19170AAAN{ID};", ":X19A08AAAN112304.*;")
    print("ok      minimal logs in and answers")
    print(f"peak stack: {qemu.Monitor(monitor_path).peak_stack()} bytes")


def converse(tool: Tool, monitor_path: Path) -> None:
    events = [f"{ID}{tag:04X}" for tag in range(16)]
    expect_login(tool, events)
    print("ok      logs in")
    monitor = qemu.Monitor(monitor_path)

    tool.send(":X19DE8123N0AAA;")
    first, *middle, last = re.findall(".{1,12}", b"\x04openlcb-rs\0configurable\0\x001.0\0\x02\0\0".hex().upper())
    tool.expect(f":X19A08AAAN1123{first};", *(f":X19A08AAAN3123{part};" for part in middle), f":X19A08AAAN2123{last};")
    print("ok      tells its name")

    events[1] = NEW_EVENT
    tool.send(f":X1BAAA123N200100000008{NEW_EVENT[:4]};:X1DAAA123N{NEW_EVENT[4:]};")
    tool.expect(DATAGRAM_OK, f":X194C5AAAN{NEW_EVENT};")
    tool.send(":X1AAAA123N20410000000808;")
    tool.expect(":X19A28AAAN01238.;", f":X1B123AAAN205100000008{NEW_EVENT[:4]};", f":X1D123AAAN{NEW_EVENT[4:]};")
    tool.send(":X19A28123N0AAA00;")
    print("ok      reads back a setting")

    tool.send(f":X195B4123N{NEW_EVENT};:X198F4123N{NEW_EVENT};")
    tool.expect(f":X194C4AAAN{NEW_EVENT};")
    if (pins := monitor.word(OUTPUT_PINS)) != 1:
        sys.exit(f"expected the first output alone to be high, and got {pins:04b}")
    print("ok      switches an output on the new event")

    tool.send(":X1AAAA123N20A9;")
    tool.expect(DATAGRAM_OK, f":X10703AAAN{ID};")
    expect_login(tool, events)
    print("ok      reboots, and keeps the setting")

    # The key's line is low from the start, and goes high on release.
    monitor.press("up")
    tool.expect(f":X195B4AAAN{events[9]};")
    print("ok      reports an input")
    print(f"peak stack: {monitor.peak_stack()} bytes")


def wait_for(hub: subprocess.Popen[str], text: str) -> str:
    """The rest of the hub's next line that has `text`."""
    for line in hub.stderr or []:
        if text in line:
            return line.split(text)[1].strip()
    sys.exit(f"the hub ended before it said: {text}")


def test(olcb: Path) -> None:
    talk_to("minimal", greet, olcb)
    talk_to("configurable", converse, olcb)


def talk_to(example: str, talk: Callable[[Tool, Path], None], olcb: Path) -> None:
    with ExitStack() as stack:
        monitor = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "monitor"
        hub = subprocess.Popen([olcb, "hub", "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE, text=True)
        stack.callback(stack.enter_context(hub).kill)
        address = wait_for(hub, "listening on ")
        connection = socket.create_connection(("127.0.0.1", int(address.split(":")[1])), timeout=20)
        tool = Tool(stack.enter_context(connection))
        wait_for(hub, "joined")
        command, environment = qemu.command(address, monitor, example)
        stack.callback(stack.enter_context(subprocess.Popen(command, env=environment)).kill)
        talk(tool, monitor)
