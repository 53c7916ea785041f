"""The extended Kalman filter of Sai, Sato, Morichi, Kizawa and Saito on yaw, pitch and roll.

The gyroscope predicts; gravity and the tilt-compensated heading correct. Departures:

- The paper gives no Q or R. Ours are below.
- Euler angles are singular when the x axis is vertical. Near there, the filter renames the
  sensor's axes in turn (y becomes x) and goes on.
- The heading is compensated with the predicted tilt, not the accelerometer's own.
- The prediction is a midpoint step, where the paper takes one Euler step.
"""

from math import atan2, cos, hypot, pi, radians, remainder, sin

import numpy as np

from analysis.orientation.quaternions import from_euler, inverse, multiply, to_euler
from analysis.recording import GRAVITY_MPS2, Floats

# Variances in rad² per second (Q) and rad² × seconds (R), so that they hold at any rate. A
# correction takes √(R / Q) seconds: shorter follows acceleration, longer follows the gyro's bias.
PROCESS_NOISE = radians(0.5) ** 2
TILT_NOISE = PROCESS_NOISE * 4.0**2  # a few strides, over which walking's acceleration cancels
HEADING_NOISE = PROCESS_NOISE * 8.0**2
FIRST_VARIANCE = radians(5) ** 2

_STEEPEST_PITCH = radians(60)
_FIRST_TILT_S = 1.0
# Turns the sensor's vectors into their renamed axes, after none, one and two renamings.
_RENAMINGS = np.array([[1.0, 0, 0, 0], [0.5, -0.5, -0.5, -0.5], [0.5, 0.5, 0.5, 0.5]])

Angles = tuple[float, float, float]
Covariance = tuple[float, float, float, float, float, float]
"""The upper triangle by rows: yaw-yaw, yaw-pitch, yaw-roll, pitch-pitch, pitch-roll, roll-roll."""


def ekf(gyr_rad_s: Floats, acc_mps2: Floats, mag: Floats | None, step_s: float) -> Floats:
    """Quaternions from sensor to east-north-up, for evenly spaced samples."""
    field = np.zeros_like(acc_mps2) if mag is None else mag
    samples = np.stack([gyr_rad_s * step_s, acc_mps2 / GRAVITY_MPS2, field], axis=1)
    angles = first_angles(acc_mps2[: round(_FIRST_TILT_S / step_s) + 1].mean(axis=0), field[0])
    variance, renaming = FIRST_VARIANCE, 0
    quaternions = np.empty((len(samples), 4))
    covariance: Covariance = (variance, 0, 0, variance, 0, variance)
    done = 0
    while done < len(samples):
        if abs(angles[1]) > _STEEPEST_PITCH:
            turned = multiply(from_euler(np.array(angles)), inverse(_RENAMINGS[1]))
            angles, renaming = tuple(to_euler(turned).tolist()), (renaming + 1) % 3
            covariance = (covariance[0], 0, 0, covariance[3], 0, covariance[3])
        block = np.roll(samples[done : done + 256], -renaming, axis=2).reshape(-1, 9)
        track, covariance = follow(block.tolist(), angles, covariance, step_s)
        quaternions[done : done + len(track)] = multiply(
            from_euler(np.array(track)), _RENAMINGS[renaming]
        )
        angles, done = track[-1], done + len(track)
    return quaternions


def first_angles(acc: Floats, mag: Floats) -> Angles:
    pitch, roll = atan2(-acc[0], hypot(acc[1], acc[2])), atan2(acc[1], acc[2])
    return _heading(mag[0], mag[1], mag[2], pitch, roll) if mag.any() else 0.0, pitch, roll


def _heading(mx: float, my: float, mz: float, pitch: float, roll: float) -> float:
    """The yaw from east at which the levelled field points north."""
    sr, cr = sin(roll), cos(roll)
    return atan2(cos(pitch) * mx + sin(pitch) * (sr * my + cr * mz), cr * my - sr * mz)


def follow(
    samples: list[list[float]], angles: Angles, covariance: Covariance, step_s: float
) -> tuple[list[Angles], Covariance]:
    """Filters until the samples end or the pitch gets steep.

    A sample is the turn in radians, the acceleration in g and the field. The matrices are written
    out, as numpy costs more per call than all of this. Gravity's Jacobian has orthogonal columns,
    so its three rows reduce exactly to one measurement of pitch and one of roll.
    """
    yaw, pitch, roll = angles
    yy, yp, yr, pp, pr, rr = covariance
    q, r_tilt, r_heading = PROCESS_NOISE * step_s, TILT_NOISE / step_s, HEADING_NOISE / step_s
    track = []
    for wx, wy, wz, ax, ay, az, mx, my, mz in samples:
        # Predict, with the rates at the middle of the step.
        sr, cr = sin(roll), cos(roll)
        half_pitch = pitch + (cr * wy - sr * wz) / 2
        half_roll = roll + (wx + (sr * wy + cr * wz) * sin(pitch) / cos(pitch)) / 2
        sp, cp, sr, cr = sin(half_pitch), cos(half_pitch), sin(half_roll), cos(half_roll)
        d_pitch, d_yaw = cr * wy - sr * wz, (sr * wy + cr * wz) / cp
        yaw, pitch, roll = yaw + d_yaw, pitch + d_pitch, roll + wx + d_yaw * sp
        # P = f P fᵀ + Q, for f = [[1, a, b], [0, 1, c], [0, d, e]].
        a, b, c, d, e = (
            d_yaw * sp / cp,
            d_pitch / cp,
            -d_yaw * cp,
            d_yaw / cp,
            1 + d_pitch * sp / cp,
        )
        y1, y2 = yp + a * pp + b * pr, yr + a * pr + b * rr
        p1, p2 = pp + c * pr, pr + c * rr
        yy, yp, yr = yy + a * (yp + y1) + b * (yr + y2) + q, y1 + c * y2, d * y1 + e * y2
        rr = d * (d * pp + e * pr) + e * (d * pr + e * rr) + q
        pp, pr = p1 + c * p2 + q, d * p1 + e * p2
        # Correct, one measurement after another. dy, dp and dr gather the corrections.
        sp, cp, sr, cr = sin(pitch), cos(pitch), sin(roll), cos(roll)
        s = pp + r_tilt
        ky, kp, kr, miss = yp / s, pp / s, pr / s, -cp * ax - sp * (sr * ay + cr * az)
        dy, dp, dr = ky * miss, kp * miss, kr * miss
        yy, yr, rr = yy - ky * yp, yr - ky * pr, rr - kr * pr
        yp, pr, pp = yp - ky * pp, pr - kr * pp, pp - kp * pp
        s = rr + r_tilt / (cp * cp)
        ky, kp, kr, miss = yr / s, pr / s, rr / s, (cr * ay - sr * az) / cp - dr
        dy, dp, dr = dy + ky * miss, dp + kp * miss, dr + kr * miss
        yy, yp, pp = yy - ky * yr, yp - ky * pr, pp - kp * pr
        yr, pr, rr = yr - ky * rr, pr - kp * rr, rr - kr * rr
        if mx or my or mz:
            s = yy + r_heading
            miss = remainder(_heading(mx, my, mz, pitch, roll) - yaw - dy, 2 * pi)
            ky, kp, kr = yy / s, yp / s, yr / s
            dy, dp, dr = dy + ky * miss, dp + kp * miss, dr + kr * miss
            pp, pr, rr = pp - kp * yp, pr - kp * yr, rr - kr * yr
            yp, yr, yy = yp - kp * yy, yr - kr * yy, yy - ky * yy
        yaw, pitch, roll = yaw + dy, pitch + dp, roll + dr
        track.append((yaw, pitch, roll))
        if abs(pitch) > _STEEPEST_PITCH:
            break
    return track, (yy, yp, yr, pp, pr, rr)
