"""A person's assessments, and the Brunnstrom stage of the leg that a therapist judged at each."""

from typing import NamedTuple

from sqlite_utils import Database

from analysis.assessment.summary import Visits, in_date_order
from analysis.errors import CanedockError
from sync.facility.kinds import ASSESSMENT
from sync.facility.store import items

HEALTHY = "healthy"
"""A walker who has had no stroke, for the score to be held against."""
NUMERALS = ("I", "II", "III", "IV", "V", "VI")


class Judgement(NamedTuple):
    stage: str
    """One of `NUMERALS`, or `HEALTHY`."""
    author: str
    entered_s: float

    @property
    def number(self) -> int | None:
        return None if self.stage == HEALTHY else NUMERALS.index(self.stage) + 1


def visits_of(db: Database, person_id: str) -> Visits:
    """Files that were uploaded to two docks are one visit."""
    stored = items.of_kind(db, person_id, ASSESSMENT)
    return in_date_order({item.key: item.body for item in stored if item.body is not None})


def of_person(db: Database, person_id: str) -> dict[str, Judgement]:
    query = "SELECT assessment, stage, author, entered_s FROM stages WHERE person = ?"
    return {key: Judgement(*rest) for key, *rest in db.execute(query, [person_id])}


def enter(db: Database, person_id: str, key: str, judgement: Judgement) -> None:
    """An empty stage takes the earlier one back."""
    if judgement.stage not in (*NUMERALS, HEALTHY, ""):
        raise CanedockError("Choose a stage from the list.")
    if key not in visits_of(db, person_id):
        raise CanedockError("That assessment was withdrawn. Choose another.")
    db.execute("DELETE FROM stages WHERE person = ? AND assessment = ?", [person_id, key])
    if judgement.stage:
        db.execute("INSERT INTO stages VALUES (?, ?, ?, ?, ?)", [person_id, key, *judgement])
