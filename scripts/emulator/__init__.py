"""An STM32F072CB on a CAN bus, which runs unchanged images. docs/emulator.md says what is modelled.

Call `dependencies.install` before importing `chip`, `cpu`, `elf` or `watch`.
"""
