"""Strikes on real recordings, and what only a simulation can show: rejections and distance."""

from collections.abc import Iterator
from statistics import fmean
from unittest.mock import patch

import numpy as np

from analysis.cane import doubts, landings, paper
from analysis.cane.simulation.walker import Walker
from analysis.files.reader import read_recording
from benchmarks.accuracy.cane_changes import CHANGES
from benchmarks.accuracy.cane_distance import score_distance
from benchmarks.accuracy.cane_handling import DURATION_S, HANDLINGS
from benchmarks.accuracy.cane_scoring import accepted_s, pooled, score
from benchmarks.accuracy.section import Row, Section
from benchmarks.figures import Figure
from benchmarks.recordings import RECORDINGS, trials

_TARGETS = {"cane": 0.97, "crutch": 0.95}
_DRAWS = 5
_HANDLING_DRAWS = 20
# Other seeds than those that the detector was developed with.
_FIRST_SEED = 1000
_WALKERS = 100


def sections() -> list[Section]:
    return [_strikes(), _changed(), _not_walking(), _distance()]


def _strikes() -> Section:
    rows = []
    for name, target in _TARGETS.items():
        ours, published = score(name), score(name, "paper")
        with patch.object(paper, "JOIN_LOWERING", np.logical_or):
            lenient = score(name, "paper")
        note = f"{ours.matches} of {ours.true} found, {ours.found - ours.matches} false"
        figure = Figure(f"{name}: strike F1", ours.f1, at_least=target, note=note)
        rows.append(Row(figure, f"{published.f1:.2f} ({lenient.f1:.2f})"))
    tremor = read_recording(RECORDINGS / "cane" / "tremor_shaft.csv.gz")
    shaken = Figure(
        "cane with tremor: strikes", len(accepted_s(tremor)), note="about 10 lifts at most"
    )
    rolled = Figure("rolling: false strikes", score("rolling").found, at_most=0)
    rows.append(Row(rolled, str(score("rolling", "paper").found)))
    rows.append(Row(shaken, str(len(accepted_s(tremor, "paper")))))
    f1, threshold = min(_with_thresholds_moved())
    note = threshold if f1 < 1 else ""
    rows.append(
        Row(Figure("cane, crutch and rolling: worst F1, one threshold moved", f1, note=note))
    )
    method = """\
Real recordings, with one setting for all: one person with a quad cane, one acting slow crutch
gaits, and a roller-tipped cane that never strikes. Strikes match one to one within 0.25 s; in
`crutch`, each labelled cycle should hold exactly one. The last row moves each of the default
detector's thresholds in turn to two thirds and to one and a half times its value. In brackets
is the paper's detector with the lowering's two conditions [joined by
"or"](cane-analysis.md#the-papers-detector)."""
    return Section("Cane strikes", method, rows)


def _with_thresholds_moved() -> Iterator[tuple[float, str]]:
    for module in (landings, doubts):
        for name, value in list(vars(module).items()):
            if name[0].isupper() and isinstance(value, float):
                for factor in (2 / 3, 1.5):
                    with patch.object(module, name, value * factor):
                        f1 = pooled(map(score, (*_TARGETS, "rolling"))).f1
                    yield f1, f"{name} × {factor:.2g}"


def _changed() -> Section:
    rows = []
    for name, change in CHANGES.items():
        ours, published = (
            pooled(score(s, method, change, _DRAWS) for s in (*_TARGETS, "rolling")).f1
            for method in ("default", "paper")
        )
        figure = Figure(f"strike F1, {name}", ours, at_least=min(_TARGETS.values()))
        rows.append(Row(figure, f"{published:.2f}"))
    method = f"The same recordings, pooled, each altered in {_DRAWS} random draws."
    return Section("Cane strikes with other sensors and faults", method, rows)


def _not_walking() -> Section:
    seeds = range(_FIRST_SEED, _FIRST_SEED + _HANDLING_DRAWS)
    groups = {
        f"simulated, {name}": [handle(np.random.default_rng(seed)) for seed in seeds]
        for name, handle in HANDLINGS.items()
    }
    groups["real, moved by hand"] = [read_recording(t.path()) for t in trials("orientation")]
    groups["real, on a walker's back"] = [
        read_recording(trial.path("lower_back"))
        for name in ("corridor", "daily_lab", "stroke_treadmill")
        for trial in trials(name)
    ]
    rows = []
    for name, recordings in groups.items():
        minutes = sum(recording.duration_s for recording in recordings) / 60
        ours, published = (
            sum(len(accepted_s(recording, method)) for recording in recordings) / minutes
            for method in ("default", "paper")
        )
        figure = Figure(
            f"false strikes a minute: {name}", round(ours, 1), note=f"{minutes:.0f} min"
        )
        rows.append(Row(figure, f"{published:.1f}"))
    method = f"""\
We have no real recording of a cane that is carried, tapped, dropped or driven. Each is simulated
{_HANDLING_DRAWS} times for {DURATION_S:.0f} s. The real rows are sensors on no cane at all,
which stand in for a carried one. Walking makes 12 to 60 strikes a minute."""
    return Section("Canes that are not walking", method, rows)


def _distance() -> Section:
    scores = score_distance([Walker.random(_FIRST_SEED + n) for n in range(_WALKERS)])

    def figure(name: str, each: list[float], target: float | None = None) -> Figure:
        mean, note = round(100 * fmean(each), 1), f"worst walker {min(each):.0%}"
        return Figure(f"simulated distance accuracy, {name}", mean, "%", target, note=note)

    rows = [
        Row(Figure("simulated walkers: strike F1", round(scores.strikes.f1, 3))),
        Row(figure("uncalibrated", scores.uncalibrated, 90)),
        Row(figure("calibrated at another pace", scores.calibrated, 96)),
        Row(figure("the paper's regression", scores.regression)),
    ]
    method = f"""\
**No real recording has confirmed these figures**: none that we have holds a true distance.

{_WALKERS} simulated walkers, at 0.2 to 1.3 m/s in two- and three-point gait, differ in arm swing,
tip slip, cane length, hand and mounting. Hand and tip each follow their own path, and the cane's
angle is whatever joins them; the cane is rigid and the floor is level. Accuracy is the mean over
walkers of 1 − |error| / true distance. A calibration is one short walk, 30% faster or slower than
the scored one. The regression is fitted on our detector's strikes, leaving out each walker in turn;
the paper reports 88.06% on its 16 real people."""
    return Section("Cane distance", method, rows)
