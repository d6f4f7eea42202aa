"""What the models of all peripherals share."""


class Fault(Exception):
    """The firmware did what the chip would punish, or what the emulator does not model."""


class Peripheral:
    """Registers that keep what is written. A model overrides those that do more."""

    RESET_VALUES: dict[int, int] = {}

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.registers = dict(self.RESET_VALUES)

    def __getitem__(self, offset: int) -> int:
        """What is stored in a register, without the effects of a read."""
        return self.registers.get(offset, 0)

    def read(self, offset: int) -> int:
        return self.registers.get(offset, 0)

    def write(self, offset: int, value: int) -> None:
        self.registers[offset] = value

    def interrupting(self) -> bool:
        return False
