"""The one way in for recordings."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.recording import Floats, Recording


def read_recording(path: Path, *, columns: Sequence[str] = ()) -> Recording:
    """Reads a table of samples. Those of `columns` that the file has are read as well."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    names = table.dtype.names or ()

    def vector(prefix: str) -> Floats:
        return np.column_stack([table[f"{prefix}_{axis}"] for axis in "xyz"])

    return Recording(
        table["time_s"] - table["time_s"][0],
        vector("acc"),
        vector("gyr") if "gyr_x" in names else None,
        vector("mag") if "mag_x" in names else None,
        {name: table[name] for name in columns if name in names},
    )
