"""Upgrades examples/upgradable in the emulator."""

from emulator import dependencies

dependencies.install()
