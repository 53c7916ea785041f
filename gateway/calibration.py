"""A person's calibration: walks whose length someone measured and typed in afterwards."""

from dataclasses import dataclass
from datetime import date, timedelta

from sqlite_utils import Database

from analysis.cane.bouts import Bout
from analysis.cane.distance import DistanceModel, MeasuredWalk, fit_distance, is_plausible
from analysis.errors import CanedockError
from analysis.outcomes.codec import summary_from_json, walk_from_json, walk_to_json
from gateway.store import days, summaries
from gateway.store.summaries import SummaryKind

# With fewer strikes, starting and stopping make up most of the walk.
FEWEST_STRIKES = 5
_RECENT_DAYS = 14


@dataclass(frozen=True)
class Candidate:
    """A bout that could have been the measured walk."""

    key: str
    day: date
    cane: str
    source: str
    cane_length_m: float
    bout: Bout
    estimate_m: float
    """By the calibration as it stands."""
    measured_m: float | None


def walk_key(source: str, bout: Bout) -> str:
    return f"{source}:{bout.first_position}"


def walks_of(db: Database, person_id: str) -> list[MeasuredWalk]:
    return [walk_from_json(body) for _, body in summaries.of_kind(db, person_id, SummaryKind.WALK)]


def model_of(db: Database, person_id: str, cane_id: str, cane_length_m: float) -> DistanceModel:
    return fit_distance(cane_length_m, [w for w in walks_of(db, person_id) if w.cane == cane_id])


def bouts_on(db: Database, person_id: str, day: date) -> list[Candidate]:
    """Those that are long enough to calibrate with, newest first."""
    body = summaries.get(db, person_id, SummaryKind.DAY, day.isoformat())
    measured = {walk_key(w.source, w.bout): w.distance_m for w in walks_of(db, person_id)}
    found = []
    for log in summary_from_json(body).logs if body else ():
        model = model_of(db, person_id, log.cane, log.cane_length_m)
        for bout in log.bouts:
            if bout.strikes >= FEWEST_STRIKES:
                key = walk_key(log.source, bout)
                place = (key, day, log.cane, log.source, log.cane_length_m)
                found.append(Candidate(*place, bout, model.distance_m(bout), measured.get(key)))
    return sorted(found, key=lambda candidate: -candidate.bout.start_s)


def recent_bouts(db: Database, person_id: str, most: int = 20) -> list[Candidate]:
    """Newest first, from the last two weeks that have any data."""
    stored = days.dates(db, person_id, date.min, date.max)
    found: list[Candidate] = []
    for day in reversed(stored):
        if len(found) >= most or stored[-1] - day > timedelta(_RECENT_DAYS):
            break
        found += bouts_on(db, person_id, day)
    return found[:most]


def add_walk(db: Database, person_id: str, day: date, key: str, distance_m: float) -> DistanceModel:
    """Enters the true length of a bout, and returns the calibration that results.

    The person's history is recomputed by the next analysis.
    """
    chosen = next((found for found in bouts_on(db, person_id, day) if found.key == key), None)
    if chosen is None:
        raise CanedockError("That walk is not among this person's. Choose it from the list again.")
    if distance_m < 1 or not is_plausible(chosen.cane_length_m, chosen.bout, distance_m):
        estimate_m = DistanceModel(chosen.cane_length_m).distance_m(chosen.bout)
        raise CanedockError(
            "That walk looks like about {estimate} m, not {typed} m. Check the walk and number.",
            estimate=f"{estimate_m:.0f}",
            typed=f"{distance_m:g}",
        )
    put_walk(db, person_id, MeasuredWalk(chosen.cane, chosen.source, chosen.bout, distance_m))
    return model_of(db, person_id, chosen.cane, chosen.cane_length_m)


def put_walk(db: Database, person_id: str, walk: MeasuredWalk) -> None:
    key = walk_key(walk.source, walk.bout)
    summaries.publish(db, person_id, SummaryKind.WALK, key, walk_to_json(walk))


def withdraw_walk(db: Database, person_id: str, key: str) -> None:
    if summaries.get(db, person_id, SummaryKind.WALK, key):
        summaries.publish(db, person_id, SummaryKind.WALK, key, None)
