"""The one way in for recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.files.options import ReadOptions
from analysis.recording import Floats, Recording


@dataclass(frozen=True)
class FileRecording(Recording):
    notes: tuple[str, ...] = ()


def read_recording(
    path: Path,
    *,
    columns: Sequence[str] = (),
    options: ReadOptions | None = None,
    gyroscope: bool = True,
    magnetometer: bool = True,
    progress: Callable[[float], None] | None = None,
) -> FileRecording:
    """Reads a table of samples. Those of `columns` that the file has are read as well."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    names = table.dtype.names or ()

    def vector(prefix: str) -> Floats:
        return np.column_stack([table[f"{prefix}_{axis}"] for axis in "xyz"])

    return FileRecording(
        table["time_s"] - table["time_s"][0],
        vector("acc"),
        vector("gyr") if gyroscope and "gyr_x" in names else None,
        vector("mag") if magnetometer and "mag_x" in names else None,
        {name: table[name] for name in columns if name in names},
    )
