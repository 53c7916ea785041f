"""A cane's motion at 50 Hz, in terms that do not depend on how the sensor is mounted."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.recording import GRAVITY_MPS2, Floats
from analysis.signals.sampling import resample
from analysis.signals.spans import Array, Spans

RATE_HZ = 50
# What changes slowly (the axes, the sensor's errors) is worked out once in this many samples.
FRAME = 10

# Each is the half-width of a triangular window.
_UP_S = 2.0  # about a cycle, over which the cane's lean averages out
_AXIS_S = 1.6  # one swing and its neighbours: the axis follows a turn, or a new grip
_ERRORS_S = 10.0  # many cycles, since a cane that stays upright has no mean rate of tilt
_STEADY_DEG = 12.0  # in 2 s of walking, the mean posture changes less than this

# Beyond these a reading is a fault; limiting it keeps single precision finite.
_MOST_G = 32.0
_MOST_DPS = 4000.0
# An uncalibrated accelerometer reads gravity to within a few per cent.
_GAIN_ERROR = 0.08
# Smoothing must not smear an impact's spike into the lift before it or the stance after it.
_MOST_LIFT_G = 0.6


def samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


@dataclass(frozen=True)
class Motion:
    """One unbroken stretch. Vectors have shape (3, n), in the sensor's axes."""

    first_sample: int
    """Counted from time zero."""
    acc_g: Array
    gyr_dps: Array
    """Without the bias that would tilt the cane."""
    norm_g: Array
    lift_g: Array
    """|a| less gravity, smoothed. Near zero while the tip is planted, however the cane pivots."""
    jolt_g: Array
    """How far a sample lies from the mean of its neighbours: large only in a collision."""
    swing_dps: Array
    """The smoothed rate about `swing_axis`. Either sign may be forwards."""
    up: Array
    """Per frame: the shaft's direction."""
    swing_axis: Array
    """Per frame: the axis across the shaft that the cane tilts about most."""

    @property
    def size(self) -> int:
        return len(self.norm_g)

    def cane_axes(self, spans: Spans) -> Array:
        """For each span: x, the swing's axis; y, up the shaft; and z, across both."""
        frame = (spans.start + spans.length // 2) // FRAME
        x, y = self.swing_axis[:, frame], self.up[:, frame]
        return np.stack([x, y, np.cross(x, y, axis=0)])

    def in_cane_axes(self, spans: Spans, vectors: Array) -> Array:
        axes = spans.spread(self.cane_axes(spans))
        return np.asarray(np.einsum("ijn,jn->in", axes, spans.take(vectors)))


def motion_of(time_s: Floats, acc_mps2: Floats, gyr_dps: Floats) -> Motion:
    """Needs two samples or more, and no long gap between them."""
    first = math.ceil(time_s[0] * RATE_HZ - 1e-3)
    acc_g = _on_grid(time_s, acc_mps2, first, _MOST_G * GRAVITY_MPS2) / np.float32(GRAVITY_MPS2)
    rate_dps = _on_grid(time_s, gyr_dps, first, _MOST_DPS)
    norm_g = norm(acc_g)
    jolt_g = np.pad(norm(acc_g[:, 1:-1] - (acc_g[:, :-2] + acc_g[:, 2:]) / 2), 1)

    up = unit(_around(_frames(acc_g), _UP_S))
    tilt_dps = _across(_frames(rate_dps), up)
    bias_dps = _bias_dps(tilt_dps, up)
    tilt_dps = _across(tilt_dps - bias_dps, up)
    rate_dps -= _per_sample(bias_dps)
    axis = _main_axis(tilt_dps, up)
    swing_dps = _smooth(dot(rate_dps, _per_sample(axis)), 9)

    gravity_g = _gravity_g(_frames(norm_g), _frames(jolt_g), norm(tilt_dps))
    lift_g = _smooth((norm_g - _per_sample(gravity_g)).clip(max=_MOST_LIFT_G), 5)
    return Motion(
        first - first % FRAME, acc_g, rate_dps, norm_g, lift_g, jolt_g, swing_dps, up, axis
    )


def dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("i...,i...->...", a, b))


def norm(vectors: Array) -> Array:
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / (norm(vectors) + 1e-12))


def _on_grid(time_s: Floats, vectors: Floats, first: int, limit: float) -> Array:
    """At multiples of 1/50 s, the ends held to fill whole frames."""
    if np.abs(time_s * RATE_HZ - np.arange(first, first + len(time_s))).max() > 1e-3:
        vectors = resample(time_s, vectors, RATE_HZ, start_s=first / RATE_HZ)
    before = first % FRAME
    end = before + len(vectors)
    grid = np.empty((3, end + -end % FRAME), np.float32)
    np.clip(vectors.T, -limit, limit, out=grid[:, before:end])
    grid[:, :before], grid[:, end:] = grid[:, before, None], grid[:, end - 1, None]
    return grid


def _frames(values: Array) -> Array:
    return np.asarray(np.einsum("...i->...", values.reshape(*values.shape[:-1], -1, FRAME)) / FRAME)


def _per_sample(frames: Array) -> Array:
    return np.repeat(frames, FRAME, axis=-1)


def _smooth(values: Array, width: int) -> Array:
    return np.convolve(np.pad(values, width // 2, "edge"), np.ones(width, "f") / width, "valid")


def _around(frames: Array, half_width_s: float) -> Array:
    """Triangular means of rows of frames. The window shrinks at the ends."""
    width, count = samples(half_width_s) // FRAME, frames.shape[1]
    sums = np.zeros((len(frames) + 1, count + 2 * width))
    sums[:-1, width + 1 : width + 1 + count], sums[-1, width + 1 : width + 1 + count] = frames, 1
    for _ in range(2):
        sums = np.cumsum(sums, axis=1)
        sums = sums[:, width:] - sums[:, :-width]
    return np.asarray(sums[:-1] / sums[-1], np.float32)


def _across(vectors: Array, up: Array) -> Array:
    return np.asarray(vectors - dot(vectors, up) * up)


def _bias_dps(tilt_dps: Array, up: Array) -> Array:
    """The mean rate of tilt, except while the cane is being laid down or picked up."""
    second = samples(1.0) // FRAME
    held = np.pad(up, ((0, 0), (second, second)), "edge")
    steady = dot(held[:, 2 * second :], held[:, : -2 * second]) > np.cos(np.radians(_STEADY_DEG))
    return _weighted(_around(tilt_dps, _UP_S), steady + np.float32(1e-3))


def _weighted(frames: Array, weight: Array) -> Array:
    means = _around(np.vstack([weight * frames, weight]), _ERRORS_S)
    return np.asarray(means[:-1] / means[-1])


def _main_axis(tilt_dps: Array, up: Array) -> Array:
    """The covariance's first eigenvector, by power iteration from its strongest column."""
    row, column = np.triu_indices(3)
    products = _around(tilt_dps[row] * tilt_dps[column], _AXIS_S)
    covariance = products[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    for _ in range(4):
        covariance = covariance / (np.trace(covariance) + 1e-6)
        covariance = np.einsum("ijn,jkn->ikn", covariance, covariance)
    x, y, z = covariance[0, 0], covariance[1, 1], covariance[2, 2]
    axis = np.where(x > np.maximum(y, z), covariance[0], np.where(y > z, *covariance[1:]))
    # An eigenvector has no sign: keep that of the frame before.
    flipped = np.logical_xor.accumulate(dot(axis[:, 1:], axis[:, :-1]) < 0)
    axis[:, 1:] *= 1 - 2 * flipped.astype(np.float32)
    return unit(_across(axis, up))


def _gravity_g(norm_g: Array, jolt_g: Array, tilt_dps: Array) -> Array:
    """What this sensor reads at rest: a mean in which the calmest frames count by far the most."""
    weight = (1 + 100 * jolt_g + 20 * np.abs(norm_g - 1) + tilt_dps / 10).clip(max=50) ** -3
    return np.asarray(_weighted(norm_g, weight)[0].clip(1 - _GAIN_ERROR, 1 + _GAIN_ERROR))
