"""The waist's path seen from behind, and the five features of each cycle."""

from dataclasses import dataclass

import numpy as np

from analysis.recording import Floats
from analysis.steps.rhythm import RATE_HZ
from analysis.waist.body import RIGHT, UP, Body
from analysis.waist.cycles import Cycle
from analysis.waist.displacement import by_cycle_window, by_fixed_window
from analysis.waist.result import Features


@dataclass(frozen=True)
class Trajectory:
    """Displacement at `RATE_HZ`."""

    start_s: float
    right_cm: Floats
    up_cm: Floats

    def features(self, cycle: Cycle) -> Features:
        """Sections 3.5 and 3.6 of the paper. Each asymmetry is left against right."""
        start, right_off, middle, left_off, end = (
            round((time_s - self.start_s) * RATE_HZ) for time_s in vars(cycle).values()
        )
        # The right stance outlasts the cycle, by about as long as it did at the start.
        next_right_off = end + right_off - start
        up, right = self.up_cm, self.right_cm
        left_rise, left_fall = _rise_and_fall(up, start, right_off, middle, left_off)
        right_rise, right_fall = _rise_and_fall(up, middle, left_off, end, next_right_off)
        return Features(
            lrdif_cm=float(up[start : right_off + 1].min() - up[middle : left_off + 1].min()),
            vuasym=_asymmetry(left_rise, right_rise),
            vdasym=_asymmetry(left_fall, right_fall),
            hasym=_asymmetry(
                right[start] - right[start : left_off + 1].min(),
                right[middle : next_right_off + 1].max() - right[middle],
            ),
            ha_cm=float(np.ptp(right[start : end + 1])),
        )

    def over(self, cycle: Cycle, points: int) -> Floats:
        """Rows of right and up, at even shares of the cycle from its start to its end."""
        at = (np.linspace(cycle.start_s, cycle.end_s, points) - self.start_s) * RATE_HZ
        samples = np.arange(len(self.up_cm))
        return np.array([np.interp(at, samples, cm) for cm in (self.right_cm, self.up_cm)])


def trace(body: Body, walk: list[Cycle], *, published: bool = False) -> Trajectory:
    """The published method has no gyroscope, so it removes the posture's tilt alone."""
    if published:
        right_m = by_fixed_window(body.felt_mps2[:, RIGHT], RATE_HZ, sideways=True)
        up_m = by_fixed_window(body.felt_mps2[:, UP], RATE_HZ)
    else:
        starts_s = np.array([*(cycle.start_s for cycle in walk), walk[-1].end_s]) - body.start_s
        right_m, up_m = (
            by_cycle_window(body.level_mps2[:, axis], RATE_HZ, starts_s) for axis in (RIGHT, UP)
        )
    return Trajectory(body.start_s, 100 * right_m, 100 * up_m)


def _rise_and_fall(
    up_cm: Floats, contact: int, other_off: int, other_contact: int, off: int
) -> tuple[float, float]:
    """Over one leg's stance: to its highest point on that leg alone, and down from there."""
    top = other_off + int(up_cm[other_off : other_contact + 1].argmax())
    return up_cm[top] - up_cm[contact : top + 1].min(), up_cm[top] - up_cm[top : off + 1].min()


def _asymmetry(left: float, right: float) -> float:
    return float((left - right) / (left + right)) if left + right else 0.0
