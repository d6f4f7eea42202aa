"""The Cortex-M0: unicorn executes the instructions, and this adds sleep and interrupts."""

import re
import struct
from collections.abc import Callable

from unicorn import UC_ARCH_ARM, UC_HOOK_CODE, UC_MODE_THUMB, Uc, UcError
from unicorn import arm_const as arm

from .nvic import Nvic
from .peripheral import Fault

WFE, WFI, SEV = HINTS = b"\x20\xbf", b"\x30\xbf", b"\x40\xbf"
BRANCH_TO_ITSELF = b"\xfe\xe7"
# Stands for EXC_RETURN, which unicorn would act on by itself. It is in the system memory, where no firmware runs.
RETURN = 0x1FFF_C800
SP, LR, PC, XPSR = arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR, arm.UC_ARM_REG_PC, arm.UC_ARM_REG_XPSR
STACKED = [arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3, arm.UC_ARM_REG_R12, LR]
FRAME = struct.Struct("<8I")
REALIGNED = 1 << 9


class Cpu:
    def __init__(self, nvic: Nvic) -> None:
        self.nvic = nvic
        # With UC_MODE_MCLASS, unicorn would take a Cortex-M33 whatever the model.
        self.unicorn = Uc(UC_ARCH_ARM, UC_MODE_THUMB)
        self.unicorn.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M0)
        self.at_reset = self.unicorn.context_save()
        self.hints: set[int] = set()
        self.pc = 0
        self.event = False
        self.sleeping: bytes | None = None
        # In a loop of one instruction, which only an interrupt or a reset can leave.
        self.is_stuck = False
        # For a `Watch`, since unicorn's hooks do not see these reads.
        self.on_vector: Callable[[int, int], None] = lambda address, length: None

    def word(self, address: int) -> int:
        return int.from_bytes(self.unicorn.mem_read(address, 4), "little")

    def vector(self, table: int, number: int) -> int:
        self.on_vector(table + 4 * number, 4)
        return self.word(table + 4 * number)

    def stack_pointer(self) -> int:
        return self.unicorn.reg_read(SP)

    def reset(self, vectors: int) -> None:
        self.unicorn.context_restore(self.at_reset)
        self.unicorn.reg_write(SP, self.vector(vectors, 0) & ~3)
        self.jump(self.vector(vectors, 1))
        self.event, self.sleeping = False, None

    def jump(self, vector: int) -> None:
        if not vector & 1:
            raise Fault(f"the vector {vector:#010x} is not of Thumb code")
        self.pc, self.is_stuck = vector & ~1, False

    def note_code(self, address: int, code: bytes) -> None:
        """Watches for the hints, which unicorn does not act on. Data that looks like one is never run."""
        for found in re.finditer(b"[\x20\x30\x40]\xbf", code):
            if (at := address + found.start()) % 2 == 0 and at not in self.hints:
                self.hints.add(at)
                self.unicorn.hook_add(UC_HOOK_CODE, self.hint, begin=at, end=at)
        self.unicorn.ctl_remove_cache(address, address + len(code))

    def hint(self, unicorn: Uc, address: int, _size: int, _data: None) -> None:
        instruction = bytes(unicorn.mem_read(address, 2))
        if instruction == SEV:
            self.event = True
        elif instruction in (WFE, WFI):
            self.sleeping = instruction
            unicorn.emu_stop()

    def execute(self, instructions: int) -> None:
        """Runs at most so many: fewer if it goes to sleep, or a handler returns."""
        try:
            self.unicorn.emu_start(self.pc | 1, RETURN, count=instructions)
        except UcError as error:
            raise Fault(f"a hard fault near {self.unicorn.reg_read(PC):#010x}: {error}") from None
        before, self.pc = self.pc, self.unicorn.reg_read(PC) + (2 if self.sleeping else 0)
        self.is_stuck = self.pc == before and self.unicorn.mem_read(before, 2) == BRANCH_TO_ITSELF
        if self.pc == RETURN:
            self.leave_handler()

    def attend(self, vectors: int) -> bool:
        """Wakes, and takes an interrupt, as far as there is cause. Returns whether PRIMASK holds one back."""
        if self.sleeping == WFE and self.event:
            self.event, self.sleeping = False, None
        if (number := self.nvic.most_urgent()) is None:
            return False
        if self.unicorn.reg_read(arm.UC_ARM_REG_PRIMASK):
            if self.sleeping == WFI:
                self.sleeping = None
            return True
        self.sleeping = None
        self.enter_handler(number, vectors)
        return False

    def enter_handler(self, number: int, vectors: int) -> None:
        read, top = self.unicorn.reg_read, self.stack_pointer()
        status = read(XPSR) & ~REALIGNED | (REALIGNED if top & 4 else 0)
        frame = top - FRAME.size & ~7
        self.unicorn.mem_write(frame, FRAME.pack(*map(read, STACKED), self.pc, status))
        self.unicorn.reg_write(SP, frame)
        self.unicorn.reg_write(LR, RETURN | 1)
        self.nvic.enter(number)
        self.jump(self.vector(vectors, 16 + number))

    def leave_handler(self) -> None:
        frame = self.stack_pointer()
        *values, self.pc, status = FRAME.unpack(self.unicorn.mem_read(frame, FRAME.size))
        for register, value in zip(STACKED, values, strict=True):
            self.unicorn.reg_write(register, value)
        self.unicorn.reg_write(arm.UC_ARM_REG_XPSR_NZCVQ, status)
        self.unicorn.reg_write(SP, frame + FRAME.size + (4 if status & REALIGNED else 0))
        self.nvic.leave()
        self.event = True
