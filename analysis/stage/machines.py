"""The tree of support vector machines: III or not, IV or not, V or VI. Needs scikit-learn."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from analysis.recording import Floats
from analysis.signals.peaks import Indices
from analysis.stage.model import Machine, Tree, Validation
from analysis.waist.result import Features, medians

_FOLDS, _INNER_FOLDS = 10, 3
# (C, σ), the smoothest first so that it wins a tie. Features span 0 to 1.
_SETTINGS = tuple(product((1.0, 10.0, 100.0), (1.0, 0.5, 0.25, 0.125)))
# Choosing a setting takes some 600 fits, each in time that grows as the square of this.
_MOST_TUNING_CYCLES = 600

_Mask = NDArray[np.bool_]
_Setting = tuple[float, float]


@dataclass(frozen=True)
class _Cycles:
    features: Floats
    stages: Indices
    people: Indices

    def __getitem__(self, chosen: _Mask) -> "_Cycles":
        return _Cycles(self.features[chosen], self.stages[chosen], self.people[chosen])


def fit_tree(
    walks: Sequence[tuple[str, int, Sequence[Features]]], *, published: bool
) -> tuple[Tree, Validation]:
    """From (person, stage, cycles).

    Each person-wise fold chooses C and σ again without the people it leaves out, so that figure
    is not flattered by the choice. The cycle-wise figure is that of the final setting.
    """
    people, stages, each = zip(*walks, strict=True)
    walk_people, walk_stages = np.unique(people, return_inverse=True)[1], np.array(stages)
    walk_of = np.repeat(np.arange(len(walks)), [len(cycles) for cycles in each])
    data = _Cycles(np.abs(np.concatenate(each)), walk_stages[walk_of], walk_people[walk_of])
    typical = np.abs([medians(cycles) for cycles in each])
    by_cycle, by_walk = np.zeros_like(data.stages), np.zeros_like(walk_stages)
    for held in _folds(data, _FOLDS, by_cycle=False):
        tree = _train(data[~held], _choose(data[~held], _INNER_FOLDS, by_cycle=published))
        held_walks = np.unique(walk_of[held])
        by_cycle[held] = _predict(tree, data.features[held])
        by_walk[held_walks] = _predict(tree, typical[held_walks])
    setting = _choose(data, _FOLDS, by_cycle=published)
    return _train(data, setting), Validation(
        _share_right(data, _folds(data, _FOLDS, by_cycle=True), setting),
        float(np.mean(by_cycle == data.stages)),
        float(np.mean(by_walk == walk_stages)),
        float(np.bincount(walk_stages).max() / len(walks)),
    )


def _folds(data: _Cycles, count: int, *, by_cycle: bool) -> list[_Mask]:
    """Deals cycles, or whole people, out in order of stage, so that each fold has every stage."""
    groups = np.arange(len(data.stages)) if by_cycle else data.people
    _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
    order = np.lexsort((np.random.default_rng(0).random(len(first)), data.stages[first]))
    fold_of = np.argsort(order)[group_of] % count
    return [fold_of == fold for fold in np.unique(fold_of)]


def _choose(data: _Cycles, count: int, *, by_cycle: bool) -> _Setting:
    thinned = data[np.arange(len(data.stages)) % ceil(len(data.stages) / _MOST_TUNING_CYCLES) == 0]
    folds = _folds(thinned, count, by_cycle=by_cycle)
    return max(_SETTINGS, key=lambda setting: _share_right(thinned, folds, setting))


def _share_right(data: _Cycles, folds: list[_Mask], setting: _Setting) -> float:
    right = 0
    for held in folds:
        stages = _predict(_train(data[~held], setting), data.features[held])
        right += int(np.sum(stages == data.stages[held]))
    return right / len(data.stages)


def _train(data: _Cycles, setting: _Setting) -> Tree:
    c, sigma = setting
    lows, spans = data.features.min(axis=0), np.ptp(data.features, axis=0).clip(min=1e-6)
    points = (data.features - lows) / spans
    *earlier, last = np.unique(data.stages).tolist()
    machines = []
    for stage in earlier:
        left = data.stages >= stage
        svm = SVC(C=c, gamma=1 / (2 * sigma**2)).fit(points[left], data.stages[left] == stage)
        vectors = tuple(map(tuple, svm.support_vectors_.tolist()))
        weights, offset = tuple(svm.dual_coef_[0].tolist()), float(svm.intercept_[0])
        machines.append(Machine(stage, vectors, weights, offset))
    return Tree(tuple(lows.tolist()), tuple(spans.tolist()), c, sigma, tuple(machines), last)


def _predict(tree: Tree, features: Floats) -> Indices:
    """`Tree.stage_of` for many rows at once."""
    points = (features - tree.lows) / tree.spans
    stages = np.full(len(points), tree.last_stage)
    for machine in reversed(tree.machines):
        squares = cdist(points, machine.vectors, "sqeuclidean")
        decision = np.exp(-squares / (2 * tree.sigma**2)) @ np.array(machine.weights)
        stages[decision + machine.offset > 0] = machine.stage
    return stages
