"""The interrupt controller and the system control block (ARMv6-M, System Control Space)."""

from .peripheral import Fault, Peripheral

SYST_CSR, ISER, ICER, ISPR, ICPR, IPR = 0x010, 0x100, 0x180, 0x200, 0x280, 0x400
CPUID, ICSR, VTOR, AIRCR, SCR = 0xD00, 0xD04, 0xD08, 0xD0C, 0xD10
VECTKEY, SYSRESETREQ = 0x05FA, 1 << 2
THREAD_PRIORITY = 4


class ResetRequest(Exception):
    """The firmware has set SYSRESETREQ, or the watchdog has run out."""


class Nvic(Peripheral):
    RESET_VALUES = {CPUID: 0x410C_C200}

    def __init__(self, lines: dict[int, Peripheral]) -> None:
        self.lines = lines
        super().__init__()

    def reset(self) -> None:
        super().reset()
        self.enabled = self.pending = 0
        self.active: list[int] = []

    def priority(self, number: int) -> int:
        return self[IPR + (number & ~3)] >> number % 4 * 8 + 6 & 3

    def sample(self) -> None:
        for number, peripheral in self.lines.items():
            if number not in self.active and peripheral.interrupting():
                self.pending |= 1 << number

    def most_urgent(self) -> int | None:
        """The interrupt that would preempt what runs now, were it not for PRIMASK."""
        self.sample()
        if not (ready := self.pending & self.enabled):
            return None
        number = min((number for number in range(32) if ready >> number & 1), key=self.priority)
        return number if self.priority(number) < min(map(self.priority, self.active), default=THREAD_PRIORITY) else None

    def enter(self, number: int) -> None:
        self.pending &= ~(1 << number)
        self.active.append(number)

    def leave(self) -> None:
        self.active.pop()

    def read(self, offset: int) -> int:
        self.sample()
        if offset in (ISER, ICER):
            return self.enabled
        if offset in (ISPR, ICPR):
            return self.pending
        return self.active[-1] + 16 if offset == ICSR and self.active else self[offset]

    def write(self, offset: int, value: int) -> None:
        if offset == ISER:
            self.enabled |= value
        elif offset == ICER:
            self.enabled &= ~value
        elif offset == ISPR:
            self.pending |= value
        elif offset == ICPR:
            self.pending &= ~value
        elif offset == AIRCR:
            if value >> 16 == VECTKEY and value & SYSRESETREQ:
                raise ResetRequest
        elif offset in (ICSR, SCR) and value or offset == SYST_CSR and value & 1:
            raise Fault("SysTick, PendSV, NMI and the options of sleep are not modelled")
        # A Cortex-M0 cannot move its vector table.
        elif offset != VTOR:
            super().write(offset, value)
