"""Step counts against the reference recordings' own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from statistics import mean
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from analysis.files.reader import read_recording
from analysis.recording import Recording
from analysis.steps import published
from analysis.steps.counter import find_steps
from benchmarks.accuracy.section import Row, Section
from benchmarks.figures import Figure
from benchmarks.recordings import trials

METHOD = """\
The mean absolute percentage error per recording, from the accelerometer alone. `pocket` is a
phone in a trouser pocket; the others are a lower-back sensor. The default's constants were
chosen with these recordings in view, so expect somewhat more error on other people. The particle
swarm is fitted on the set's previous recording, which is often the same person's in `pocket` and
`corridor` but never in `stroke_treadmill`. A disturbed copy is turned at random, thinned to 50
Hz and given 0.1 m/s² of noise. The healthy corridor's truth includes shuffles after the walk."""

_TARGETS = {"pocket": 2, "stroke_treadmill": 1, "corridor, slow": 3, "corridor, healthy": None}


@dataclass(frozen=True)
class Walk:
    recording: Recording
    description: dict[str, Any]

    @property
    def truth(self) -> Any:
        return self.description["truth"]


@cache
def walks(group: str) -> list[Walk]:
    """The lower-back or pocket recordings of a set, or of its "slow" or "healthy" part."""
    name, _, part = group.partition(", ")
    return [
        Walk(read_recording(t.path(None if name == "pocket" else "lower_back")), t.description)
        for t in trials(name)
        if not part or (t.description["group"] == "healthy") == (part == "healthy")
    ]


def disturbed(recording: Recording) -> Recording:
    random = np.random.default_rng(len(recording.time_s))
    turn = Rotation.random(rng=random).as_matrix()
    acc_mps2, gyr_dps = recording.acc_mps2[::2] @ turn, recording.gyr_dps
    return Recording(
        recording.time_s[::2],
        acc_mps2 + random.normal(0, 0.1, acc_mps2.shape),
        None if gyr_dps is None else gyr_dps[::2] @ turn + random.normal(0, 1, 3),
    )


def sections() -> list[Section]:
    rows = []
    for group, target in _TARGETS.items():
        error = _error(group, lambda recording: len(find_steps(recording)))
        rows.append(
            Row(Figure(f"Step error: {group}", error, "%", at_most=target), _published(group))
        )
        error = _error(group, lambda recording: len(find_steps(disturbed(recording))))
        rows.append(Row(Figure(f"Step error: {group}, disturbed", error, "%")))
    return [Section("Steps", METHOD, rows)]


def _error(group: str, count: Callable[[Recording], int]) -> float:
    return mean(_percent_off(count(walk.recording), walk) for walk in walks(group))


def _percent_off(count: int, walk: Walk) -> float:
    return float(100 * abs(count / walk.truth["step_count"] - 1))


def _published(group: str) -> str:
    swarm = []
    for index, walk in enumerate(walks(group)):
        counted = walks(group)[index - 1]
        threshold = published.fit_threshold(counted.recording, counted.truth["step_count"])
        count = published.by_personal_threshold(walk.recording, threshold).step_count
        swarm.append(_percent_off(count, walk))
    repeats = _error(group, lambda r: published.by_autocorrelation(r).step_count)
    dynamic = _error(group, lambda r: published.by_dynamic_threshold(r).step_count)
    return f"swarm {mean(swarm):.0f}%, autocorrelation {repeats:.0f}%, dynamic {dynamic:.0f}%"
