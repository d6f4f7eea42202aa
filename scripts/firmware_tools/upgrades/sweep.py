"""Cuts the power in an upgrade. docs/emulator.md says why a few runs can stand for all cuts."""

import multiprocessing
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby

from ..turnouts.tool import require
from . import cuts
from .cuts import Stretch
from .judge import Judge
from .variants import Firmwares

SEED = 1
# The sample has the last stretch of each phase, and so many others.
SAMPLE = {"swap back": 2, "transfer": 1, "mark": 0, "swap": 2, "confirmation": 0, "first start": 0}
# How many more cuts it has of a stretch whose watch fires.
FURTHER_CUTS = 1
COLUMNS = ["operations", "run", "covered", "to version 1", "to version 2"]

# A worker inherits it by the fork, and keeps what it has judged from one stretch to the next.
judge: Judge


def sweep(stretch: Stretch, most: int | None = None) -> Counter[str]:
    """Runs one cut with its page watched, and if that fires, all the others or `most` of them."""
    chance, count = random.Random(f"{SEED} {stretch.operations[0].time}"), len(stretch.operations)
    first = chance.choice(cuts.of_operation(stretch, chance.randrange(count)))
    version, is_general = judge.judge(first, stretch.page)
    if is_general:
        return Counter({"operations": count, "run": 1, "covered": count - 1, f"to version {version}": count})
    others = [cut for cut in cuts.of_stretch(stretch) if cut.flash != first.flash]
    others = others if most is None else chance.sample(others, min(most, len(others)))
    versions = [version, *(judge.judge(cut).version for cut in others)]
    return Counter({"operations": count, "run": len(versions)}) + Counter(f"to version {it}" for it in versions)


def prepare(firmwares: Firmwares) -> dict[str, list[Stretch]]:
    global judge
    judge = Judge(firmwares, cuts.record(firmwares))
    phases = {phase: list(stretches) for phase, stretches in groupby(judge.recording.stretches, lambda it: it.phase)}
    require(phases.keys() == SAMPLE.keys(), f"only these phases wrote to flash: {list(phases)}")
    return phases


def some_cuts(firmwares: Firmwares) -> str:
    """after a sample of power cuts in an upgrade, the board is whole and takes another"""
    chance, total = random.Random(SEED), Counter[str]()
    for phase, stretches in prepare(firmwares).items():
        # In a swap, a page and its word of progress take turns, so neighbours are of both kinds.
        start = chance.randrange(len(stretches) - SAMPLE[phase])
        for stretch in [*stretches[start : start + SAMPLE[phase]], stretches[-1]]:
            total += sweep(stretch, FURTHER_CUTS)
    return f"{total['run']} cuts run, {total['covered']} more covered"


def all_cuts(firmwares: Firmwares) -> str:
    """after a power cut in any flash operation of an upgrade, the board is whole and takes another"""
    phases, total = prepare(firmwares), Counter[str]()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        for phase, stretches in phases.items():
            counts = sum(pool.map(sweep, stretches), Counter[str]())
            print(f"{phase}: {summary(counts)}", flush=True)
            total += counts
    return summary(total)


def summary(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[column]} {column}" for column in COLUMNS)
