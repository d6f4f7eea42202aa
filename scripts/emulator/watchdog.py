"""The independent watchdog (RM0091, IWDG). Once it is started, only a reset stops it."""

from .clock import NEVER, SECOND, Clock
from .peripheral import Fault, Peripheral

KR, PR, RLR, SR, WINR = 0x00, 0x04, 0x08, 0x0C, 0x10
ENABLE, RELOAD, START = 0x5555, 0xAAAA, 0xCCCC
FULL = 0xFFF
# The data sheet's limits of the LSI. The fastest is the worst for firmware that works, and the slowest for its user.
FASTEST_HZ, SLOWEST_HZ = 50_000, 30_000


class Watchdog(Peripheral):
    """A new value takes effect at once, so SR is always zero."""

    RESET_VALUES = {RLR: FULL, WINR: FULL}

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.hz = FASTEST_HZ
        super().__init__()
        clock.timed.append(self)

    def reset(self) -> None:
        super().reset()
        self.due = NEVER
        self.is_open = self.has_expired = False

    def period(self) -> int:
        return (4 << min(self[PR], 6)) * SECOND // self.hz

    def count_from(self, value: int) -> None:
        self.due = self.clock.now + (value + 1) * self.period()

    def expire(self) -> None:
        self.due, self.has_expired = NEVER, True

    def write(self, offset: int, value: int) -> None:
        is_running = self.due != NEVER
        if offset == KR:
            key = value & 0xFFFF
            self.is_open = key == ENABLE
            # RLR counts only from the first reload.
            if key == (RELOAD if is_running else START):
                self.count_from(self[RLR] if is_running else FULL)
        elif self.is_open and offset == PR:
            left = (self.due - self.clock.now) // self.period()
            self.registers[PR] = value & 7
            if is_running:
                self.count_from(left)
        elif self.is_open and offset == RLR:
            self.registers[RLR] = value & FULL
        elif self.is_open and offset == WINR:
            raise Fault("the watchdog's window is not modelled")
