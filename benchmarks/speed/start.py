"""How long the two everyday commands take, from start to exit."""

import asyncio
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.speed.daemon import running
from benchmarks.speed.homes import Home
from benchmarks.speed.processes import CANEDOCK, PYTHON, Command, typical_usage

_STORED_DAYS = 7
_ROUNDS = 11


def _figure(name: str, command: Command) -> Figure:
    ours, base = typical_usage([command, [*PYTHON, "-c", "import aiohttp"]], _ROUNDS)
    ratio, note = ours.wall_s / base.wall_s, f"{1000 * ours.wall_s:.0f} ms"
    return Figure(f"{name}, against import aiohttp", ratio, "×", at_most=2, note=note)


def measure(scratch: Path) -> list[Figure]:
    home = Home(scratch, _STORED_DAYS).ready()
    status: Command = *CANEDOCK, "status", "--data-dir", home.data_dir

    async def while_running() -> Figure:
        async with running(home):
            return await asyncio.to_thread(_figure, "canedock status, dock running", status)

    return [
        _figure("canedock --help", [*CANEDOCK, "--help"]),
        _figure("canedock status, dock stopped", status),
        asyncio.run(while_running()),
    ]
