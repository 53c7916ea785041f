"""Picks one peak for each step from a signal that beats with the gait."""

from bisect import bisect

import numpy as np

from analysis.recording import Floats
from analysis.signals.peaks import Indices, find_peaks, prominences
from analysis.steps.rhythm import Rhythm

# In strides. A limp can make one step a quarter of the stride, but two steps still fill most of it.
_SHORTEST_STEP, _SHORTEST_PAIR = 0.25, 0.77
# A longer wait for the next step, in strides, ends the walk.
_LONGEST_PAUSE = 1.6


def pick_beats(
    signal: Floats, rhythm: Rhythm, floor: float, share: float
) -> tuple[Indices, Floats]:
    """Peaks and their prominence: the most prominent first, and at most two a stride.

    A peak must reach `floor`, and `share` of the most prominent one within a stride of it.
    """
    peaks = find_peaks(signal, prominence=floor)
    strength, at = prominences(signal, peaks), rhythm.strides[peaks]
    first, last = np.searchsorted(at, at - 1.1), np.searchsorted(at, at + 1.1)
    kept = np.zeros(len(peaks), dtype=bool)
    for i in np.argsort(-strength, kind="stable"):
        near = slice(first[i], last[i])
        kept[i] = strength[i] >= share * strength[near].max() and _fits(
            at[near][kept[near]].tolist(), at[i]
        )
    return peaks[kept], strength[kept]


def split_walks(beats: Indices, rhythm: Rhythm) -> list[Indices]:
    """Positions in `beats` of each run of steps without a pause."""
    pauses = np.flatnonzero(np.diff(rhythm.strides[beats]) > _LONGEST_PAUSE) + 1
    return np.split(np.arange(len(beats)), pauses) if len(beats) else []


def _fits(taken: list[float], new: float) -> bool:
    place = bisect(taken, new)
    row = [*taken[:place], new, *taken[place:]]
    return all(
        later - earlier >= shortest
        for apart, shortest in ((1, _SHORTEST_STEP), (2, _SHORTEST_PAIR))
        for earlier, later in zip(row, row[apart:], strict=False)
    )
