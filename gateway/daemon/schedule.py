"""Repeats jobs on APScheduler, in a way that no step of the wall clock can stop."""

from asyncio import CancelledError
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.base import BaseTrigger


class _After(BaseTrigger):  # type: ignore[misc]
    """Counts from now. The library's own interval would list every run that a step skipped."""

    def __init__(self, interval: timedelta) -> None:
        self.interval = interval

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self.interval


class Schedule:
    def __init__(self) -> None:
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    def every(self, interval_s: float, job: Callable[[], Awaitable[None]]) -> None:
        """Runs the job at the start, and then that often, never twice at once."""

        async def run() -> None:
            with suppress(CancelledError):  # The library would log a stop as the job's failure.
                await job()

        trigger = _After(timedelta(seconds=interval_s))
        self._scheduler.add_job(run, trigger, next_run_time=datetime.now(UTC))

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)

    def follow_clock(self) -> None:
        """After a step of the clock, the next runs lie far ahead or behind: this starts them."""
        now = datetime.now(UTC)
        for job in self._scheduler.get_jobs():
            if abs(job.next_run_time - now) > job.trigger.interval:
                job.modify(next_run_time=now)
