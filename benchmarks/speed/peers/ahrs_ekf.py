"""Prints the samples per second of the ahrs package's EKF on a file, with or without "mag"."""

import sys
import time

import numpy as np
from ahrs.filters import EKF

if __name__ == "__main__":
    table = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
    acc, gyr, mag = (
        np.column_stack([table[f"{sensor}_{axis}"] for axis in "xyz"])
        for sensor in ("acc", "gyr", "mag")
    )
    rate_hz = 1 / np.median(np.diff(table["time_s"]))
    start_s = time.perf_counter()
    EKF(np.radians(gyr), acc, mag if "mag" in sys.argv[2:] else None, frequency=rate_hz)
    print(len(table) / (time.perf_counter() - start_s))
