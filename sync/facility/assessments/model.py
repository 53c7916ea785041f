"""The facility's own stage model: what it is fitted on, and how it is kept."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlite_utils import Database

from analysis.assessment.summary import Assessment
from analysis.errors import CanedockError
from analysis.stage.model import StageModel
from analysis.waist.result import Features
from sync.facility.assessments import stages
from sync.facility.kinds import ASSESSMENT
from sync.facility.store import items, people
from sync.protocol import parts

# The time of a fit grows with the square of the cycles, and someone is waiting for it.
MOST_EXAMPLES = 300


class Member(NamedTuple):
    person: str
    assessment: str
    cycles: Sequence[Features]
    stage: int | None
    healthy: bool


class Material(NamedTuple):
    basis: str
    simulated: bool
    members: list[Member]

    def count_people(self, stage: int | None = None) -> int:
        """Those judged at that stage, or all."""
        return len({member.person for member in self.members if stage in (None, member.stage)})


class Fitted(NamedTuple):
    model: StageModel | None
    """None if it went with an erased person."""
    fitted_s: float
    simulated: bool


class _Outline(NamedTuple):
    """All that choosing needs of an assessment."""

    start: datetime
    kind: tuple[str, bool] | None
    """Its basis, and whether it is simulated. None if it cannot be fitted on."""


class Survey:
    """Parses each assessment once, and keeps no cycles: years of them would fill the memory."""

    def __init__(self) -> None:
        self._by_hash: dict[bytes, _Outline | None] = {}

    def choose(self, db: Database) -> Material:
        """Of the commonest basis; simulated only if nothing is real; staged and recent ones first.

        The members have no cycles.
        """
        found = []
        for person_id, visits in self._outlines(db).items():
            judged = stages.of_person(db, person_id)
            for key, visit in visits.items():
                if visit.kind:
                    said = judged.get(key)
                    stage, healthy = (said.number, said.number is None) if said else (None, False)
                    member = Member(person_id, key, (), stage, healthy)
                    found.append((visit.kind, (bool(said), visit.start), member))
        kinds = Counter(kind for kind, _, _ in found)
        chosen = max(
            sorted(kinds), key=lambda kind: (not kind[1], kinds[kind]), default=("", False)
        )
        found.sort(key=lambda each: each[1], reverse=True)
        return Material(*chosen, [m for kind, _, m in found if kind == chosen][:MOST_EXAMPLES])

    def material(self, db: Database) -> Material:
        chosen = self.choose(db)
        return chosen._replace(members=[_with_cycles(db, member) for member in chosen.members])

    def _outlines(self, db: Database) -> dict[str, dict[str, _Outline]]:
        """By person and assessment. Whatever is no longer stored is forgotten."""
        before, present = self._by_hash, {}
        outlines: dict[str, dict[str, _Outline]] = defaultdict(dict)
        for person in people.everyone(db):
            for key, part in items.packed(db, person.id, ASSESSMENT):
                name = hashlib.sha256(part).digest()
                present[name] = before[name] if name in before else _outline(part)
                if outline := present[name]:
                    outlines[person.id][key] = outline
        self._by_hash = present
        return outlines


def _outline(part: bytes) -> _Outline | None:
    if (body := parts.unpack(part)) is None:
        return None
    visit = Assessment.from_json(body)
    kind = (visit.waist.basis, visit.simulated) if visit.waist and visit.waist.steady else None
    return _Outline(visit.start, kind)


def _with_cycles(db: Database, member: Member) -> Member:
    stored = items.of_kind(db, member.person, ASSESSMENT, member.assessment, member.assessment)
    waist = Assessment.from_json([item.body for item in stored if item.body][-1]).waist
    assert waist
    assert waist.steady
    return member._replace(cycles=waist.steady.cycles)


def keep(db: Database, model: StageModel, made_of: Material, now_s: float) -> None:
    known = {person.id for person in people.everyone(db)}
    if any(member.person not in known for member in made_of.members):
        raise CanedockError("Someone was erased while the model was being fitted. Fit it again.")
    row = [json.dumps(model.to_json()), now_s, made_of.simulated]
    db.execute("REPLACE INTO stage_model VALUES (1, ?, ?, ?)", row)
    db.execute("DELETE FROM stage_model_members")
    members = [(member.person, member.assessment) for member in made_of.members]
    db.conn.executemany("INSERT INTO stage_model_members VALUES (?, ?)", members)


def fitted(db: Database) -> Fitted | None:
    for text, fitted_s, simulated in db.execute(
        "SELECT model, fitted_s, simulated FROM stage_model"
    ):
        return Fitted(text and StageModel.from_json(json.loads(text)), fitted_s, bool(simulated))
    return None


def members(db: Database) -> set[str]:
    """The people in the fit."""
    return {person for (person,) in db.execute("SELECT person FROM stage_model_members")}
