"""A shank's axes, strides and sideways swing, whichever way round its sensor is mounted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.recording import Floats
from analysis.signals.filters import integrate, low_pass
from analysis.signals.peaks import true_runs

RATE_HZ = 100.0

_LOBE_CUTOFF_HZ = 3.0  # leaves one lobe to a hesitant swing
_EVENT_CUTOFF_HZ = 10.0
_LEAST_SWING_DEG = 10.0  # shifting one's weight turns the shank less
_LEAST_SHARE_OF_SWING = 0.4
_CONTACT_WITHIN = round(0.15 * RATE_HZ)
_TOE_OFF_WITHIN = round(0.3 * RATE_HZ)
_LONGEST_CYCLE = round(5 * RATE_HZ)
_CYCLE_RANGE = (0.7, 1.4)  # of the median: outside it a swing was missed, or the walker stopped
_STRAIGHT_DEG = 20.0  # a stride that turns more is not compared with the others


@dataclass(frozen=True)
class Stride:
    """Sample numbers, from one initial contact to the same foot's next."""

    start: int
    toe_off: int
    end: int


def shank_axes(gyr_dps: Floats, up: Floats) -> Floats:
    """Rows of forward, right and up in the sensor's axes. `up` is the vertical at each sample.

    The shank turns mostly about the left-right axis, and faster forwards than backwards.
    """
    level_dps = gyr_dps - up * np.einsum("ij,ij->i", gyr_dps, up)[:, None]
    right = np.linalg.eigh(level_dps.T @ level_dps)[1][:, -1]
    if np.sum(low_pass(gyr_dps @ right, RATE_HZ, _LOBE_CUTOFF_HZ) ** 3) < 0:
        right = -right
    forward = np.cross(up.mean(axis=0), right)
    forward /= np.linalg.norm(forward) or 1.0
    return np.array([forward, right, np.cross(right, forward)])


def find_strides(pitch_dps: Floats, heading_deg: Floats) -> list[Stride]:
    """Straight, regular strides. Toe-off is the trough before a swing, and contact its end."""
    smooth = low_pass(pitch_dps, RATE_HZ, _LOBE_CUTOFF_HZ)
    lobes = true_runs(smooth > 0)
    sweeps_deg = np.array([smooth[start:end].sum() / RATE_HZ for start, end in lobes])
    large_deg = sweeps_deg[sweeps_deg > _LEAST_SWING_DEG]
    if len(large_deg) < 2:
        return []
    least_deg = max(_LEAST_SWING_DEG, _LEAST_SHARE_OF_SWING * np.percentile(large_deg, 75))
    sharp = low_pass(pitch_dps, RATE_HZ, _EVENT_CUTOFF_HZ)
    swings = [
        (
            start - int(sharp[start - _TOE_OFF_WITHIN : start + 1][::-1].argmin()),
            _forward_swing_end(sharp, end),
        )
        for start, end in lobes[sweeps_deg > least_deg].tolist()
        if start >= _TOE_OFF_WITHIN and end + _CONTACT_WITHIN < len(sharp)
    ]
    strides = [
        Stride(start, toe_off, end)
        for (_, start), (toe_off, end) in pairwise(swings)
        if start < toe_off
        and end - start <= _LONGEST_CYCLE
        and abs(heading_deg[end] - heading_deg[start]) < _STRAIGHT_DEG
    ]
    usual = np.median([stride.end - stride.start for stride in strides] or [1])
    return [s for s in strides if _CYCLE_RANGE[0] < (s.end - s.start) / usual < _CYCLE_RANGE[1]]


def _forward_swing_end(pitch_dps: Floats, near: int) -> int:
    first = near - _CONTACT_WITHIN
    stopped = np.flatnonzero(pitch_dps[first : near + _CONTACT_WITHIN] <= 0)
    return first + int(stopped[0]) if len(stopped) else near


def rightward_swing_m(earth_mps2: Floats, stride: Stride) -> Floats:
    """How far to the right of the straight line from toe-off to contact the sensor travels.

    Over a stride the velocity returns to what it was, which removes the drift of integrating.
    The mean velocity is unknown but lies along that line, overground as on a treadmill.
    """
    level_mps2 = earth_mps2[stride.start : stride.end + 1, :2]
    velocity_mps = integrate(level_mps2 - level_mps2.mean(axis=0), RATE_HZ)
    path_m = integrate(velocity_mps - velocity_mps.mean(axis=0), RATE_HZ)
    swing_m = path_m[stride.toe_off - stride.start :] - path_m[stride.toe_off - stride.start]
    east, north = swing_m[-1] / (np.linalg.norm(swing_m[-1]) or 1.0)
    return np.asarray(swing_m @ [north, -east])
