"""Reset and clock control (RM0091, RCC). Oscillators are ready as soon as they are on."""

from collections.abc import Callable

from .peripheral import Fault, Peripheral

CR, CFGR, APB1RSTR, AHBENR, APB2ENR, APB1ENR = 0x00, 0x04, 0x10, 0x14, 0x18, 0x1C
BDCR, CSR, CFGR2, CR2 = 0x20, 0x24, 0x2C, 0x34
HSION, HSEON, PLLON = 1, 1 << 16, 1 << 24
# Each of these bits has its ready flag just above it.
SWITCHES = {CR: HSION | HSEON | PLLON, BDCR: 1, CSR: 1, CR2: 1 | 1 << 16}
HSI, HSI48 = 8_000_000, 48_000_000


class Rcc(Peripheral):
    RESET_VALUES = {CR: 0x81, AHBENR: 0x14}

    def __init__(self, crystal: int) -> None:
        self.crystal = crystal
        self.apb1_resets: dict[int, Callable[[], None]] = {}
        super().__init__()

    def reset(self) -> None:
        super().reset()
        self.core_hz = self.bus_hz = self.timer_hz = HSI

    def hsi_is_on(self) -> bool:
        return bool(self.registers[CR] & HSION)

    def read(self, offset: int) -> int:
        value = self[offset]
        if offset == CFGR:
            return value & ~0xC | (value & 3) << 2
        switches = SWITCHES.get(offset, 0)
        return value & ~(switches << 1) | (value & switches) << 1

    def write(self, offset: int, value: int) -> None:
        super().write(offset, value)
        if offset == APB1RSTR:
            for bit, reset in self.apb1_resets.items():
                if value >> bit & 1:
                    reset()
        elif offset == CFGR:
            self.core_hz = self.system_hz() // [*[1] * 8, 2, 4, 8, 16, 64, 128, 256, 512][value >> 4 & 15]
            divider = [1, 1, 1, 1, 2, 4, 8, 16][value >> 8 & 7]
            self.bus_hz = self.core_hz // divider
            self.timer_hz = self.bus_hz * min(divider, 2)

    def system_hz(self) -> int:
        crystal = self.crystal if self[CR] & HSEON else 0
        divider = (self[CFGR2] & 15) + 1
        source = [HSI // 2, HSI // divider, crystal // divider, HSI48 // divider][self[CFGR] >> 15 & 3]
        pll = source * min((self[CFGR] >> 18 & 15) + 2, 16) if self[CR] & PLLON else 0
        hz = [HSI, crystal, pll, HSI48][self[CFGR] & 3]
        if not 0 < hz <= 48_000_000:
            raise Fault(f"the system clock would run at {hz} Hz")
        return hz
