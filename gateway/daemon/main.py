"""Runs the dock's parts together, from the check of its database to a clean stop."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from gateway.assessment.collector import Collector
from gateway.backups.recovery import recover_if_damaged
from gateway.ble.harvester import Harvester
from gateway.daemon.analyst import keep_analysing
from gateway.daemon.schedule import Schedule
from gateway.daemon.upkeep import Upkeep
from gateway.daemon.watchdog import Watchdog, patiently
from gateway.dock import Dock, as_only_daemon, require_dock
from gateway.page.server import serve_page
from gateway.timekeeping.clock import Clock
from gateway.uplink.service import Uplink
from sync.durable.database import DamagedDatabaseError
from sync.durable.notify import notify

logger = logging.getLogger(__name__)


@asynccontextmanager
async def running(dock: Dock) -> AsyncIterator[str]:
    """Runs every part while the block lasts, and gives the page's address.

    A part that fails ends the block with its error: half a dock is worse than a restart.
    """
    harvester, uplink, schedule = Harvester(dock), Uplink(dock), Schedule()
    Upkeep(dock).add_to(schedule)
    try:
        async with serve_page(dock, harvester, uplink) as url, asyncio.TaskGroup() as group:
            schedule.start()
            collector = Collector(dock, harvester)
            parts = harvester.run(), collector.run(), uplink.run(), keep_analysing(dock)
            tasks = [group.create_task(part) for part in (*parts, Watchdog(dock, schedule).run())]
            try:
                yield url
            finally:
                schedule.stop()
                for task in tasks:
                    task.cancel()
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None


async def run_dock(data_dir: Path, stop: asyncio.Event) -> None:
    """Runs until `stop` is set. Damage that shows on the way is mended as it is at the start."""
    require_dock(data_dir)
    with as_only_daemon(data_dir):
        while not stop.is_set():
            await patiently(lambda: recover_if_damaged(data_dir, Clock().now().utc_s))
            with Dock.open(data_dir) as dock:
                try:
                    async with running(dock) as url:
                        logger.info("Running. The page is at %s", url)
                        notify("READY=1")
                        await stop.wait()
                        notify("STOPPING=1")
                except DamagedDatabaseError as error:
                    logger.error("%s", error)
    logger.info("Stopped.")
