"""What an inertial sensor reads as it is moved along a path."""

import numpy as np

from analysis.cane.simulation.walker import Walker
from analysis.recording import GRAVITY_MPS2, Floats, Recording

# Paths are drawn at this rate, finely enough to hold an impact, and then sampled.
PATH_HZ = 400.0

_ACC_NOISE_MPS2 = 0.04
_GYR_NOISE_DPS = 0.3
_GYR_BIAS_DPS = 1.5
_ACC_RANGE_MPS2 = 4 * GRAVITY_MPS2
_GYR_RANGE_DPS = 500.0
_SENSOR_FILTER_S = 0.005


def blur(values: Floats, sd_s: float) -> Floats:
    """A path's Gaussian average over time."""
    reach = round(4 * sd_s * PATH_HZ)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (sd_s * PATH_HZ)) ** 2)
    return np.convolve(np.pad(values, reach, "edge"), kernel / kernel.sum(), "valid")


def rotations(vectors_rad: Floats) -> Floats:
    """The matrices of rotation vectors, by Rodrigues' formula."""
    angle = np.linalg.norm(vectors_rad, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors_rad[..., None, :])
    first, second = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.eye(3) + first * cross + second * (cross @ cross))


def sense(
    walker: Walker,
    tip_m: Floats,
    attitude: Floats,
    rate_hz: float,
    rng: np.random.Generator,
    shake_mps2: Floats | None = None,
) -> Recording:
    """The recording of a cane whose tip and attitude (cane to world) are given at `PATH_HZ`.

    The world has x to the right, y up and z backwards, as an upright cane has. `shake_mps2` is
    vibration of the shaft, in the cane's axes.
    """
    position_m = tip_m + walker.sensor_height * walker.cane_length_m * attitude[:, :, 1]
    force_mps2 = np.gradient(np.gradient(position_m, axis=0), axis=0) * PATH_HZ**2
    force_mps2[:, 1] += GRAVITY_MPS2
    acc_mps2 = np.einsum("nij,ni->nj", attitude, force_mps2)
    if shake_mps2 is not None:
        acc_mps2 += shake_mps2
    spin = attitude.transpose(0, 2, 1) @ np.gradient(attitude, axis=0) * PATH_HZ
    gyr_dps = np.degrees(spin[:, [2, 0, 1], [1, 2, 0]])

    path_s = np.arange(len(tip_m)) / PATH_HZ
    time_s = np.arange(int(path_s[-1] * rate_hz) + 1) / rate_hz
    mounting = rotations(np.radians(walker.mounting_deg))

    def sample(vectors: Floats, noise: float) -> Floats:
        axes = [np.interp(time_s, path_s, blur(axis, _SENSOR_FILTER_S)) for axis in vectors.T]
        noisy = np.column_stack(axes) + rng.normal(0, walker.noise * noise, (len(time_s), 3))
        return np.asarray(noisy @ mounting)

    bias_dps = rng.normal(0, walker.noise * _GYR_BIAS_DPS, 3)
    return Recording(
        time_s,
        sample(acc_mps2, _ACC_NOISE_MPS2).clip(-_ACC_RANGE_MPS2, _ACC_RANGE_MPS2),
        (sample(gyr_dps, _GYR_NOISE_DPS) + bias_dps).clip(-_GYR_RANGE_DPS, _GYR_RANGE_DPS),
    )


def ringing(impacts_s: Floats, speeds_mps: Floats, size: int, rng: np.random.Generator) -> Floats:
    """The shaft's brief vibration after each impact."""
    after_s = np.arange(round(0.2 * PATH_HZ)) / PATH_HZ
    shake_mps2 = np.zeros((size + len(after_s), 3))
    for impact_s, speed_mps in zip(impacts_s, speeds_mps, strict=True):
        wave = np.exp(-after_s / 0.035) * np.sin(2 * np.pi * rng.uniform(25, 40) * after_s)
        start = round(impact_s * PATH_HZ)
        direction = rng.normal(0, 1, 3) * (1.0, 0.3, 1.0)
        shake_mps2[start : start + len(wave)] += 25 * speed_mps * np.outer(wave, direction)
    return shake_mps2[:size]
