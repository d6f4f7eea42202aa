"""Runs the checks of the emulator, and then those of the board."""

import unittest
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from emulator.peripheral import Fault

from . import behaviour, power_cuts, with_olcb
from .tool import Failure, require

# A check, whose docstring says what it shows, and its arguments.
Job = tuple[Callable[..., str | None], *tuple[Any, ...]]


def models() -> None:
    """the emulator's models follow the manual"""
    result = unittest.defaultTestLoader.loadTestsFromName("emulator.tests.test_models").run(unittest.TestResult())
    require(result.wasSuccessful(), "".join(trace for _, trace in result.errors + result.failures))


def verdict(check: Callable[..., str | None], *arguments: object) -> str:
    try:
        figures = check(*arguments)
    except (Failure, Fault) as error:
        return f"FAILED  {check.__doc__}: {error}"
    return f"ok      {check.__doc__}{f' ({figures})' if figures else ''}"


def jobs(image: Path, olcb: Path) -> list[Job]:
    checks = [*behaviour.CHECKS, *power_cuts.CHECKS]
    return [(models,), (with_olcb.configures, image, olcb), *((check, image) for check in checks)]


def run(jobs: list[Job]) -> str | None:
    """Returns what is wrong."""
    failed = 0
    with ProcessPoolExecutor() as pool:
        for job in [pool.submit(verdict, *job) for job in jobs]:
            print(line := job.result(), flush=True)
            failed += not line.startswith("ok")
    return f"{failed} of {len(jobs)} checks in the emulator failed" if failed else None
