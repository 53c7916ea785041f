"""The distance regression of Takahashi, Otoda, Fujimoto and Arakawa (2018), equation 6.

A strike covers b0 + b1 × p14 + b2 × p16 metres. The paper does not give its coefficients, so they
are fitted by least squares to a cohort's walks, each strike's truth being the walk's length over
its strikes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from analysis.cane.detect import METHODS
from analysis.cane.strike import Strike
from analysis.errors import CanedockError
from analysis.recording import Floats

_FORMAT, _VERSION = "canedock-distance-regression", 1
_P14, _P16 = 13, 15
# Leaving one person out must leave more than one person's habits to learn from.
FEWEST_PEOPLE = 3
_LARGEST_COEFFICIENT = 1000.0


@dataclass(frozen=True)
class CohortWalk:
    person: str
    strikes: Sequence[Strike]
    distance_m: float


@dataclass(frozen=True)
class Regression:
    method: str
    """The detector that it was fitted with, which decides where a strike's angles start."""
    coefficients: tuple[float, ...]

    def distance_m(self, strikes: Sequence[Strike]) -> float:
        return max(0.0, float((_terms(strikes) @ self.coefficients).sum()))

    def to_json(self) -> dict[str, Any]:
        named = {f"b{index}": value for index, value in enumerate(self.coefficients)}
        return {"format": _FORMAT, "version": _VERSION, "method": self.method, **named}

    @classmethod
    def from_json(cls, document: Any) -> Self:
        try:
            if document["format"] == _FORMAT and document["version"] > _VERSION:
                raise CanedockError("This model is from a later canedock. Update canedock.")
            model = cls(document["method"], tuple(float(document[f"b{i}"]) for i in range(3)))
            sound = math.hypot(*model.coefficients) < _LARGEST_COEFFICIENT
            if sound and document["format"] == _FORMAT and model.method in METHODS:
                return model
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise CanedockError("This is no distance model. Make one with 'canedock train distance'.")


def fit_regression(walks: Sequence[CohortWalk], method: str) -> Regression:
    terms = np.vstack([_terms(walk.strikes) for walk in walks])
    counts = [len(walk.strikes) for walk in walks]
    true_m = np.repeat(np.divide([walk.distance_m for walk in walks], counts), counts)
    return Regression(method, tuple(np.linalg.lstsq(terms, true_m)[0].tolist()))


def left_out_accuracy(walks: Sequence[CohortWalk], method: str) -> dict[str, float]:
    """For each person, over all their walks, with a regression fitted to everyone else's."""
    people = dict.fromkeys(walk.person for walk in walks)
    if len(people) < FEWEST_PEOPLE:
        raise CanedockError(
            "The regression needs the walks of {fewest} people, and has {count}. List more.",
            fewest=FEWEST_PEOPLE,
            count=len(people),
        )
    scores = {}
    for person in people:
        model = fit_regression([walk for walk in walks if walk.person != person], method)
        theirs = [walk for walk in walks if walk.person == person]
        estimate_m = sum(model.distance_m(walk.strikes) for walk in theirs)
        scores[person] = accuracy(sum(walk.distance_m for walk in theirs), estimate_m)
    return scores


def accuracy(true_m: float, estimate_m: float) -> float:
    """The paper's score."""
    return 1 - abs(estimate_m - true_m) / true_m


def _terms(strikes: Sequence[Strike]) -> Floats:
    return np.reshape([(1.0, s.parameters[_P14], s.parameters[_P16]) for s in strikes], (-1, 3))
