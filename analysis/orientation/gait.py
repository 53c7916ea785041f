"""Dynamic acceleration of the shanks and the lower back over the gait cycle.

After Sai, Sato, Morichi, Kizawa and Saito, who compare the curves by eye and mount each sensor
one way. We find the axes and the cycles from the movement, and add circumduction as a number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.orientation.estimate import estimate_orientation
from analysis.orientation.quaternions import rotate, up_in_sensor
from analysis.orientation.result import (
    AXES,
    BACK,
    CURVE_POINTS,
    SHANKS,
    Band,
    DynamicResult,
    SensorGait,
)
from analysis.orientation.shank import RATE_HZ, Stride, find_strides, rightward_swing_m, shank_axes
from analysis.recording import GRAVITY_MPS2, Floats, Recording
from analysis.report.i18n import phrase
from analysis.signals.filters import integrate, low_pass
from analysis.signals.sampling import resample, unbroken_spans
from analysis.steps.counter import steps_in
from analysis.steps.stretches import moving_stretches
from analysis.waist.mounting import find_mounting

FEWEST_STRIDES = 5  # the paper averages five
LONGEST_S = 1800.0  # an assessment takes minutes; this bounds the memory
_SHORTEST_S = 3.0  # too short for five strides at any pace
_CUTOFF_HZ = 10.0  # the paper gives none; this keeps the gait and drops the heel's shock
_LONGEST_BRIDGED_S = 0.15  # a stride with a longer hole is left out

NO_GYROSCOPE = phrase("The sensor recorded no gyroscope, so gravity cannot be removed.")
TOO_FEW_STRIDES = phrase(
    "Fewer than five straight, regular strides were found. Record a longer walk."
)
NO_SHANK = phrase("The back's gait cycles come from a shank sensor, and none gave any.")
TOO_LONG = phrase("The recording is longer than 30 minutes. Cut it to the walk.")


@dataclass(frozen=True)
class _Motion:
    """A recording at RATE_HZ from time zero, in the sensor's axes."""

    acc_mps2: Floats
    gyr_dps: Floats
    quaternions: Floats
    up: Floats
    measured: NDArray[np.bool_]
    """False where samples were lost; the other arrays hold zero there."""


def assess_dynamics(recordings: Mapping[str, Recording], method: str = "vqf") -> DynamicResult:
    """`recordings` are by position, any of `POSITIONS`, with `time_s` on one clock."""
    sensors, strides, reasons = {}, {}, {}
    for position, recording in recordings.items():
        if recording.gyr_dps is None:
            reasons[position] = NO_GYROSCOPE
        elif recording.duration_s > LONGEST_S:
            reasons[position] = TOO_LONG
        elif recording.duration_s < _SHORTEST_S:
            reasons[position] = TOO_FEW_STRIDES
        elif position in SHANKS:
            motion = _motion(recording, recording.gyr_dps, method)
            if found := _shank(motion, outward=-1 if position == "left_shank" else 1):
                sensors[position], strides[position] = found
            else:
                reasons[position] = TOO_FEW_STRIDES
    # The paper follows the right leg.
    leg = next((shank for shank in reversed(SHANKS) if shank in strides), None)
    back = recordings.get(BACK)
    if back and back.gyr_dps is not None and BACK not in reasons:
        if leg and (gait := _back(back, _motion(back, back.gyr_dps, method), strides[leg])):
            sensors[BACK] = gait
        else:
            reasons[BACK] = TOO_FEW_STRIDES if leg else NO_SHANK
    return DynamicResult(method, sensors, reasons, leg if BACK in sensors else None)


def _motion(recording: Recording, gyr_dps: Floats, method: str) -> _Motion:
    """Leaves the magnetometer out: only the tilt matters here, and indoors the field bends."""
    time_s = recording.time_s
    count = int(time_s[-1] * RATE_HZ + 1e-6) + 1
    acc_mps2, even_dps, quaternions = (
        np.zeros((count, 3)),
        np.zeros((count, 3)),
        np.zeros((count, 4)),
    )
    for span in unbroken_spans(time_s, _LONGEST_BRIDGED_S):
        first = round(time_s[span.start] * RATE_HZ)
        acc, gyr = (resample(time_s[span], v[span], RATE_HZ) for v in (recording.acc_mps2, gyr_dps))
        rows = np.arange(first, first + len(acc))
        inside = (rows >= 0) & (rows < count)
        even = Recording(rows / RATE_HZ, acc, gyr)
        acc_mps2[rows[inside]], even_dps[rows[inside]] = acc[inside], gyr[inside]
        quaternions[rows[inside]] = estimate_orientation(even, method)[inside]
    measured = np.asarray(quaternions.any(axis=1))
    up = up_in_sensor(quaternions) * measured[:, None]
    return _Motion(acc_mps2, even_dps, quaternions, up, measured)


def _shank(motion: _Motion, outward: int) -> tuple[SensorGait, list[Stride]] | None:
    axes = shank_axes(motion.gyr_dps, motion.up)
    heading_deg = integrate(np.einsum("ij,ij->i", motion.gyr_dps, motion.up), RATE_HZ)
    strides = _measured(motion, find_strides(motion.gyr_dps @ axes[1], heading_deg))
    if len(strides) < FEWEST_STRIDES:
        return None
    earth_mps2 = rotate(motion.quaternions, motion.acc_mps2)
    reaches_cm = [100 * (outward * rightward_swing_m(earth_mps2, s)).max() for s in strides]
    shares = [(s.end - s.toe_off) / (s.end - s.start) for s in strides]
    gait = replace(
        _curves(motion, axes * [[1], [outward], [1]], strides),
        swing_share=round(float(np.median(shares)), 3),
        circumduction_cm=round(float(np.median(reaches_cm)), 2),
        circumduction_sd_cm=round(float(np.std(reaches_cm, ddof=1)), 2),
    )
    return gait, strides


def _back(recording: Recording, motion: _Motion, strides: list[Stride]) -> SensorGait | None:
    strides, stretches = _measured(motion, strides), list(moving_stretches(recording))
    if len(strides) < FEWEST_STRIDES or not stretches:
        return None
    mounting = find_mounting(stretches, [steps_in(stretch) for stretch in stretches])
    right = np.cross(mounting.forward, mounting.up)
    right /= np.linalg.norm(right)
    return _curves(motion, np.array([np.cross(mounting.up, right), right, mounting.up]), strides)


def _measured(motion: _Motion, strides: list[Stride]) -> list[Stride]:
    whole = motion.measured
    return [s for s in strides if s.end < len(whole) and whole[s.start : s.end + 1].all()]


def _curves(motion: _Motion, axes: Floats, strides: list[Stride]) -> SensorGait:
    """The axes are fixed to the segment, as the paper's are."""
    samples = np.array([np.linspace(s.start, s.end, CURVE_POINTS) for s in strides])

    def bands(acc_mps2: Floats) -> dict[str, Band]:
        smooth = low_pass(acc_mps2 @ axes.T, RATE_HZ, _CUTOFF_HZ)
        cycles = (np.interp(samples, np.arange(len(smooth)), column) for column in smooth.T)
        return {
            axis: Band(_rounded(values.mean(axis=0)), _rounded(values.std(axis=0, ddof=1)))
            for axis, values in zip(AXES, cycles, strict=True)
        }

    return SensorGait(
        len(strides),
        round(float(np.mean([s.end - s.start for s in strides])) / RATE_HZ, 3),
        bands(motion.acc_mps2 - GRAVITY_MPS2 * motion.up),
        bands(motion.acc_mps2),
    )


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(values.round(2).tolist())
