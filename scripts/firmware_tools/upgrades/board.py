"""The upgradable board, and a tool's side of Firmware Upgrade 5.5."""

from collections.abc import Callable

from emulator.clock import SECOND

from ..turnouts.board import TURNOUTS, Board, Values, key
from ..turnouts.power_cuts import require_fresh
from ..turnouts.tool import require
from .variants import ADDED_SETTING, Firmware, Firmwares

FIRMWARE_SPACE, UNFREEZE, FREEZE = 0xEF, 0xA0, 0xA1
# Where ACDI has the version of the software.
ACDI_SPACE, SOFTWARE_VERSION = 0xFC, 104
ADDED = [key(turnout, ADDED_SETTING) for turnout in range(TURNOUTS)]
# As long as `olcb firmware` waits for a node to come back.
PATIENCE = 60 * SECOND


class UpgradableBoard(Board):
    """It has the bootloader and version 1, and has not been switched on yet."""

    def __init__(self, firmwares: Firmwares) -> None:
        super().__init__(firmwares.version_1.elf)
        self.chip.load(firmwares.bootloader)
        self.versions = {1: firmwares.version_1, 2: firmwares.version_2}

    def transfer(self, image: bytes, meanwhile: Callable[[int], None] = lambda at: None) -> None:
        self.tool.command(FREEZE, bytes([FIRMWARE_SPACE]))
        self.tool.await_login()
        for at in range(0, len(image), 64):
            meanwhile(at)
            self.tool.send_write(FIRMWARE_SPACE, at, image[at : at + 64])
            self.tool.await_written()

    def unfreeze(self) -> None:
        """Returns at the reset that follows."""
        resets = len(self.chip.resets)
        self.tool.command(UNFREEZE, bytes([FIRMWARE_SPACE]))
        list(self.tool.listen(self.chip.clock.now + SECOND, until=lambda: self.chip.resets[resets:]))
        require(self.chip.resets[resets:], "no reset followed Unfreeze")

    def install(self, firmware: Firmware) -> None:
        self.transfer(firmware.file.read_bytes())
        self.unfreeze()

    def holds(self, firmware: Firmware) -> bool:
        return all(self.chip.flash.dump(at, len(content)) == content for at, content in firmware.contents.items())

    def version(self) -> int:
        """The one that the node says it runs, every byte of which must be in place."""
        text = self.tool.read(ACDI_SPACE, SOFTWARE_VERSION, 21).split(b"\0")[0]
        require(text in (b"1", b"2"), f"the node gives its version as {text!r}")
        require(self.holds(self.versions[int(text)]), f"version {int(text)} runs, but is not whole")
        return int(text)

    def require_settings(self, version: int, kept: Values, given: list[bytes]) -> Values:
        """The user's settings are as they were, and those that version 2 adds have Event IDs of their own."""
        values, added = self.values(), ADDED if version == 2 else []
        require(values.keys() == {*kept, *added}, f"version {version} has the settings {list(values)}")
        for name, value in kept.items():
            require(values[name] == value, f"{name} became {values[name].hex()}")
        require_fresh(self, [values[name] for name in added], given)
        return values

    def require_version(self, version: int, kept: Values, given: list[bytes]) -> Values:
        require(self.version() == version, f"version {version} does not run")
        self.read_cdi()
        return self.require_settings(version, kept, given)


def in_use(firmwares: Firmwares) -> tuple[UpgradableBoard, Values, list[bytes]]:
    """A board with version 1, its user's settings, and the Event IDs that it has given out."""
    board = UpgradableBoard(firmwares).start()
    given = [*board.events(board.values()), board.tool.unique_id()]
    return board, board.configure(), given
