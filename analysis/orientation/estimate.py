"""Orientation for each sample of a recording, by vqf or by the published EKF."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analysis.errors import CanedockError
from analysis.orientation.ekf import ekf
from analysis.orientation.quaternions import continuous, inverse, multiply, up_in_sensor
from analysis.recording import GRAVITY_MPS2, Floats, Recording
from analysis.signals.sampling import typical_rate_hz, unbroken_spans

Filter = Callable[[Floats, Floats, Floats | None, float], Floats]
Singles = NDArray[np.float32]

LONGEST_GAP_S = 0.6  # the turn during a longer one is unknown, so the filter starts afresh
# A long log is filtered in pieces, each with enough either side for the filter to settle.
PIECE_SAMPLES = 60_000
_SETTLING_S = 40.0


def estimate_orientation(
    recording: Recording, method: str = "vqf", progress: Callable[[float], None] | None = None
) -> Singles:
    """Quaternions w, x, y, z from sensor to east-north-up.

    Without a magnetometer the heading is arbitrary and drifts; the tilt is as good.
    """
    run = filter_named(method)
    if recording.gyr_dps is None:
        raise CanedockError("Orientation needs a gyroscope. Record gyr_x, gyr_y and gyr_z too.")
    time_s = recording.time_s
    result = np.empty((len(time_s), 4), dtype=np.float32)
    rate_hz = typical_rate_hz(time_s[:PIECE_SAMPLES]) if len(time_s) > 1 else 1.0
    margin = round(_SETTLING_S * rate_hz)
    for span in unbroken_spans(time_s, LONGEST_GAP_S):
        for start in range(span.start, span.stop, PIECE_SAMPLES):
            end = min(start + PIECE_SAMPLES, span.stop)
            first = max(span.start, start - margin)
            piece = slice(first, min(span.stop, end + margin))
            quaternions = _filtered(recording, recording.gyr_dps, piece, rate_hz, run)
            if start > span.start:
                join = result[start - 1].astype(float), quaternions[start - 1 - first]
                quaternions = multiply(_heading_between(*join, recording), quaternions)
            result[start:end] = quaternions[start - first : end - first]
            if progress:
                progress(end / len(time_s))
    return result


def dynamic_acceleration(
    acc_mps2: Floats, quaternions: Singles, samples: NDArray[np.int32] | None = None
) -> Singles:
    """The acceleration without gravity, in the sensor's axes.

    `samples` says which sample each quaternion belongs to, where they are not one to one.
    """
    dynamic = np.empty((len(quaternions), 3), dtype=np.float32)
    for start in range(0, len(dynamic), PIECE_SAMPLES):
        piece = slice(start, start + PIECE_SAMPLES)
        up = up_in_sensor(quaternions[piece].astype(float))
        dynamic[piece] = acc_mps2[piece if samples is None else samples[piece]] - GRAVITY_MPS2 * up
    return dynamic


def filter_named(method: str) -> Filter:
    if method == "ekf":
        return ekf
    try:
        from vqf import offlineVQF
    except ImportError as error:
        raise CanedockError(
            "The default orientation filter is not installed. In canedock's folder, run "
            "pip install '.[assessments]'; or use --method ekf."
        ) from error

    def vqf(gyr_rad_s: Floats, acc_mps2: Floats, mag: Floats | None, step_s: float) -> Floats:
        estimate = offlineVQF(gyr_rad_s, acc_mps2, mag, step_s)
        return np.asarray(estimate["quat6D" if mag is None else "quat9D"])

    return vqf


def _filtered(
    recording: Recording, gyr_dps: Floats, piece: slice, rate_hz: float, run: Filter
) -> Floats:
    """Both filters want even samples, so the piece goes onto a grid and the result comes back."""
    time_s = recording.time_s[piece]
    count = max(round((time_s[-1] - time_s[0]) * rate_hz), 1) + 1
    grid_s, step_s = np.linspace(time_s[0], time_s[-1], count, retstep=True)

    def even(values: Floats) -> Floats:
        return _interpolated(grid_s, time_s, values[piece])

    mag = None if recording.mag_ut is None else even(recording.mag_ut)
    on_grid = run(
        np.radians(even(gyr_dps)), even(recording.acc_mps2), mag, float(step_s) or 1 / rate_hz
    )
    quaternions = _interpolated(time_s, grid_s, continuous(on_grid))
    return np.asarray(quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True))


def _interpolated(wanted_s: Floats, known_s: Floats, values: Floats) -> Floats:
    return np.column_stack([np.interp(wanted_s, known_s, column) for column in values.T])


def _heading_between(earlier: Floats, later: Floats, recording: Recording) -> Floats:
    """The turn about the vertical that carries a piece on from the one before it."""
    w, _, _, z = multiply(earlier, inverse(later))
    if recording.mag_ut is not None:  # each piece has found north, and only the sign may differ
        z = 0.0
    return np.asarray(np.array([w, 0, 0, z]) / np.hypot(w, z) if w or z else [1.0, 0, 0, 0])
