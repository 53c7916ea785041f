"""The facility's other simulated people. Each has a dock that joins, delivers and is gone."""

import asyncio
import tempfile
from dataclasses import replace
from pathlib import Path

from analysis.cane.bouts import find_bouts
from analysis.outcomes.codec import summary_to_json
from analysis.outcomes.summary import Dating, DaySummary, LogDay
from gateway.assessment import records
from gateway.config.file import parse_config
from gateway.demo import courses
from gateway.demo.visits import simulated_visits
from gateway.dock import Dock
from gateway.store import people, summaries
from gateway.store.summaries import SummaryKind
from gateway.timekeeping.clock import Clock, LinuxTime, Reading
from gateway.uplink.service import Uplink
from sync.facility.facility import Facility
from sync.facility.server import serve
from sync.facility.store import codes
from sync.facility.store import people as patients


class _Earlier(LinuxTime):
    def __init__(self, days: int) -> None:
        super().__init__()
        self._by_s = days * 86_400

    def read(self) -> Reading:
        now = super().read()
        return replace(now, utc_s=now.utc_s - self._by_s, trusted=True)


async def admit(facility: Facility, uplink: Uplink, name: str, days_ago: int) -> str:
    """Enrols a dock's one person, as staff and a relative would. Returns the facility's id."""
    now_s = facility.now_s()
    person = await facility.store.write(patients.add, name, now_s - days_ago * 86_400)
    home = f"Home of {name.lower()}"
    await uplink.join(await facility.store.write(codes.issue, [person.id], now_s, dock_name=home))
    return person.id


async def fill(facility: Facility) -> None:
    """Call it before the facility is served: it serves it for a moment, at each dock's own time."""
    for number, course in enumerate(courses.OTHERS, 2):
        clock = Clock(_Earlier(course.silent_days))
        then = replace(facility, clock=clock)
        with (
            tempfile.TemporaryDirectory() as folder,
            Dock.create(parse_config(Path(folder), {}), clock) as dock,
        ):
            name = f"Simulated walker {number}"
            await asyncio.to_thread(_record, dock, name, course, number)
            async with serve(then):
                uplink = Uplink(dock)
                await admit(then, uplink, name, course.days - course.silent_days)
                await uplink.sync_now()


def _record(dock: Dock, name: str, course: courses.Course, seed: int) -> None:
    walker, now_s = courses.walker_for(course, seed), dock.clock.now().utc_s
    today = dock.calendar.day_of(now_s + course.silent_days * 86_400)
    position = 0
    with dock.store.writing() as db:
        person = people.add(db, name)
        for key, visit in simulated_visits(dock, course, seed):
            records.publish(db, key, person.id, visit)
        for day, strikes in courses.walked(course, walker, today):
            start_s, end_s = dock.calendar.bounds(day)
            end_s = min(end_s, now_s)
            so_far = [strike for strike in strikes if start_s + strike.time_s < end_s]
            found = find_bouts(enumerate(so_far, position))
            bouts = tuple(replace(bout, start_s=start_s + bout.start_s) for bout in found)
            position += len(so_far)
            cane = f"simulated-{seed}"
            covered = ((start_s, max(start_s, end_s)),)
            log = LogDay(
                *(cane, cane, walker.cane_length_m, Dating.SYNCHRONISED, bouts, covered),
                simulated=True,
            )
            summary = summary_to_json(DaySummary(day, dock.calendar.zone, (log,)))
            summaries.publish(db, person.id, SummaryKind.DAY, day.isoformat(), summary)
