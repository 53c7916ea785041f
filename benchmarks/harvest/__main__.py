"""`./run bench harvest`"""

import argparse
import os
import sys
import time
import traceback
from concurrent.futures import Future, ProcessPoolExecutor

from benchmarks.figures import Figure, report
from benchmarks.harvest.parts import (
    HARVESTS,
    KILLS,
    KINDS,
    kill_figures,
    sabotage_figures,
    soak_figures,
)
from benchmarks.harvest.worker import PROCESSES

_LONGEST_S = 300


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run bench harvest")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--harvests", type=int, default=HARVESTS, help="of each kind of cane")
    parser.add_argument("--kills", type=int, default=KILLS)
    options = parser.parse_args()
    started_s = time.monotonic()
    # Each part has an emulated BlueZ, which a process has only one of. The longest go first.
    with ProcessPoolExecutor(3, PROCESSES) as pool:
        seed = options.seed
        parts = {pool.submit(kill_figures, seed, options.kills): "kills"}
        for kind in KINDS:
            parts[pool.submit(soak_figures, kind, seed, options.harvests)] = f"{kind}, soak"
        for kind in KINDS:
            parts[pool.submit(sabotage_figures, kind, seed)] = f"{kind}, sabotage"
        figures = [figure for part, name in parts.items() for figure in _figures_of(part, name)]
    elapsed_s = time.monotonic() - started_s
    # It tells a slow dock from a busy machine. Analysts that were killed are not counted.
    note = f"{sum(os.times()[:4]):.0f} s of CPU, on {os.cpu_count()} cores"
    return report([*figures, Figure("whole run", elapsed_s, "s", at_most=_LONGEST_S, note=note)])


def _figures_of(part: Future[list[Figure]], name: str) -> list[Figure]:
    """A part that breaks down is a missed target, and the others are still reported."""
    try:
        return part.result()
    except Exception as error:
        traceback.print_exception(error)
        return [Figure(f"{name}: broke down", 1, at_most=0, note=repr(error))]


if __name__ == "__main__":
    sys.exit(main())
