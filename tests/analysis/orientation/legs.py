"""A simulated shank whose orientation and path are known exactly."""

import numpy as np

from analysis.orientation.quaternions import from_euler, inverse, multiply, rotate
from analysis.recording import GRAVITY_MPS2, Recording

FIELD_UT = np.array([0.0, 20.0, -40.0])
CYCLE_S = 1.5


def sensed(time_s, quaternions, earth_mps2=0.0):
    """What a nine-axis sensor reads. The gyroscope gives the turn since the sample before."""
    steps = multiply(inverse(quaternions[:-1]), quaternions[1:])
    gyr_dps = np.degrees(2 * np.arcsin(steps[:, 1:]) / np.diff(time_s)[:, None])
    force_mps2 = np.zeros((len(time_s), 3)) + earth_mps2 + [0, 0, GRAVITY_MPS2]
    back = inverse(quaternions)
    return Recording(
        time_s, rotate(back, force_mps2), np.r_[gyr_dps[:1], gyr_dps], rotate(back, FIELD_UT)
    )


def shank(rightward_m=0.0, mounting=(0.0, 0.0, 0.0), duration_s=30.0):
    """Walks east. In swing, the last 40% of a cycle, it bows out to the right by `rightward_m`."""
    time_s = np.arange(round(duration_s * 100)) / 100
    cycles, phase = np.divmod(time_s / CYCLE_S, 1)
    swing, stance = ((phase - 0.6) / 0.4).clip(0), (phase / 0.6).clip(max=1)
    advance = swing - np.sin(2 * np.pi * swing) / (2 * np.pi)
    pitch = (
        0.8 * (stance - np.sin(2 * np.pi * stance) / (2 * np.pi) - (1 - np.cos(np.pi * swing)) / 2)
        - 0.3
    )
    path_m = np.c_[0.9 * (cycles + advance), -rightward_m * np.sin(np.pi * swing) ** 4, 0 * swing]
    earth_mps2 = np.gradient(np.gradient(path_m, time_s, axis=0), time_s, axis=0)
    quaternions = multiply(
        from_euler(np.c_[0 * pitch, pitch, 0 * pitch]), from_euler(np.array(mounting))
    )
    recording = sensed(time_s, quaternions, earth_mps2)
    recording.columns["stance"] = (phase < 0.6).astype(float)
    return recording


def save(recording, path):
    columns = [recording.time_s, recording.acc_mps2, recording.gyr_dps, *recording.columns.values()]
    header = ",".join(["time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", *recording.columns])
    np.savetxt(path, np.column_stack(columns), "%.4f", ",", header=header, comments="")
    return path
