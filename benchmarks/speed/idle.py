"""The daemon between walks: it scans, the cane advertises, and a tablet shows the page."""

import asyncio
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.speed import processes
from benchmarks.speed.daemon import running
from benchmarks.speed.day import harvest
from benchmarks.speed.homes import Home

_STORED_DAYS = 56
_IDLE_S = 60
_PAGES = ("/", "/?lang=ja", "/sharing", "/setup", "/setup/devices", "/setup/facility", "/metrics")
_PERSONAL_PAGES = (
    *("/people/{}/details", "/people/{}/details?period=year", "/people/{}/days.csv"),
    "/setup/people/{}/calibration",
)


async def _idle(home: Home) -> list[Figure]:
    async with running(home) as daemon:
        await harvest(daemon, home)
        person_id = (await daemon.status())["people"][0]["id"]
        for path in (*_PAGES, *_PERSONAL_PAGES):
            await daemon.get(path.format(person_id))
        async with daemon.screens():
            before_s = processes.cpu_s(daemon.pid)
            await asyncio.sleep(_IDLE_S)
            cpu_pct = 100 * (processes.cpu_s(daemon.pid) - before_s) / _IDLE_S
            resident_mb = processes.memory_mb(daemon.pid, "VmRSS")
        status = await daemon.status()
        if not (status["ok"] and status["canes"][0]["in_range"]):
            raise RuntimeError(f"The dock was not at work: {status['problems']}")
    return [
        Figure("Idle daemon, resident in all processes", resident_mb, "MB", at_most=90),
        Figure("Idle daemon, share of a core", cpu_pct, "%", at_most=1),
    ]


def measure(scratch: Path) -> list[Figure]:
    return asyncio.run(_idle(Home(scratch, _STORED_DAYS).ready()))
