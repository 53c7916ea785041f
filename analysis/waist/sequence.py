"""Chooses the likeliest run of left and right contacts among candidates."""

import math

import numpy as np

from analysis.recording import Floats
from analysis.signals.peaks import Indices

# In strides: no step is shorter; shorter steps are unusual; a longer wait is a new start.
_SHORTEST_STEP, _SHORT_STEP, PAUSE = 0.22, 0.4, 1.3
# All on the scale of the candidates' own scores, where a clear step earns about 2.
_SHORT_STEP_COST = 0.8
_ON_TIME_GAIN, _ON_TIME_SPREAD = 0.3, 0.12
# One foot lands twice running only if the other's step was missed, which takes most of a stride.
_MISSED_STEP, _MISSED_STEP_COST, _HOP_COST = 0.7, 1.5, 4.5

_Choice = tuple[int, int]


def best_sequence(strides: Floats, scores: Floats) -> tuple[Indices, Indices]:
    """The chosen rows of `scores` and the column of each, by dynamic programming.

    A row is a candidate, at a time counted in `strides`, and its two columns score it as a left
    and as a right contact.
    """
    times, gains = strides.tolist(), scores.tolist()
    total: dict[_Choice, float] = {}
    before: dict[_Choice, _Choice | None] = {}
    settled: tuple[float, _Choice | None] = (0.0, None)
    first = 0
    for row, time in enumerate(times):
        while time - times[first] > PAUSE:
            ended = [(total[first, side], (first, side)) for side in (0, 1)]
            settled = max(settled, *ended, key=lambda option: option[0])
            first += 1
        for side in (0, 1):
            options = [
                (total[k, last] + _step_gain(time - times[k], last != side), (k, last))
                for k in range(first, row)
                for last in (0, 1)
            ]
            best, before[row, side] = max([settled, *options], key=lambda option: option[0])
            total[row, side] = best + gains[row][side]
    path = []
    choice = max((c for c in total if total[c] > 0), key=total.__getitem__, default=None)
    while choice is not None:
        path.append(choice)
        choice = before[choice]
    rows, sides = np.array(path[::-1], dtype=np.intp).reshape(-1, 2).T
    return rows, sides


def _step_gain(gap: float, alternates: bool) -> float:
    if gap < _SHORTEST_STEP:
        return -math.inf
    if not alternates:
        return -_MISSED_STEP_COST if gap > _MISSED_STEP else -_HOP_COST
    shortness = max(0.0, _SHORT_STEP - gap) / (_SHORT_STEP - _SHORTEST_STEP)
    on_time = math.exp(-(((gap - 0.5) / _ON_TIME_SPREAD) ** 2) / 2)
    return _ON_TIME_GAIN * on_time - _SHORT_STEP_COST * shortness
