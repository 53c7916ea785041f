"""A day of strikes, from the cane's first advertisement to the page that shows them."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.speed import processes
from benchmarks.speed.daemon import Daemon, running, week_on
from benchmarks.speed.homes import DAY_STRIKES, Home, counted_strikes

_ROUNDS = 3


@dataclass(frozen=True)
class Harvest:
    wall_s: float
    cpu_s: float
    """Of the daemon and the analyst, until the facility has the days."""
    air_bytes: int
    record_bytes: int
    resident_mb: float


async def harvest(daemon: Daemon, home: Home) -> Harvest:
    cane, dock = home.walked_cane(), daemon.dock
    record_bytes = sum(map(len, cane.recorder.ring))
    first = dock.calendar.day_of(home.today_s) - timedelta(home.unread_days)
    async with daemon.screens() as screens:
        start_s, start_cpu_s = time.perf_counter(), processes.cpu_s(daemon.pid)
        daemon.bluez.add(cane)
        async for screen in screens:
            wall_s = time.perf_counter() - start_s
            analysed = counted_strikes(dock, first) == DAY_STRIKES * home.unread_days
            if analysed and week_on(screen) == week_on(await daemon.get("/")):
                break
        else:
            raise RuntimeError("The page never showed the day.")
    await daemon.settle()
    cpu_s = processes.cpu_s(daemon.pid) - start_cpu_s
    resident_mb = processes.memory_mb(daemon.pid, "VmRSS")
    return Harvest(wall_s, cpu_s, daemon.bluez.traffic.air_bytes, record_bytes, resident_mb)


def harvests(homes: Sequence[Home], scratch: Path, rounds: int) -> list[tuple[Harvest, ...]]:
    """Each on a fresh copy of its home, with a daemon that has just started."""

    async def serve(home: Home) -> Harvest:
        async with running(home) as daemon:
            return await harvest(daemon, home)

    def once(home: Home) -> Harvest:
        return asyncio.run(serve(home.copy_to(scratch / "copy")))

    return processes.in_turns([partial(once, home) for home in homes], rounds)


def measure(scratch: Path) -> list[Figure]:
    homes = [Home(scratch / str(days), unread_days=days).ready() for days in (1, 10)]
    one, ten = harvests(homes, scratch, _ROUNDS)
    one_s, ten_s = (median(each.wall_s for each in some) for some in (one, ten))
    air_bytes = max(each.air_bytes for each in one)
    share_pct = min(100 * each.record_bytes / each.air_bytes for each in one)
    return [
        Figure("Day of 5,000 strikes, advertisement to page", one_s, "s", at_most=5),
        Figure("Day of 5,000 strikes, over the air", air_bytes / 1000, "kB", at_most=400),
        Figure("Day of 5,000 strikes, records' share of the air", share_pct, "%", at_least=85),
        Figure("Ten times the strikes", ten_s / one_s, "×", at_most=11, note=f"{ten_s:.1f} s"),
    ]
