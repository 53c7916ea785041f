"""The default step counter: one accelerometer, in any orientation, at the walker's own pace."""

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats, Recording
from analysis.signals.filters import moving_mean
from analysis.signals.peaks import Indices
from analysis.steps.beats import pick_beats, split_walks
from analysis.steps.rhythm import RATE_HZ, REGULAR, Rhythm
from analysis.steps.stretches import Stretch, moving_stretches

# Cycles a stride: passes both steps and, as they may be unevenly spaced, half of the next harmonic.
_CUTOFF = 3.1
# The weaker leg of a very slow walk raises |a| by about this much.
_FAINTEST_STEP_MPS2 = 0.07
_FAINTEST_SHARE = 0.1
# The stronger leg of any walk exceeds this; breathing and postural sway stay far below.
_FAINTEST_WALK_MPS2 = 0.18
# Steps that keep no rhythm must be this distinct.
_DISTINCT_MPS2 = 0.8
_FEWEST_STEPS = 4
# Gravity turning further than this from the walk's is a phone being pocketed, or sitting down.
_POSTURE_CHANGE_DEG = 30
# The first and last step of a walk reach this share of the steps beside them.
_EDGE_SHARE = 0.13
# Fainter peaks are taken for steps only between clearer ones: at the ends they are sway or noise.
_FAINTEST_EDGE_MPS2 = 0.14
# Real walking moves a sensor at least this much in every direction.
_SWAY_MPS2 = 0.1


def find_steps(recording: Recording) -> Floats:
    """The time of each step of either leg, in seconds, at the peak of its load.

    Builds what Matsusaka proposes: the filter's width comes from the autocorrelation's period.
    The whole walk is judged at once, so its first steps count too.
    """
    found = [s.start_s + steps_in(s) / RATE_HZ for s in moving_stretches(recording)]
    return np.concatenate([np.zeros(0), *found])


def steps_in(stretch: Stretch) -> Indices:
    """The sample of each step."""
    acc_mps2, rhythm = stretch.acc_mps2, stretch.rhythm
    load = rhythm.band_pass(np.linalg.norm(acc_mps2, axis=1), 0, _CUTOFF)
    beats, strength = pick_beats(load, rhythm, _FAINTEST_STEP_MPS2, _FAINTEST_SHARE)
    up = moving_mean(acc_mps2, RATE_HZ // 2)[beats]
    up /= np.linalg.norm(up, axis=1, keepdims=True).clip(min=1e-9)
    walks = [beats[:0]]
    for run in split_walks(beats, rhythm):
        walk = _trim(run, strength, up, rhythm.regularity[beats[run]] > REGULAR)
        if _is_walking(strength[walk], rhythm.regularity[beats[walk]]):
            walks.append(_with_silent_steps(beats[walk], rhythm))
    return np.concatenate(walks)


def _trim(run: Indices, strength: Floats, up: Floats, regular: NDArray[np.bool_]) -> Indices:
    """Grows the walk outwards from its regular part for as long as the peaks resemble steps."""
    core = np.flatnonzero(regular) if regular.any() else np.array([np.argmax(strength[run])])
    ends = []
    for end, outwards in ((core[0], -1), (core[-1], 1)):
        inside = run[end::-outwards][:6]
        posture = up[inside].mean(axis=0)
        level = np.percentile(strength[inside], 25)
        while 0 <= end + outwards < len(run):
            beat = run[end + outwards]
            cosine = up[beat] @ posture / np.linalg.norm(posture)
            if (
                cosine < np.cos(np.radians(_POSTURE_CHANGE_DEG))
                or strength[beat] < _EDGE_SHARE * level
            ):
                break
            end += outwards
        ends.append(end)
    walk = run[ends[0] : ends[1] + 1]
    clear = np.flatnonzero(strength[walk] >= _FAINTEST_EDGE_MPS2)
    return walk[clear[0] : clear[-1] + 1] if len(clear) else walk[:0]


def _is_walking(strength: Floats, regularity: Floats) -> bool:
    if len(strength) < _FEWEST_STEPS:
        return False
    if regularity.max() > REGULAR:
        return bool(np.percentile(strength, 75) >= _FAINTEST_WALK_MPS2)
    return bool(np.median(strength) >= _DISTINCT_MPS2 and regularity.max() > 0.3)


def _with_silent_steps(steps: Indices, rhythm: Rhythm) -> Indices:
    """Adds the step of a leg that leaves no peak, wherever a regular stride holds only one."""
    middles = (steps[:-1] + steps[1:]) // 2
    whole_stride = np.abs(np.diff(rhythm.strides[steps]) - 1) < 0.15
    # Without sway, what repeats could as well be a single step.
    certain = (rhythm.regularity[middles] > REGULAR) & (rhythm.sway_mps2[middles] > _SWAY_MPS2)
    return np.sort(np.concatenate([steps, middles[whole_stride & certain]]))
