"""The facility's own stage model: what it is fitted on, and how it is kept."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sqlite_utils import Database

from analysis.errors import CanedockError
from analysis.stage.model import StageModel
from analysis.waist.result import Features
from sync.facility.assessments import stages
from sync.facility.store import people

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


def material(db: Database) -> Material:
    """Of the commonest basis; simulated only if nothing is real; staged and recent ones first."""
    found = []
    for person in people.everyone(db):
        judged = stages.of_person(db, person.id)
        for key, visit in stages.visits_of(db, person.id).items():
            if visit.waist and (steady := visit.waist.steady):
                said = judged.get(key)
                stage, healthy = (said.number, said.number is None) if said else (None, False)
                member = Member(person.id, key, steady.cycles, stage, healthy)
                found.append(
                    ((visit.waist.basis, visit.simulated), (bool(said), visit.start), member)
                )
    kinds = Counter(kind for kind, _, _ in found)
    chosen = max(sorted(kinds), key=lambda kind: (not kind[1], kinds[kind]), default=("", False))
    found.sort(key=lambda each: each[1], reverse=True)
    return Material(*chosen, [m for kind, _, m in found if kind == chosen][:MOST_EXAMPLES])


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
