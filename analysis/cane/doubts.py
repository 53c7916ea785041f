"""Judges which landings are strikes of a walk, each by itself and by its neighbours."""

import numpy as np

from analysis.cane.landings import Landings
from analysis.cane.motion import RATE_HZ, Motion, dot, norm, samples, unit
from analysis.cane.stride import Strides
from analysis.cane.strike import LONGEST_CYCLE_S, Doubt
from analysis.signals.peaks import Indices
from analysis.signals.spans import Array, Spans, sums_within

# Raising any of the LEAST values doubts more landings.
LEAST_RISE_G = 0.06  # lifting the tip by 1 cm over a second takes 0.04 g

# A carried or shaken cane moves as much after a jolt as before it: its stillness is about 1.
LEAST_STILLNESS = 1.5
LEAST_SHARPNESS = 1.0
COLLISION_G = 0.04
COLLISION_SHARPNESS = 3.0
# Contact is clear from a collision with this much stillness after it,
CLEAR_STILLNESS = 3.0
# or with a brisk lift and a blow harder than an arm passes on from the walker's heel.
CLEAR_RISE_G = 0.4
CLEAR_JOLT_G = 0.7
# At 30 Hz an impact can fall between samples. A contact that is only possible needs
# this share of the landings near it to be clear.
CLEAR_SHARE = 0.4
# This only names the reason: with jolts this hard throughout, the cane was being shaken.
_TREMOR_G = 0.1

# A tapped tip goes nowhere, or to and fro. The shortest real steps that we have seen average
# 10 cm. Either their mean length or their mean advance in one direction must be enough.
LEAST_STRIDE_M = 0.06
LEAST_PROGRESS_M = 0.025
_PROGRESS_S = 15.0
LEAST_TILT_DEG = 1.0  # no hand moves a cane without tilting it, but a car does
# A cane that lands this far from how it stood has fallen over or been picked up.
TOPPLED_DEG = 45.0
_POSTURE_S = 1.0


def worth_judging(landings: Landings) -> Array:
    """With neither a lift nor a collision, the cane only swayed."""
    return np.asarray((landings.rise_g >= LEAST_RISE_G) | _collided(landings))


def judge(motion: Motion, landings: Landings, strides: Strides) -> Array:
    """The `Doubt` of each landing: the first check that it fails."""
    impact = landings.impact
    doubts = np.full(len(impact), Doubt.NONE)

    def doubt(failed: Array, reason: Doubt | Array) -> Array:
        np.copyto(doubts, reason, where=failed & (doubts == Doubt.NONE))
        return np.asarray(doubts == Doubt.NONE)

    doubt(_toppled(motion, landings), Doubt.NOT_UPRIGHT)
    lifted = doubt(landings.rise_g < LEAST_RISE_G, Doubt.NO_LIFT)
    unplanted = np.where(landings.roughness_g > _TREMOR_G, Doubt.TREMOR, Doubt.NO_CONTACT)
    planted = doubt(~_made_contact(landings, lifted), unplanted)
    moving = doubt(~_progressed(impact, strides, planted), Doubt.NO_PROGRESS)
    # A sample short, so that however the times are rounded, the rest all end up in bouts.
    doubt(sums_within(impact, moving, samples(LONGEST_CYCLE_S) - 1) < 2, Doubt.ISOLATED)
    return doubts


def _collided(landings: Landings) -> Array:
    return np.asarray(
        (landings.jolt_g >= COLLISION_G) & (landings.sharpness >= COLLISION_SHARPNESS)
    )


def _toppled(motion: Motion, landings: Landings) -> Array:
    """Gravity and the gyroscope must agree, since remounting the sensor also moves gravity."""
    postures = []
    for start in (landings.lift - samples(_POSTURE_S), landings.impact):
        spans = Spans(start, start + samples(_POSTURE_S), motion.size)
        postures.append(unit(spans.sum(spans.take(motion.acc_g))))
    between = Spans(landings.lift - samples(_POSTURE_S), landings.impact, motion.size)
    turned = np.abs(between.sum(between.take(motion.swing_dps))) / RATE_HZ > TOPPLED_DEG
    return np.asarray(turned & (dot(*postures) < np.cos(np.radians(TOPPLED_DEG))))


def _made_contact(landings: Landings, lifted: Array) -> Array:
    stillness, collided = landings.stillness, _collided(landings)
    possible = (stillness >= LEAST_STILLNESS) & (landings.sharpness >= LEAST_SHARPNESS)
    possible |= np.isnan(stillness) & collided
    hard = (landings.rise_g >= CLEAR_RISE_G) & (landings.jolt_g >= CLEAR_JOLT_G)
    clear = lifted & possible & collided & (hard | ~(stillness < CLEAR_STILLNESS))
    clear_near, near = sums_within(
        landings.impact, np.stack([clear, lifted]), samples(LONGEST_CYCLE_S)
    )
    return np.asarray(possible & (clear_near >= CLEAR_SHARE * near))


def _progressed(impact: Indices, strides: Strides, planted: Array) -> Array:
    """Whether the strikes before, or those after, went somewhere: a walk has a start and an end."""
    tilted = planted & (strides.swing_rad >= np.radians(LEAST_TILT_DEG))
    stride_m = strides.typical_m * tilted
    steps = np.vstack([strides.heading * stride_m, stride_m, planted])
    reach = samples(_PROGRESS_S / 2)
    progressed = np.zeros(len(impact), bool)
    for side in (-reach, reach):
        sums = sums_within(impact, steps, reach, around=impact + side)
        # More strikes are counted than were seen, so that a few must go further than many.
        progressed |= norm(sums[:3]) >= LEAST_PROGRESS_M * (sums[4] + 2)
        progressed |= sums[3] >= LEAST_STRIDE_M * (sums[4] + 1)
    return progressed
