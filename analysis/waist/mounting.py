"""Works out from the walking itself how the sensor sits on the back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.recording import Floats
from analysis.signals.filters import integrate
from analysis.signals.peaks import Indices
from analysis.steps.rhythm import RATE_HZ
from analysis.steps.stretches import Stretch
from analysis.waist.tilt import posture, unit

_X, _Z = np.eye(3)[[0, 2]]
# Cycles a stride: the steps, without the sideways sway.
_STEP_BAND = (1.5, 2.6)
# Walking couples rise and braking at 0.4 to 0.9. Less says nothing about which way is forward.
_CLEAR_COUPLING = 0.3
# With x along the spine, z points forward or back unless the evidence is this plain: stepping
# sideways can reach 0.6.
_PLAIN_COUPLING = 0.7
# A limp skews the estimate by up to 20°, so a sensor axis this near to it is the better guess.
_SNAP_COSINE = np.cos(np.radians(25))
_SAME_WAY_COSINE = np.cos(np.radians(45))


@dataclass(frozen=True)
class Mounting:
    """Unit vectors in the sensor's axes."""

    up: Floats
    forward: Floats

    @property
    def is_usual(self) -> bool:
        """Whether x points up and z forward."""
        return bool(min(self.up @ _X, self.forward @ _Z) > _SAME_WAY_COSINE)

    @property
    def is_upside_down(self) -> bool:
        return bool(self.up @ _X < -_SAME_WAY_COSINE)


def find_mounting(stretches: Sequence[Stretch], steps: Sequence[Indices]) -> Mounting:
    """Up is where gravity is while walking. Forward is the way the body brakes as it rises.

    The body vaults over the standing leg like an inverted pendulum, trading speed for height.
    """
    pairs = list(zip(stretches, steps, strict=True))
    walked = [pair for pair in pairs if len(pair[1])] or pairs
    ups, risings, levels = zip(*(_while_walking(*pair) for pair in walked), strict=True)
    up = unit(np.concatenate(ups).mean(axis=0))
    rising, level = np.concatenate(risings), np.concatenate(levels)
    braking = -rising @ level
    coupling = np.linalg.norm(braking) / (np.linalg.norm(rising) * np.linalg.norm(level) + 1e-9)
    axes = np.array([sign * a for a in np.eye(3)[::-1] for sign in (1, -1) if abs(a @ up) < 0.75])
    cosines = unit(axes - np.outer(axes @ up, up)) @ unit(braking)
    along_spine = abs(up @ _X) > _SAME_WAY_COSINE
    if along_spine and coupling >= _CLEAR_COUPLING and abs(cosines[0]) > _SAME_WAY_COSINE:
        return Mounting(up, np.sign(cosines[0]) * _Z)
    if coupling < (_PLAIN_COUPLING if along_spine else _CLEAR_COUPLING):
        return Mounting(up, axes[0])
    return Mounting(up, axes[cosines.argmax()] if cosines.max() > _SNAP_COSINE else unit(braking))


def _while_walking(stretch: Stretch, steps: Indices) -> tuple[Floats, Floats, Floats]:
    """The direction of up, the upward speed and the level acceleration."""
    acc_mps2, rhythm = stretch.acc_mps2, stretch.rhythm
    walking = np.full(len(acc_mps2), len(steps) == 0)  # with no steps, any movement must serve
    for step in steps:
        walking[step : step + round(rhythm.stride_s[step] * RATE_HZ / 2)] = True
    up = posture(acc_mps2)
    stepping = np.column_stack([rhythm.band_pass(axis, *_STEP_BAND) for axis in acc_mps2.T])
    upward = (stepping * up).sum(axis=1)
    rising = rhythm.band_pass(integrate(upward, RATE_HZ), *_STEP_BAND)
    return up[walking], rising[walking], (stepping - upward[:, None] * up)[walking]
