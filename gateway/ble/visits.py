"""Gives one cane its turn, and decides what a failure means for it."""

import asyncio
import logging
from collections.abc import Callable

from analysis.errors import CanedockError
from gateway.activity import Transfer
from gateway.ble.driver import Driver, Visit
from gateway.ble.link import LinkError
from gateway.ble.radio import Radio, Sighting
from gateway.ble.recovery import Recovery
from gateway.ble.turns import Standing
from gateway.dock import Dock
from gateway.store import canes
from sync.durable.database import StorageError

logger = logging.getLogger(__name__)

# A visit that commits nothing for this many timeouts is stuck: three minutes by default.
STALL_TIMEOUTS = 12
# A cane on its way out of the door fails a few times. After this many, someone should know, and
# BlueZ's memory of the cane is suspect.
FAILURES_TO_REPORT = 6
# The page need not be redrawn for less.
_SHOWN_STEP = 0.02


class Visitor:
    def __init__(
        self, dock: Dock, radio: Radio, recovery: Recovery, still_alive: Callable[[], None]
    ) -> None:
        self._dock = dock
        self._radio = radio
        self._recovery = recovery
        self._still_alive = still_alive
        self._connected = self._progressed = False

    async def serve(
        self, standing: Standing, driver: Driver, sighting: Sighting, must_yield: Callable[[], bool]
    ) -> None:
        """Raises only StorageError, which is no fault of the cane's."""
        dock, part = self._dock, f"cane:{standing.cane.id}"
        standing.served_s = dock.clock.monotonic()
        self._connected = self._progressed = False
        try:
            finished = await self._harvest(standing.cane, driver, sighting, must_yield)
        except LinkError as error:
            await self._lost(standing, error)
        except StorageError:
            self._back_off(standing)
            raise
        except CanedockError as error:
            self._back_off(standing)
            dock.activity.report(part, error)
        except Exception:
            logger.exception("The visit to %s failed", part)
            self._back_off(standing)
            dock.activity.report(
                part, CanedockError("The dock failed to read this cane. Please report its log.")
            )
        else:
            standing.succeed(dock.clock.monotonic(), finished=finished)
            dock.activity.report(part, None)
        finally:
            standing.used_s += dock.clock.monotonic() - standing.served_s
            dock.activity.show_transfer(None)
        await self._recovery.note_connection(made=self._connected)

    async def _harvest(
        self, cane: canes.Cane, driver: Driver, sighting: Sighting, must_yield: Callable[[], bool]
    ) -> bool:
        dock, loop = self._dock, asyncio.get_running_loop()
        stall_s = STALL_TIMEOUTS * dock.config.radio.timeout_s
        deadline = asyncio.timeout(stall_s)

        def progress(fraction: float | None) -> None:
            self._progressed = True
            deadline.reschedule(loop.time() + stall_s)
            self._still_alive()
            self._show(Transfer(cane.id, fraction))

        await asyncio.to_thread(dock.require_space)
        try:
            async with deadline, self._radio.connect(sighting) as link:
                self._connected = True
                self._show(Transfer(cane.id, None))
                finished = await driver.harvest(Visit(cane, link, progress, must_yield))
        except TimeoutError as error:
            raise LinkError("no progress") from error
        now_s = dock.clock.now().utc_s
        await dock.store.write(
            canes.note_contact, cane.id, seen_s=now_s, harvested_s=now_s if finished else None
        )
        return finished

    def _show(self, transfer: Transfer) -> None:
        shown = self._dock.activity.transfer
        if (
            shown is None
            or shown.fraction is None
            or transfer.fraction is None
            or abs(transfer.fraction - shown.fraction) >= _SHOWN_STEP
        ):
            self._dock.activity.show_transfer(transfer)

    async def _lost(self, standing: Standing, error: LinkError) -> None:
        part = f"cane:{standing.cane.id}"
        logger.debug("%s: %s", part, error)
        if self._progressed:
            # At the edge of range, the next short contact should be used at once.
            standing.succeed(self._dock.clock.monotonic(), finished=False)
            self._dock.activity.report(part, None)
            return
        self._back_off(standing)
        if standing.failures % FAILURES_TO_REPORT == 0:
            await self._radio.forget(standing.cane.address)
            problem = CanedockError(
                "The dock hears this cane but cannot read it ({cause}). Keep it nearer the dock.",
                cause=error,
            )
            self._dock.activity.report(part, problem)

    def _back_off(self, standing: Standing) -> None:
        standing.fail(self._dock.clock.monotonic(), self._dock.config.radio.retry_s)
