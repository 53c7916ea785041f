"""The parts of the benchmark, each of which gives its figures."""

import asyncio
import os
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.figures import Figure
from benchmarks.harvest.audit import MISDATED_S, Tally
from benchmarks.harvest.kills import Killed, kill_daemons
from benchmarks.harvest.soak import soak
from benchmarks.harvest.subjects import Now, PerStrike, SenStick, Subject

HARVESTS, KILLS, SABOTAGED_HARVESTS = 1000, 100, 60
# SQLite's page caches, of 2 MB a connection, go on filling as the database grows.
_MOST_GROWTH_MB = 8.0
# A reading thread opens its connection, of two descriptors, when it is first needed.
_MOST_NEW_DESCRIPTORS = 4

Make = Callable[[Now, int], Subject]
KINDS: dict[str, Make] = {"per-strike": PerStrike, "SenStick": SenStick}
# A store so small that nearly every harvest erases it.
_SABOTAGED: dict[str, Make] = KINDS | {"SenStick": partial(SenStick, capacity=1000)}


def soak_figures(kind: str, seed: int, harvests: int) -> list[Figure]:
    os.nice(5)  # The kills run in real time, and take longest.
    run = asyncio.run(soak(KINDS[kind], seed, harvests))
    growth_mb = run.last.memory_mb - run.warm.memory_mb
    descriptors = run.last.descriptors - run.warm.descriptors
    return [
        Figure(
            f"{kind}: harvests",
            run.events.pop("harvests"),
            at_least=HARVESTS,
            note=_listed(run.events),
        ),
        *_tally_figures(kind, run.tally),
        Figure(
            f"{kind}: memory growth",
            growth_mb,
            "MB",
            at_most=_MOST_GROWTH_MB,
            note=f"from {run.warm.memory_mb:.0f} MB, over the last three quarters",
        ),
        Figure(
            f"{kind}: descriptor growth",
            descriptors,
            at_most=_MOST_NEW_DESCRIPTORS,
            note=f"from {run.warm.descriptors}",
        ),
    ]


def sabotage_figures(kind: str, seed: int) -> list[Figure]:
    tally = asyncio.run(soak(_SABOTAGED[kind], seed, SABOTAGED_HARVESTS, sabotaged=True)).tally
    note = f"{tally.lost} strikes and {tally.wrong_samples} samples: the same audit must fail"
    lost = tally.lost + tally.wrong_samples
    return [Figure(f"{kind}, commit broken: lost", lost, at_least=1, note=note)]


def kill_figures(seed: int, kills: int) -> list[Figure]:
    run: Killed = asyncio.run(kill_daemons(seed, kills))
    count = run.events.pop("kills")
    figures = [Figure("SIGKILLs of the daemon", count, at_least=KILLS, note=_listed(run.events))]
    for kind, tally in zip(KINDS, run.tallies, strict=True):
        figures += _tally_figures(f"{kind}, killed", tally)
    return figures


def _tally_figures(name: str, tally: Tally) -> Iterator[Figure]:
    # Finding no fault in nothing would prove nothing.
    yield Figure(f"{name}: strikes recorded", tally.strikes, at_least=1)
    yield Figure(f"{name}: lost", tally.lost, at_most=0)
    yield Figure(f"{name}: doubled", tally.doubled, at_most=0)
    note = f"by over {MISDATED_S:.0f} s; the worst is {tally.worst_error_s:.1f} s out"
    yield Figure(f"{name}: misdated", tally.misdated, at_most=0, note=note)
    if tally.samples:
        note = f"of {tally.samples:,}"
        yield Figure(f"{name}: wrong samples", tally.wrong_samples, at_most=0, note=note)


def _listed(events: Counter[str]) -> str:
    return ", ".join(f"{name}: {count}" for name, count in events.items() if count)
