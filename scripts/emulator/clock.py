"""Simulated time, in nanoseconds."""

from typing import Protocol

MICROSECOND, MILLISECOND, SECOND = 10**3, 10**6, 10**9
NEVER = 1 << 63


class Timed(Protocol):
    """Something that happens by itself, whether the processor runs, sleeps or stalls."""

    due: int

    def expire(self) -> None:
        """Does what is due now, and moves `due` on."""


class Clock:
    def __init__(self) -> None:
        self.now = 0
        self.timed: list[Timed] = []

    def next_due(self) -> int:
        # Twice as fast as `min`, and every half-word of flash comes here.
        due = NEVER
        for timed in self.timed:
            if timed.due < due:
                due = timed.due
        return due

    def advance(self, duration: int) -> None:
        end = self.now + duration
        while (due := self.next_due()) <= end:
            self.now = due
            for timed in self.timed:
                if timed.due == due:
                    timed.expire()
        self.now = end
