"""A configuration tool on the chip's bus, in simulated time."""

from collections.abc import Callable, Iterator

from emulator.bus import Sent
from emulator.chip import Chip
from emulator.clock import MILLISECOND, SECOND
from emulator.frame import Frame

ALIAS, TOOL_ID = 0x123, bytes.fromhex("02010D000B01")
# The upper 17 bits of a header.
INITIALIZED, EVENT_REPORT, DATAGRAM_OK, DATAGRAM_REJECTED = 0x19100, 0x195B4, 0x19A28, 0x19A48
MAP_DEFINITION, MAPPING_ENQUIRY = 0x10701, 0x10702
ONLY, FIRST, MIDDLE, LAST = 0x1A, 0x1B, 0x1C, 0x1D
REPLY_PENDING = 0x80
WRITE, READ, GET_UNIQUE_ID, UPDATE_COMPLETE, REBOOT, FACTORY_RESET = 0x00, 0x40, 0x8C, 0xA8, 0xA9, 0xAA
REPLY, FAILED = 0x10, 0x08


class Failure(Exception):
    """The firmware did not do what it must."""


class Refused(Failure):
    """The node answered with an error code."""

    def __init__(self, message: str, code: bytes) -> None:
        super().__init__(message)
        self.code = int.from_bytes(code[:2])


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failure(otherwise)


class Tool:
    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.heard: list[Sent] = []
        self.node_alias, self.node_id = 0, b""

    def listen(self, end: int, until: Callable[[], object] = lambda: False) -> Iterator[Frame]:
        """The node's frames up to a time. Like every node, it answers an enquiry (Frame Transfer 6.2.3)."""
        chip, sent = self.chip, self.chip.bus.sent
        while chip.run(end - chip.clock.now, until=lambda: sent or until()) and sent:
            self.heard.append(sent.popleft())
            frame = self.heard[-1].frame
            if frame.id >> 12 == MAPPING_ENQUIRY and frame.data in (b"", TOOL_ID):
                chip.bus.send(Frame(MAP_DEFINITION << 12 | ALIAS, TOOL_ID))
            yield frame

    def hear(self, wanted: Callable[[Frame], bool], what: str, within: int = 3 * SECOND) -> Frame:
        """The next frame of a kind, with the chip stopped right after its last bit."""
        for frame in self.listen(self.chip.clock.now + within):
            if wanted(frame):
                return frame
        raise Failure(f"no {what} came; the last frames were {' '.join(str(sent.frame) for sent in self.heard[-5:])}")

    def wait(self, duration: int) -> list[Sent]:
        """What the node sends within a time."""
        return [self.heard[-1] for _ in self.listen(self.chip.clock.now + duration)]

    def await_login(self, within: int = 3 * SECOND) -> None:
        self.greet(self.hear(lambda frame: frame.id >> 12 == INITIALIZED, "Initialization Complete", within))

    def greet(self, frame: Frame) -> None:
        """Takes note of an Initialization Complete, and lets the node say what follows it."""
        self.node_alias, self.node_id = frame.id & 0xFFF, frame.data
        require(self.node_alias != ALIAS, "the node has drawn the tool's alias")
        while self.wait(20 * MILLISECOND):
            pass

    def report(self, event: bytes) -> None:
        self.chip.bus.send(Frame(EVENT_REPORT << 12 | ALIAS, event))

    def send_command(self, code: int, arguments: bytes = b"") -> None:
        payload = bytes([0x20, code]) + arguments
        parts = [payload[at : at + 8] for at in range(0, len(payload), 8)]
        kinds = [FIRST, *[MIDDLE] * (len(parts) - 2), LAST] if len(parts) > 1 else [ONLY]
        for kind, part in zip(kinds, parts, strict=True):
            self.chip.bus.send(Frame(kind << 24 | self.node_alias << 12 | ALIAS, part))

    def await_answer(self) -> bytes:
        """The reply to a command from its code on, or nothing if the acknowledgement promises none."""
        answer = self.hear(lambda frame: frame.id >> 12 in (DATAGRAM_OK, DATAGRAM_REJECTED), "acknowledgement")
        if answer.id >> 12 == DATAGRAM_REJECTED:
            raise Refused(f"the node rejected a datagram: {answer}", answer.data[2:])
        if len(answer.data) < 3 or not answer.data[2] & REPLY_PENDING:
            return b""
        reply = b""
        while True:
            frame = self.hear(lambda frame: ONLY <= frame.id >> 24 <= LAST, "reply")
            reply += frame.data
            if frame.id >> 24 in (ONLY, LAST):
                self.chip.bus.send(Frame(DATAGRAM_OK << 12 | ALIAS, self.node_alias.to_bytes(2) + b"\0"))
                return reply[1:]

    def command(self, code: int, arguments: bytes = b"") -> bytes:
        self.send_command(code, arguments)
        return self.await_answer()

    def read(self, space: int, address: int, length: int) -> bytes:
        """Fewer bytes come only at the end of the space."""
        data = b""
        while (count := min(64, length - len(data))) > 0:
            reply = self.command(READ, (address + len(data)).to_bytes(4) + bytes([space, count]))
            if not reply or reply[0] & ~3 != READ | REPLY:
                raise Failure(f"a read at {address + len(data)} of space {space:#x} gave {reply.hex()}")
            part = reply[5 if reply[0] & 3 else 6 :]
            data += part
            if len(part) < count:
                break
        return data

    def send_write(self, space: int, address: int, data: bytes) -> None:
        self.send_command(WRITE, address.to_bytes(4) + bytes([space]) + data)

    def await_written(self) -> None:
        if (reply := self.await_answer()) and reply[0] & FAILED:
            raise Refused(f"a write gave {reply.hex()}", reply[5 if reply[0] & 3 else 6 :])

    def unique_id(self) -> bytes:
        reply = self.command(GET_UNIQUE_ID, b"\x01")
        require(len(reply) == 9, f"Get Unique ID gave {reply.hex()}")
        return reply[1:]
