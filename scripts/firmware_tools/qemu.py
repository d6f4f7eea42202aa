"""Runs an example in QEMU, and looks at it through the monitor."""

import json
import os
import socket
import tempfile
from pathlib import Path
from typing import Any

from .build import OUTPUT, ROOT, image, output

# The upper half of RAM, where the stack is, starts out painted.
PAINT, PAINT_START, PAINT_LEN = b"\xcc", 0x2000_8000, 0x8000


def command(address: str, monitor: Path | None, example: str = "configurable") -> tuple[list[str], dict[str, str]]:
    """The command and environment that run the image against the hub at `address`."""
    root = output(ROOT / "scripts" / "socketcan-unpack", "firmware-1", "qemu-system-arm")
    libraries = [str(path) for pattern in ["usr/lib/*-linux-gnu", "lib/*-linux-gnu"] for path in Path(root).glob(pattern)]
    paint = OUTPUT / "paint.bin"
    paint.write_bytes(PAINT * PAINT_LEN)
    words = [f"{root}/usr/bin/qemu-system-arm", "-M", "lm3s6965evb", "-kernel", str(image(example))]
    words += ["-display", "none", "-monitor", "none", "-nic", "none", "-serial", f"tcp:{address},nodelay=on"]
    words += ["-device", f"loader,file={paint},addr={PAINT_START},force-raw=on"]
    if monitor:
        words += ["-qmp", f"unix:{monitor},server=on,wait=off"]
    return words, os.environ | {"LD_LIBRARY_PATH": ":".join(libraries)}


class Monitor:
    """A connection to a running QEMU."""

    def __init__(self, path: Path) -> None:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(10)
            connection.connect(str(path))
            self.file = connection.makefile("rw")
        self.execute("qmp_capabilities", {})

    def execute(self, name: str, arguments: dict[str, Any]) -> Any:
        print(json.dumps({"execute": name, "arguments": arguments}), file=self.file, flush=True)
        for reply in map(json.loads, self.file):
            if "error" in reply:
                raise OSError(f"QEMU refused {name}: {reply['error']}")
            if "return" in reply:
                return reply["return"]
        raise ConnectionError("QEMU has gone")

    def word(self, address: int) -> int:
        return int(self.execute("human-monitor-command", {"command-line": f"x /1wx {address}"}).split()[-1], 16)

    def press(self, key: str) -> None:
        self.execute("send-key", {"keys": [{"type": "qcode", "data": key}]})

    def peak_stack(self) -> int:
        """The most bytes of stack that have been in use since power-up."""
        with tempfile.NamedTemporaryFile() as dump:
            self.execute("memsave", {"val": PAINT_START, "size": PAINT_LEN, "filename": dump.name})
            return len(dump.read().lstrip(PAINT))
