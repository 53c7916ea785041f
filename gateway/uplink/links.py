"""Who is shared with the facility, and the goal and message that came back for them."""

from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from analysis.outcomes.goal import Goal

_SELECT = """SELECT person, name, edition, ended, walking_min, distance_m, message, message_s
    FROM uplink_links"""


@dataclass(frozen=True)
class Link:
    person: str
    name: str
    """What the facility calls them."""
    edition: str
    ended: str | None
    """"erased" or "unlinked" by the facility. Nothing more is sent for them."""
    goal: Goal
    message: str
    message_s: float | None


def everyone(db: Database) -> list[Link]:
    return [_link(row) for row in db.execute(f"{_SELECT} ORDER BY name")]


def of_person(db: Database, person_id: str) -> Link | None:
    row = db.execute(f"{_SELECT} WHERE person = ?", [person_id]).fetchone()
    return _link(row) if row else None


def editions(db: Database) -> dict[str, str]:
    """Of everyone who is shared now."""
    return dict(db.execute("SELECT person, edition FROM uplink_links WHERE ended IS NULL"))


def end(db: Database, person_id: str, why: str) -> None:
    db.execute(
        """UPDATE uplink_links SET ended = ?, token = '', walking_min = NULL, distance_m = NULL,
        message = '', message_s = NULL WHERE person = ?""",
        [why, person_id],
    )


def _link(row: tuple[Any, ...]) -> Link:
    person, name, edition, ended, walking_min, distance_m, message, message_s = row
    return Link(person, name, edition, ended, Goal(walking_min, distance_m), message, message_s)
