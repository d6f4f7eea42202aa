"""The board of four turnouts, as its user sees it."""

from pathlib import Path
from typing import Self

from emulator.chip import DEFAULT_UID, Chip
from emulator.flash import Operation

from . import cdi
from .tool import FACTORY_RESET, Failure, Tool

NODE_ID = bytes.fromhex("02010D000B87")
NODE_ID_ADDRESS, SETTINGS_ADDRESS, SETTINGS_SIZE = 0x0801_D800, 0x0801_E000, 0x2000
CDI_SPACE = 0xFF
TURNOUTS = 4

Values = dict[str, bytes]


def key(turnout: int, name: str) -> str:
    return f"Settings.Turnouts({turnout}).{name}"


class Board:
    """It has not been switched on yet."""

    def __init__(self, image: Path, node_id: bytes | None = NODE_ID, uid: bytes = DEFAULT_UID) -> None:
        self.chip = Chip(uid)
        self.chip.load(image)
        if node_id:
            self.chip.flash.load(NODE_ID_ADDRESS, node_id)
        self.tool = Tool(self.chip)
        self.fields: dict[str, cdi.Field] = {}

    def switch_on(self) -> None:
        self.chip.bus.waiting.clear()
        self.chip.bus.sent.clear()
        self.tool.heard.clear()
        self.chip.power_on()

    def start(self) -> Self:
        """Switches it off and on, and waits until it has logged in."""
        self.switch_on()
        self.tool.await_login()
        if not self.fields:
            self.read_cdi()
        return self

    def read_cdi(self) -> None:
        text = b""
        while b"\0" not in text:
            text += self.tool.read(CDI_SPACE, len(text), 64)
        self.fields = cdi.settings(text.split(b"\0")[0])

    def stored(self) -> bytes:
        return self.chip.flash.dump(SETTINGS_ADDRESS, SETTINGS_SIZE)

    def put_back(self, stored: bytes) -> None:
        self.chip.power_off()
        self.chip.flash.load(SETTINGS_ADDRESS, stored)

    def values(self) -> Values:
        values: Values = {}
        for space in {field.space for field in self.fields.values()}:
            fields = {name: field for name, field in self.fields.items() if field.space == space}
            content = self.tool.read(space, 0, max(field.address + field.size for field in fields.values()))
            values |= {name: content[field.address :][: field.size] for name, field in fields.items()}
        return values

    def events(self, values: Values) -> list[bytes]:
        return [values[name] for name, field in self.fields.items() if field.kind == "eventid"]

    def encode(self, name: str, value: int | str | bytes) -> bytes:
        size = self.fields[name].size
        if isinstance(value, int):
            return value.to_bytes(size)
        return value.encode()[: size - 1].ljust(size, b"\0") if isinstance(value, str) else value

    def send(self, name: str, value: int | str | bytes) -> None:
        self.tool.send_write(self.fields[name].space, self.fields[name].address, self.encode(name, value))

    def set(self, name: str, value: int | str | bytes) -> list[Operation]:
        """Returns what the write did to flash before it was acknowledged."""
        before = len(self.chip.flash.operations)
        self.send(name, value)
        self.tool.await_written()
        return self.chip.flash.operations[before:]

    def configure(self) -> Values:
        """Gives the texts, the pulses and one event of each turnout values of their own."""
        for name, field in self.fields.items():
            if field.kind == "string":
                self.set(name, name[::-1])
        for turnout in range(TURNOUTS):
            self.set(key(turnout, "Pulse"), 70 + 40 * turnout)
            self.set(key(turnout, "Throw"), 0x0501_0101_2200_0000 + turnout)
        return self.values()

    def fill(self) -> tuple[str, str]:
        """Writes until the next write must compact and erase, and returns that write."""
        name = key(0, "Name")
        for count in range(2000):
            stored, text = self.stored(), f"{count} " * 64
            if any(operation.is_erase for operation in self.set(name, text)):
                self.put_back(stored)
                self.start()
                return name, text
        raise Failure("no write ever erased a page")

    def factory_reset(self) -> None:
        self.tool.command(FACTORY_RESET, self.tool.node_id)
        self.tool.await_login()
