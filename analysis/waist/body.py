"""One stretch of a lower-back recording, in the walker's own directions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats
from analysis.signals.filters import low_pass
from analysis.steps.rhythm import RATE_HZ, Rhythm
from analysis.steps.stretches import Stretch
from analysis.waist.mounting import Mounting
from analysis.waist.tilt import level_by_gyroscope, level_by_posture, posture

UP, RIGHT, FORWARD = range(3)

# Nobody walks bent further than this from their own walking posture.
_UPRIGHT_COSINE = np.cos(np.radians(55))
_TILTING_HZ = 3


@dataclass(frozen=True)
class Body:
    """Vectors have the columns `UP`, `RIGHT` and `FORWARD`."""

    start_s: float
    rhythm: Rhythm
    upright: NDArray[np.bool_]
    felt_mps2: Floats
    """With the posture's tilt removed."""
    level_mps2: Floats
    """With each stride's tilt removed too, if there is a gyroscope."""
    turning_dps: Floats
    """To the left; zero without a gyroscope."""
    tilting_dps: Floats
    """In any direction, impacts left out; likewise."""


def body_of(stretch: Stretch, mounting: Mounting) -> Body:
    acc_mps2 = stretch.acc_mps2
    felt_mps2 = level_by_posture(acc_mps2, mounting.forward)
    level_mps2, gyr_dps = felt_mps2, np.zeros_like(felt_mps2)
    if stretch.gyr_dps is not None:
        level_mps2, gyr_dps = level_by_gyroscope(acc_mps2, stretch.gyr_dps, mounting.forward)
    upright = posture(acc_mps2) @ mounting.up > _UPRIGHT_COSINE
    tilting_dps = np.linalg.norm(low_pass(gyr_dps[:, RIGHT:], RATE_HZ, _TILTING_HZ), axis=1)
    return Body(
        stretch.start_s, stretch.rhythm, upright, felt_mps2, level_mps2, gyr_dps[:, UP], tilting_dps
    )
