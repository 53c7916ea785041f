"""Feeds systemd's watchdog, but only while every part of the dock is making progress."""

import asyncio
import logging
from collections.abc import Callable

from gateway.daemon.schedule import Schedule
from gateway.dock import Dock
from sync.durable.database import DamagedDatabaseError, check_integrity
from sync.durable.notify import notify

logger = logging.getLogger(__name__)

_FEED_S = 5
_LONGEST_CHECK_S = 3600


class Watchdog:
    def __init__(self, dock: Dock, schedule: Schedule) -> None:
        self._dock = dock
        self._schedule = schedule
        self._checked: DamagedDatabaseError | None = None

    async def run(self) -> None:
        while True:
            await self.look()
            await self._dock.clock.sleep(_FEED_S)

    async def look(self) -> None:
        """Raises DamagedDatabaseError once a part has met damage that a check confirms."""
        self._schedule.follow_clock()
        now_s = self._dock.clock.monotonic()
        if late := [loop for loop, due_s in self._dock.activity.due_s.items() if due_s < now_s]:
            logger.error("No progress in: %s", ", ".join(late))
        else:
            notify("WATCHDOG=1")
        for problem in list(self._dock.activity.problems.values()):
            if isinstance(problem, DamagedDatabaseError) and problem is not self._checked:
                self._checked = problem
                await patiently(lambda: check_integrity(self._dock.store.path))
                return


async def patiently(check: Callable[[], object]) -> None:
    """Checking years of records on an SD card outlasts systemd's patience, unless it is told."""
    task = asyncio.ensure_future(asyncio.to_thread(check))
    for _ in range(_LONGEST_CHECK_S // _FEED_S):
        notify(f"WATCHDOG=1\nEXTEND_TIMEOUT_USEC={12 * _FEED_S * 1_000_000}")
        if (await asyncio.wait([task], timeout=_FEED_S))[0]:
            break
    await task
