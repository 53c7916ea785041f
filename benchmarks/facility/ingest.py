"""Deliveries: that none is lost or doubled by a kill, and how fast they are taken."""

import time
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from benchmarks.facility.fleet import SimulatedDock, enrol_fleet, simulated_day
from benchmarks.facility.load import Server, facility_process, post_all, server_process
from benchmarks.figures import Figure
from sync.facility import derive
from sync.facility.facility import Facility
from sync.facility.store import days

DOCKS = 10_000
_DAY = date(2026, 6, 1)
_ROUNDS = 5
_ROUND_DOCKS = 1500


def measure(folder: Path, size: int = DOCKS) -> list[Figure]:
    with Facility.create(folder / "facility") as facility:
        fleet = enrol_fleet(facility, size)
        return [*_killed_midway(facility, fleet), *_rates(facility, fleet[:_ROUND_DOCKS], folder)]


def _killed_midway(facility: Facility, fleet: Sequence[SimulatedDock]) -> list[Figure]:
    """A dock with a receipt never sends again, so one given too early shows as a loss."""
    with facility_process(facility.data_dir) as server:
        waiting = _deliver(server, fleet, kill_after=len(fleet) // 2)
    receipted = len(fleet) - len(waiting)
    with facility_process(facility.data_dir) as server:
        # Those stored but not answered before the kill are told to use a new ticket.
        repeated = _deliver(server, waiting)
        unreceipted = _deliver(server, repeated)
        _await_derived(facility)
    with facility.store.reading() as db:
        rows = dict(db.execute("SELECT person, count(*) FROM items GROUP BY person"))
        surplus = [
            sum(day.strikes or 0 for day in days.between(db, dock.person, date.min, date.max))
            - dock.strikes_on(_DAY)
            for dock in fleet
        ]
    doubled = sum(
        more > 0 or rows.get(d.person, 0) > 1 for d, more in zip(fleet, surplus, strict=True)
    )
    note = f"killed after {receipted:,} receipts; {len(repeated)} stored but unanswered"
    return [
        Figure(
            "Docks with a receipt", len(fleet) - len(unreceipted), at_least=len(fleet), note=note
        ),
        Figure("Days lost", sum(more < 0 for more in surplus), at_most=0),
        Figure("Days doubled", doubled, at_most=0),
    ]


def _deliver(
    server: Server, fleet: Sequence[SimulatedDock], kill_after: int | None = None
) -> list[SimulatedDock]:
    """Returns the docks that got no receipt."""

    def on_reply(count: int) -> None:
        if count == kill_after:
            server.process.kill()

    requests = [dock.delivery(_DAY) for dock in fleet]
    replies, _ = post_all(server, [request.wire for request in requests], on_reply)
    return [
        dock
        for place, dock in enumerate(fleet)
        if place not in replies or not dock.is_receipt(requests[place], replies[place])
    ]


def _rates(facility: Facility, fleet: Sequence[SimulatedDock], folder: Path) -> list[Figure]:
    """The two servers take turns with the same bodies, each while the other is idle."""
    rounds = []
    with (
        facility_process(facility.data_dir) as server,
        server_process("benchmarks.facility.bare", str(folder / "bare.db")) as bare,
    ):
        for number in range(1, _ROUNDS + 1):
            requests = [dock.delivery(_DAY + timedelta(number)) for dock in fleet]
            bodies = [request.wire for request in requests]
            answered, bare_s = post_all(bare, bodies)
            replies, ingest_s = post_all(server, bodies)
            rounds.append((bare_s, ingest_s, ingest_s + _await_derived(facility)))
            assert len(answered) == len(fleet)
            assert all(d.is_receipt(requests[n], replies[n]) for n, d in enumerate(fleet))
    bare_rate, rate, derived_rate = (len(fleet) / median(s) for s in zip(*rounds, strict=True))
    bouts = median(len(simulated_day(dock.walker, _DAY).logs[0].bouts) for dock in fleet)
    ratio = median(bare_s / ingest_s for bare_s, ingest_s, _ in rounds)
    return [
        Figure("A day's sealed summary", max(map(len, bodies)) / 1000, "kB", at_most=10),
        Figure("Bare handler", bare_rate, "/s"),
        Figure("Ingest, to the receipt", rate, "/s", note=f"simulated days of {bouts:.0f} bouts"),
        Figure("Ingest, to outcomes and roster", derived_rate, "/s"),
        Figure("Ingest against the bare handler", ratio, "×", at_least=1 / 3),
    ]


def _await_derived(facility: Facility) -> float:
    started_s = time.perf_counter()
    while True:
        with facility.store.reading() as db:
            if not derive.is_waiting(db, facility.now_s()):
                return time.perf_counter() - started_s
        time.sleep(0.1)
