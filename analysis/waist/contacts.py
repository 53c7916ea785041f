"""Finds contacts, their sides and toe-offs from the lower-back sensor alone.

A step is a landing (the body is pushed up, braked and jolted) together with a shift of weight to
the landing leg. Brisk walking shows mostly the first and shuffling mostly the second, so each
candidate is scored on both, and the run that best alternates between the feet is chosen.
"""

import numpy as np

from analysis.recording import Floats
from analysis.signals.filters import low_pass
from analysis.signals.peaks import Indices, find_peaks, prominences
from analysis.steps.rhythm import ORDINARY_STRIDE_S, RATE_HZ
from analysis.waist.body import FORWARD, RIGHT, UP, Body
from analysis.waist.events import SIDES, Event, Events
from analysis.waist.sequence import PAUSE, best_sequence

# Cycles a stride: two landings, perhaps unevenly spaced; one sway.
_LANDING_BAND, _SWAY_BAND = (0.7, 3.2), (0.5, 1.8)
# Faster movement than this is the jolt of a foot striking the ground.
_JOLT_HZ = 5
# Weights beside the upward push. The jolt is small, but all there is of a very slow step.
_JOLT_WEIGHT, _BRAKING_WEIGHT = 1.5, 0.5
# In mid-swing, this long before a foot lands, the standing leg pushes the body towards it.
_PUSH_LEAD_S = 0.25
# Very slow walkers hardly push, but lean over the standing leg. Brisk ones may roll the other way.
_LEAN_WEIGHT = 0.3
# A landing or a shift of this size, at an ordinary pace, is alone just enough for a step.
_LANDING_MPS2, _SHIFT_MPS2 = 1.5, 0.85
# Beyond these multiples, more of either adds little certainty.
_CLEAR_LANDING, _CLEAR_SHIFT = 2.0, 1.25
_FAINTEST_LANDING_MPS2 = 0.05
# Swaying on the spot shifts weight too, but a walk has some real landings.
_FEWEST_CONTACTS, _WALK_LANDING_MPS2 = 3, 0.6

_TIMING_HZ = 8
# The foot lands this share of a stride before the load peaks: the mean, and the spread.
_LOADING, _LOADING_SPREAD = 0.085, 0.04
# Contact is the peak of forward acceleration (Zijlstra), drawn towards the load's steepest rise.
_RISE_WEIGHT_S = 0.012
# The heel's braking is what ends that peak, so smoothing puts the peak before it. Against optical
# capture, insoles and foot sensors alike, it comes about this many samples early.
_PEAK_LEAD = round(0.02 * RATE_HZ)
# A swing lasts 0.42 s at an ordinary pace and changes little: slow walkers stand for longer.
_SWING_S, _SWING_S_PER_STRIDE_S = 0.28, 0.12
# Of the time by which one step outlasts the other, this share is spent on both feet.
_LIMP_SHARE = 0.8
_TOE_OFF_SPREAD_S = 0.04
_SHORTEST_SUPPORT_S = 0.06


def detect_events(body: Body) -> Events:
    smooth = low_pass(body.felt_mps2, RATE_HZ, _TIMING_HZ)
    stride_s = body.rhythm.stride_s
    # Slow walkers move gently, so their signals are scaled up to an ordinary pace: the same
    # sway in twice the time takes a quarter of the push, while a landing keeps more of its force.
    gain = (stride_s / ORDINARY_STRIDE_S).clip(min=1)
    landing = _landing(body) * gain
    peaks = find_peaks(landing, prominence=_FAINTEST_LANDING_MPS2)
    peaks = peaks[body.upright[peaks]]
    strength = prominences(landing, peaks)
    onset = smooth[:, FORWARD] + _RISE_WEIGHT_S * np.gradient(smooth[:, UP]) * RATE_HZ
    stride = stride_s[peaks] * RATE_HZ
    contacts = _peak_near(onset, peaks - _LOADING * stride, _LOADING_SPREAD * stride)
    shift = (_shift_to_right(body) * gain**2)[contacts]
    strides = body.rhythm.strides[peaks]
    chosen, sides = best_sequence(strides, _scores(strength, shift))
    events = Events([], [])
    pauses = np.flatnonzero(np.diff(strides[chosen]) > PAUSE) + 1
    for rows, feet in zip(np.split(chosen, pauses), np.split(sides, pauses), strict=True):
        if (
            len(rows) >= _FEWEST_CONTACTS
            and np.percentile(strength[rows], 75) >= _WALK_LANDING_MPS2
        ):
            toe_offs = _toe_offs(smooth, contacts[rows], stride_s[contacts[rows]])
            landed = (contacts[rows] + _PEAK_LEAD).clip(max=len(smooth) - 1)
            events.contacts.extend(_events(body, landed, feet))
            events.toe_offs.extend(_events(body, toe_offs, np.r_[feet, 1 - feet[-1]]))
    return events


def _landing(body: Body) -> Floats:
    """Push and braking are the level ones, or gravity would pass a nod of the trunk for both."""
    felt, level, rhythm = body.felt_mps2, body.level_mps2, body.rhythm
    jolt = np.linalg.norm(felt - low_pass(felt, RATE_HZ, _JOLT_HZ), axis=1)
    # A derivative by the step's phase, which keeps it in m/s² at any pace.
    braking = -np.gradient(rhythm.band_pass(level[:, FORWARD], *_LANDING_BAND), rhythm.strides)
    push = rhythm.band_pass(level[:, UP] + _JOLT_WEIGHT * jolt, *_LANDING_BAND)
    return np.asarray(push + _BRAKING_WEIGHT * braking / (4 * np.pi))


def _shift_to_right(body: Body) -> Floats:
    push = body.level_mps2[:, RIGHT]
    sideways = push + _LEAN_WEIGHT * (body.felt_mps2[:, RIGHT] - push)
    earlier = (np.arange(len(sideways)) - round(_PUSH_LEAD_S * RATE_HZ)).clip(min=0)
    return body.rhythm.band_pass(sideways[earlier], *_SWAY_BAND)


def _scores(strength_mps2: Floats, shift_mps2: Floats) -> Floats:
    """How much likelier each candidate is a left, and a right, contact than none."""
    landing = strength_mps2 / _LANDING_MPS2
    landing = np.minimum(landing, _CLEAR_LANDING + np.log1p(landing) / 4)
    shift = (shift_mps2 / _SHIFT_MPS2).clip(-_CLEAR_SHIFT, _CLEAR_SHIFT)
    return np.column_stack([landing - shift - 1, landing + shift - 1])


def _toe_offs(smooth: Floats, contacts: Indices, stride_s: Floats) -> Indices:
    """The toe-off before each contact, and one after the last if the file ends in mid-walk.

    Near where the pace puts it, braking peaks and the upward push dips as the rear foot leaves.
    """
    swing_s = _SWING_S + _SWING_S_PER_STRIDE_S * stride_s
    step_s = np.r_[np.diff(contacts) / RATE_HZ, stride_s[-1] / 2]
    limp_s = step_s - stride_s / 2
    support_s = stride_s / 2 - swing_s + _LIMP_SHARE * limp_s
    expected = contacts + support_s.clip(min=_SHORTEST_SUPPORT_S) * RATE_HZ
    dip = -smooth[:, FORWARD] - smooth[:, UP] / 2
    found = _peak_near(dip, expected, np.full(len(expected), _TOE_OFF_SPREAD_S * RATE_HZ))
    found = found.clip(contacts + _PEAK_LEAD + 1, contacts + step_s * RATE_HZ - 1)
    cut_short = expected[-1] < len(smooth) < contacts[-1] + stride_s[-1] * RATE_HZ
    first = contacts[0] - swing_s[0] * RATE_HZ
    return np.asarray(np.r_[first, found if cut_short else found[:-1]].round(), dtype=np.intp)


def _peak_near(signal: Floats, expected: Floats, spread: Floats) -> Indices:
    """For each expected sample, the best compromise between a high signal and staying near."""
    offsets = np.linspace(-2, 2, 41)
    samples = (expected[:, None] + spread[:, None] * offsets).round().clip(0, len(signal) - 1)
    values = signal[samples.astype(np.intp)]
    merit = values / (values.std(axis=1, keepdims=True) + 1e-9) - offsets**2 / 2
    return np.asarray(samples[np.arange(len(samples)), merit.argmax(axis=1)], dtype=np.intp)


def _events(body: Body, samples: Indices, sides: Indices) -> list[Event]:
    pairs = zip(samples.tolist(), sides.tolist(), strict=False)
    return [Event(body.start_s + at / RATE_HZ, SIDES[side]) for at, side in pairs if at > 0]
