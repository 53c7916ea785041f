"""Scores a detector on the reference recordings of canes and crutches."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from analysis.cane.detect import find_strikes
from analysis.files.reader import read_recording
from analysis.recording import Recording
from benchmarks.accuracy.cane_changes import Change
from benchmarks.recordings import f1_score, match_events, trials


@dataclass(frozen=True)
class Tally:
    matches: int
    true: int
    found: int

    @property
    def f1(self) -> float:
        return f1_score(self.matches, self.true, self.found)


def accepted_s(recording: Recording, method: str = "default") -> list[float]:
    return [strike.time_s for strike in find_strikes(recording, method) if not strike.doubt]


@cache
def labelled(set_name: str) -> list[tuple[Recording, dict[str, Any]]]:
    """Each recording with its truth. The tremor excerpt has none."""
    truths = ((trial, trial.description["truth"]) for trial in trials(set_name))
    return [(read_recording(t.path()), truth) for t, truth in truths if None not in truth.values()]


def score(
    set_name: str, method: str = "default", change: Change | None = None, draws: int = 1
) -> Tally:
    """Pooled over the set, and over so many random draws of the change."""
    counts = [
        _count(accepted_s(change(recording, rng) if change else recording, method), truth)
        for rng in map(np.random.default_rng, range(draws))
        for recording, truth in labelled(set_name)
    ]
    return pooled(counts)


def pooled(tallies: Iterable[Tally]) -> Tally:
    return Tally(*np.sum([(t.matches, t.true, t.found) for t in tallies], axis=0).tolist())


def against(true_s: list[float], found_s: list[float]) -> Tally:
    return Tally(len(match_events(true_s, found_s)), len(true_s), len(found_s))


def _count(found_s: list[float], truth: dict[str, Any]) -> Tally:
    if "cycles" not in truth:
        return against(truth["strikes_s"], found_s)
    held = [sum(start <= at < end for at in found_s) for start, end in truth["cycles"]]
    return Tally(sum(map(bool, held)), len(held), sum(held))
