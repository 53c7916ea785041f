"""Follows the walker's stride time through a recording, in any orientation of the sensor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.recording import Floats
from analysis.signals.filters import band_pass, low_pass, moving_mean

RATE_HZ = 100
"""The rate at which steps and gait events are sought."""

ORDINARY_STRIDE_S = 1.15

REGULAR = 0.5
"""Walking exceeds this regularity within a few strides; handling and fidgeting seldom do."""

# From a run to the slowest walking that is still continuous.
_SHORTEST_STRIDE_S, _LONGEST_STRIDE_S = 0.68, 5.0
# Where nothing repeats, the estimate leans towards an ordinary stride by this much an octave.
_LEANING = 0.04
# Halving or doubling the stride must gain this much correlation, summed over frames.
_OCTAVE_COST = 2.0
# Holds the first harmonics of every stride, and neither posture nor impacts.
_BAND_HZ = (0.2, 3.5)
# Some lag correlates this well in any movement.
_CHANCE = 0.25
_COARSE_RATE_HZ = 25
_FRAME = 12
_STILL_MPS2 = 0.05
_POINTS_PER_STRIDE = 100


@dataclass(frozen=True)
class Rhythm:
    """One value for each sample."""

    stride_s: Floats
    regularity: Floats
    """Correlation of the movement with itself one stride later: near 0 unless it repeats."""
    sway_mps2: Floats
    """RMS acceleration in the direction that moves least."""

    @cached_property
    def strides(self) -> Floats:
        """Time since the start, counted in strides."""
        return np.asarray(np.cumsum(1 / self.stride_s) / RATE_HZ)

    def band_pass(self, values: Floats, low: float, high: float) -> Floats:
        """A filter that follows the pace. Its limits are in cycles a stride; `low` may be 0."""
        strides = self.strides
        even = np.arange(strides[0], strides[-1] + 1e-9, 1 / _POINTS_PER_STRIDE)
        # Slow strides are thinned below, which must not alias their impacts.
        warped = np.interp(even, strides, low_pass(values, RATE_HZ, 10))
        if low:
            passed = band_pass(warped, _POINTS_PER_STRIDE, low, high)
        else:
            passed = low_pass(warped, _POINTS_PER_STRIDE, high)
        return np.asarray(np.interp(strides, even, passed))


def follow_rhythm(acc_mps2: Floats) -> Rhythm:
    """The lag at which all three axes repeat, along the steadiest path through time.

    Only a whole stride repeats the sideways sway, so the result is not mistaken for a step however
    alike or unlike the two legs are.
    """
    thinning = RATE_HZ // _COARSE_RATE_HZ
    motion, sway_mps2 = _whiten(band_pass(acc_mps2, RATE_HZ, *_BAND_HZ)[::thinning])
    correlation = _correlations(motion)
    lags = np.arange(round(_SHORTEST_STRIDE_S * _COARSE_RATE_HZ), correlation.shape[1])
    strides_s = lags / _COARSE_RATE_HZ
    # Two or three strides repeat as well as one, but so does their half or third. Half of a
    # single stride repeats only in part, and the cube lets that pass.
    parts = [lags // 2, (lags + 1) // 2, (lags + 1) // 3]
    multiple = np.maximum.reduce([correlation[:, part] for part in parts]).clip(min=0)
    leaning = _LEANING * np.abs(np.log2(strides_s / ORDINARY_STRIDE_S))
    scores = (correlation[:, lags] - multiple**3 / 2).clip(min=_CHANCE) - leaning
    path = _best_path(scores, np.log2(strides_s))
    frames = np.arange(len(path))
    regularity = correlation[frames, lags[path]]
    # Turns, starts and shuffles take the pace of the regular walking next to them.
    trusted = np.flatnonzero(regularity > REGULAR)
    stride_s = np.full(len(path), ORDINARY_STRIDE_S)
    if len(trusted):
        stride_s = moving_mean(np.interp(frames, trusted, strides_s[path][trusted]), 1)
    position = np.arange(len(acc_mps2)) / (thinning * _FRAME)
    return Rhythm(
        np.asarray(np.interp(position, frames, stride_s)),
        np.asarray(np.interp(position, frames, regularity)),
        np.asarray(np.interp(position, frames, sway_mps2)),
    )


def _whiten(motion: Floats) -> tuple[Floats, Floats]:
    """Gives each direction a like share, so that a faint sway counts beside a strong bounce."""
    products = (motion[:, :, None] * motion[:, None, :]).reshape(-1, 9)
    covariance = moving_mean(products, 3 * _COARSE_RATE_HZ)[::_FRAME].reshape(-1, 3, 3)
    variances, axes = np.linalg.eigh(covariance)
    floor = 0.03 * variances[:, -1:] + _STILL_MPS2**2
    scaling = (axes / np.sqrt(variances + floor)[:, None, :]) @ axes.transpose(0, 2, 1)
    whitened = np.einsum("nij,nj->ni", scaling[np.arange(len(motion)) // _FRAME], motion)
    return whitened, np.sqrt(variances[:, 0].clip(min=0))


def _correlations(motion: Floats) -> Floats:
    """Frames by lags. Each window spans a few of its own lag, so slow gait gets a long one."""
    count, longest = len(motion), round(_LONGEST_STRIDE_S * _COARSE_RATE_HZ)
    centres = np.arange(0, count, _FRAME)
    # The added constant keeps stillness from looking regular.
    energy = np.r_[0.0, np.cumsum((motion**2).sum(axis=1) + 0.1)]
    result = np.zeros((len(centres), longest + 1))
    for lag in range(1, min(longest, count // 2) + 1):
        sums = np.r_[0.0, np.cumsum(np.einsum("ni,ni->n", motion[:-lag], motion[lag:]))]
        half = max(round(1.25 * lag), 3 * _COARSE_RATE_HZ // 2)
        start = (centres - lag // 2 - half).clip(0, count - lag)
        end = (centres - lag // 2 + half).clip(0, count - lag)
        both = energy[end] - energy[start] + energy[end + lag] - energy[start + lag]
        result[:, lag] = 2 * (sums[end] - sums[start]) / both
    return result


def _best_path(scores: Floats, octaves: Floats) -> list[int]:
    """Viterbi's path through the columns of `scores`."""
    cost = _OCTAVE_COST * np.abs(octaves[:, None] - octaves)
    states = np.arange(len(octaves))
    came_from = np.zeros(scores.shape, dtype=np.uint8)
    total = scores[0]
    for frame in range(1, len(scores)):
        options = total - cost
        came_from[frame] = options.argmax(axis=1)
        total = options[states, came_from[frame]] + scores[frame]
    path = [int(total.argmax())]
    for frame in range(len(scores) - 1, 0, -1):
        path.append(int(came_from[frame, path[-1]]))
    return path[::-1]
