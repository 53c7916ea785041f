"""The people in the facility's care, and the goal and message that go back to their docks."""

import secrets
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from analysis.errors import CanedockError
from analysis.outcomes.goal import Goal
from sync.facility.store.text import folded, has_controls, one_line
from sync.protocol.replies import LONGEST_MESSAGE

_SELECT = """SELECT id, name, reference, added_s, walking_min, distance_m, message, message_s
    FROM people"""


class UnknownPersonError(CanedockError):
    pass


@dataclass(frozen=True, slots=True)
class Person:
    id: str
    name: str
    reference: str
    """The facility's own record number, or empty. It tells namesakes apart."""
    added_s: float
    goal: Goal
    message: str
    message_s: float | None


def add(db: Database, name: str, now_s: float, reference: str = "") -> Person:
    person_id = secrets.token_hex(8)
    db.execute(
        "INSERT INTO people (id, name, reference, added_s, edition) VALUES (?, ?, ?, ?, '0')",
        [person_id, one_line(name), one_line(reference, may_be_empty=True), now_s],
    )
    return get(db, person_id)


def rename(db: Database, person_id: str, name: str, reference: str = "") -> None:
    _change(db, person_id, name=one_line(name), reference=one_line(reference, may_be_empty=True))


def require_distinct(db: Database, person_id: str) -> None:
    """Two who cannot be told apart would sooner or later get each other's dock."""
    labels = {each.id: (folded(each.name), folded(each.reference)) for each in everyone(db)}
    name, reference = labels.pop(person_id)
    if reference and reference in (other for _, other in labels.values()):
        raise CanedockError("Someone else has that reference. Look for them in the roster.")
    if not reference and name in (other for other, _ in labels.values()):
        raise CanedockError(
            "Someone of that name is in the roster. If this is another person, give a reference."
        )


def set_goal(db: Database, person_id: str, goal: Goal) -> None:
    """`Goal()` takes the goal away."""
    _change(db, person_id, walking_min=goal.walking_min, distance_m=goal.distance_m)


def set_message(db: Database, person_id: str, message: str, now_s: float) -> None:
    """An empty message takes the last one away."""
    message = "\n".join(message.replace("\t", " ").strip().splitlines())
    if len(message) > LONGEST_MESSAGE or has_controls(message.replace("\n", "")):
        raise CanedockError(
            "A message is plain text of at most {most} characters. Shorten it.",
            most=LONGEST_MESSAGE,
        )
    _change(db, person_id, message=message, message_s=now_s if message else None)


def announce(db: Database, person_id: str) -> None:
    """Has the person's docks fetch their guidance again."""
    _change(db, person_id)


def get(db: Database, person_id: str) -> Person:
    if row := db.execute(f"{_SELECT} WHERE id = ?", [person_id]).fetchone():
        return _person(row)
    raise _unknown(person_id)


def everyone(db: Database) -> list[Person]:
    return [_person(row) for row in db.execute(f"{_SELECT} ORDER BY name, id")]


def names(db: Database) -> dict[str, str]:
    """By id."""
    return dict(db.execute("SELECT id, name FROM people"))


def find(db: Database, wanted: str) -> Person:
    """The one person with this id, name or reference."""
    matches = [
        person
        for person in everyone(db)
        if wanted.strip()
        and folded(wanted) in (person.id, folded(person.name), folded(person.reference))
    ]
    if len(matches) > 1:
        raise CanedockError('Several people answer to "{name}". Use the id instead.', name=wanted)
    if not matches:
        raise _unknown(wanted)
    return matches[0]


def erase(db: Database, person_id: str) -> None:
    """Follow it with `Facility.clear_log`, as `Facility.erase` does."""
    db.execute(
        "DELETE FROM codes WHERE id IN (SELECT code FROM invitees WHERE person = ?)", [person_id]
    )
    # A home dock is usually named after the person.
    db.execute(
        """UPDATE docks SET name = '', health = '{}'
        WHERE id IN (SELECT dock FROM links WHERE person = :person)
        AND NOT EXISTS (SELECT 1 FROM links WHERE dock = docks.id AND person != :person)""",
        {"person": person_id},
    )
    db.execute("DELETE FROM people WHERE id = ?", [person_id])
    db.execute("INSERT OR IGNORE INTO erased VALUES (?)", [person_id])


def _change(db: Database, person_id: str, **values: object) -> None:
    # Random, because a counter would repeat itself after a restore.
    values["edition"] = secrets.token_hex(4)
    columns = ", ".join(f"{column} = ?" for column in values)
    query = f"UPDATE people SET {columns} WHERE id = ?"
    if not db.execute(query, [*values.values(), person_id]).rowcount:
        raise _unknown(person_id)


def _person(row: tuple[Any, ...]) -> Person:
    person_id, name, reference, added_s, walking_min, distance_m, message, message_s = row
    goal = Goal(walking_min, distance_m)
    return Person(person_id, name, reference, added_s, goal, message, message_s)


def _unknown(wanted: str) -> UnknownPersonError:
    return UnknownPersonError(
        'The facility has nobody called "{name}". Check the name, or add the person first.',
        name=wanted,
    )
