"""Peaks and runs in one signal."""

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats

Indices = NDArray[np.intp]


def find_peaks(
    values: Floats, *, height: float = -np.inf, prominence: float = 0.0, distance: int = 1
) -> Indices:
    """Indices of the local maxima; of a flat top, its middle.

    Of those high and prominent enough, the higher wins where two are under `distance` apart.
    """
    moves = np.flatnonzero(np.diff(values))
    rising = values[moves + 1] > values[moves]
    tops = np.flatnonzero(rising[:-1] & ~rising[1:])
    peaks = (moves[tops] + 1 + moves[tops + 1]) // 2
    peaks = peaks[values[peaks] >= height]
    if prominence > 0:
        peaks = peaks[prominences(values, peaks) >= prominence]
    return _spaced(values, peaks, distance) if distance > 1 else peaks


def prominences(values: Floats, peaks: Indices) -> Floats:
    """How far the signal falls from each peak before it meets a higher one of `peaks`."""
    if len(peaks) == 0:
        return np.zeros(0)
    valleys = np.minimum.reduceat(values, np.r_[0, peaks]).tolist()
    heights = values[peaks].tolist()
    before = _bases(heights, valleys[:-1])
    after = _bases(heights[::-1], valleys[:0:-1])[::-1]
    return np.asarray(values[peaks] - np.maximum(before, after))


def true_runs(mask: NDArray[np.bool_]) -> Indices:
    """Rows of (start, end), the end excluded, of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _bases(heights: list[float], valleys_before: list[float]) -> list[float]:
    bases = []
    higher: list[tuple[float, float]] = []
    for height, base in zip(heights, valleys_before, strict=True):
        while higher and higher[-1][0] <= height:
            base = min(base, higher.pop()[1])
        higher.append((height, base))
        bases.append(base)
    return bases


def _spaced(values: Floats, peaks: Indices, distance: int) -> Indices:
    first = np.searchsorted(peaks, peaks - distance, side="right").tolist()
    last = np.searchsorted(peaks, peaks + distance).tolist()
    kept = np.ones(len(peaks), dtype=bool)
    for i in np.argsort(-values[peaks], kind="stable").tolist():
        if kept[i]:
            kept[first[i] : last[i]] = False
            kept[i] = True
    return peaks[kept]
