"""A clinic's own stage classifier and recovery score. Applying them needs no numpy."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from math import dist, exp
from statistics import median
from typing import Any, Self

from analysis.errors import CanedockError
from analysis.report.i18n import phrase
from analysis.waist.result import Features, WaistResult, number

FORMAT, VERSION = "canedock-stage", 1
STAGES = {3: "III", 4: "IV", 5: "V", 6: "VI"}
"""The Brunnstrom stages of the leg at which people walk."""

NO_MODEL = phrase(
    "No stage model was given. None is published: a clinic fits its own, on its own assessments."
)
NO_FEATURES = phrase("A stage cannot be estimated without the features.")
OTHER_BASIS = phrase("The model was fitted on assessments by another method or kind of sensor.")
NO_STAGES = phrase("The model has a score only: it needs two stages with two people in each.")
OUT_OF_RANGE = phrase("This walk is unlike any that the model was fitted on.")

# Features are scaled so that the clinic's cycles span 0 to 1. Half as far again is outside what
# the machines know: they would answer with their offset alone.
_FURTHEST = 0.5

Vector = tuple[float, ...]


@dataclass(frozen=True)
class Score:
    """The first principal component of the standardised absolute features. Lower is better."""

    means: Vector
    deviations: Vector
    weights: Vector
    loadings: Vector
    """The correlation of each feature with the score."""
    variance_share: float
    healthy: float | None
    """The median of the healthy walkers in the fit, if there were any."""

    def of(self, cycles: Sequence[Features]) -> float:
        return median(map(self.of_cycle, cycles))

    def of_cycle(self, cycle: Features) -> float:
        terms = zip(cycle.absolute(), self.means, self.deviations, self.weights, strict=True)
        return sum(weight * (value - mean) / deviation for value, mean, deviation, weight in terms)


@dataclass(frozen=True)
class Machine:
    """A support vector machine with a Gaussian kernel: this stage, or a later one?"""

    stage: int
    vectors: tuple[Vector, ...]
    weights: Vector
    offset: float

    def decision(self, point: Vector, sigma: float) -> float:
        pairs = zip(self.vectors, self.weights, strict=True)
        return self.offset + sum(w * exp(-((dist(v, point) / sigma) ** 2) / 2) for v, w in pairs)


@dataclass(frozen=True)
class Tree:
    lows: Vector
    spans: Vector
    c: float
    sigma: float
    machines: tuple[Machine, ...]
    last_stage: int

    @property
    def stages(self) -> list[int]:
        return [*(machine.stage for machine in self.machines), self.last_stage]

    def scaled(self, features: Features) -> Vector:
        terms = zip(features.absolute(), self.lows, self.spans, strict=True)
        return tuple((value - low) / span for value, low, span in terms)

    def stage_of(self, features: Features) -> int:
        point = self.scaled(features)
        accepted = (m.stage for m in self.machines if m.decision(point, self.sigma) > 0)
        return next(accepted, self.last_stage)


@dataclass(frozen=True)
class Validation:
    """Shares of stages estimated exactly."""

    cycle_wise: float
    """Of cycles, in ten folds as published: a person's other cycles are in the training data."""
    person_wise: float
    """Of the cycles of people who were left out."""
    person_wise_walks: float
    """Of their walks, each by its medians: what a new patient can expect."""
    commonest_stage: float
    """Of walks, by always answering with the commonest stage."""

    @property
    def beats_guessing(self) -> bool:
        return self.person_wise_walks > self.commonest_stage


@dataclass(frozen=True)
class StageModel:
    basis: str
    people: int
    assessments: int
    score: Score
    tree: Tree | None
    validation: Validation | None

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, **asdict(self)}

    @classmethod
    def from_json(cls, document: Any) -> Self:
        try:
            if document["format"] != FORMAT:
                raise ValueError("another kind of file")
            if document["version"] > VERSION:
                raise CanedockError("This stage model is from a later canedock. Update canedock.")
            tree, checked = document["tree"], document["validation"]
            return cls(
                str(document["basis"]),
                int(number(document["people"])),
                int(number(document["assessments"])),
                _score(document["score"]),
                None if tree is None else _tree(tree),
                None if checked is None else _validation(checked),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise CanedockError(
                "This is not a stage model. Make one with 'canedock train stage'."
            ) from error


@dataclass(frozen=True)
class Estimate:
    """Never a substitute for the therapist's stage, and to be marked wherever it is shown."""

    stage: int | None
    stage_reason: str | None
    recovery_score: float | None = None
    beats_guessing: bool = False

    def to_json(self) -> dict[str, Any]:
        stage = self.stage and {
            "value": self.stage,
            "name": STAGES[self.stage],
            "estimated": True,
            "beats_guessing": self.beats_guessing,
        }
        return {
            "stage": stage,
            "stage_reason": self.stage_reason,
            "recovery_score": self.recovery_score,
        }


def estimate(model: StageModel | None, result: WaistResult) -> Estimate:
    """The stage from the walk's medians, as in the paper's second experiment."""
    if result.steady is None:
        return Estimate(None, NO_FEATURES)
    if model is None:
        return Estimate(None, NO_MODEL)
    if model.basis != result.basis:
        return Estimate(None, OTHER_BASIS)
    score, features = round(model.score.of(result.steady.cycles), 3), result.steady.features
    if model.tree is None:
        return Estimate(None, NO_STAGES, score)
    if any(abs(value - 0.5) > 0.5 + _FURTHEST for value in model.tree.scaled(features)):
        return Estimate(None, OUT_OF_RANGE, score)
    proven = model.validation is not None and model.validation.beats_guessing
    return Estimate(model.tree.stage_of(features), None, score, proven)


def _vector(values: Any, length: int = len(Features._fields), *, divisor: bool = False) -> Vector:
    vector = tuple(map(number, values))
    if len(vector) != length or (divisor and min(vector) < 1e-9):
        raise ValueError("not a usable vector")
    return vector


def _stage(value: Any) -> int:
    if value not in STAGES:
        raise ValueError("not a stage")
    return int(value)


def _score(document: Mapping[str, Any]) -> Score:
    return Score(
        _vector(document["means"]),
        _vector(document["deviations"], divisor=True),
        _vector(document["weights"]),
        _vector(document["loadings"]),
        number(document["variance_share"]),
        None if document["healthy"] is None else number(document["healthy"]),
    )


def _tree(document: Mapping[str, Any]) -> Tree:
    machines = tuple(
        Machine(
            _stage(machine["stage"]),
            tuple(map(_vector, machine["vectors"])),
            _vector(machine["weights"], len(machine["vectors"])),
            number(machine["offset"]),
        )
        for machine in document["machines"]
    )
    c, sigma = _vector([document["c"], document["sigma"]], 2, divisor=True)
    spans = _vector(document["spans"], divisor=True)
    return Tree(
        _vector(document["lows"]), spans, c, sigma, machines, _stage(document["last_stage"])
    )


def _validation(document: Mapping[str, Any]) -> Validation:
    return Validation(*(number(document[name]) for name in Validation.__dataclass_fields__))
