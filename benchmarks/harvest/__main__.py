"""`./run bench harvest`"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor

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
        parts = [
            pool.submit(kill_figures, options.seed, options.kills),
            *(pool.submit(soak_figures, k, options.seed, options.harvests) for k in KINDS),
            *(pool.submit(sabotage_figures, kind, options.seed) for kind in KINDS),
        ]
        figures = [figure for part in parts for figure in part.result()]
    elapsed_s = time.monotonic() - started_s
    # It tells a slow dock from a busy machine. Analysts that were killed are not counted.
    note = f"{sum(os.times()[:4]):.0f} s of CPU, on {os.cpu_count()} cores"
    return report([*figures, Figure("whole run", elapsed_s, "s", at_most=_LONGEST_S, note=note)])


if __name__ == "__main__":
    sys.exit(main())
