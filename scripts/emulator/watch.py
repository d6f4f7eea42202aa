"""Tells whether a run depends on what a page of flash held at its start."""

from unicorn import UC_HOOK_CODE, UC_HOOK_MEM_READ

from .chip import Chip
from .flash import PAGE


class Watch:
    """It fires if the page is read, executed or programmed before it is erased."""

    def __init__(self, chip: Chip, page: int) -> None:
        self.chip, self.page = chip, page
        self.has_fired = False
        unicorn, last = chip.cpu.unicorn, page + PAGE - 1
        # An instruction of four bytes may reach into the page. A load cannot, since it is aligned.
        self.hooks = [
            unicorn.hook_add(UC_HOOK_MEM_READ, self.fire, begin=page, end=last),
            unicorn.hook_add(UC_HOOK_CODE, self.fire, begin=page - 2, end=last),
        ]
        # Code that is translated already knows no hooks.
        unicorn.ctl_flush_tb()
        chip.cpu.on_vector = chip.flash.on_program = self.look
        chip.flash.on_erase = self.erase

    @property
    def is_open(self) -> bool:
        """Whether the page has been neither looked at nor erased."""
        return bool(self.hooks) and not self.has_fired

    def look(self, address: int, length: int) -> None:
        if address < self.page + PAGE and self.page < address + length:
            self.fire()

    def erase(self, page: int) -> None:
        while page == self.page and self.hooks:
            self.chip.cpu.unicorn.hook_del(self.hooks.pop())

    def fire(self, *_access: object) -> None:
        self.has_fired |= self.is_open
