"""Finds the strikes in a cane's recording."""

from collections.abc import Iterable, Iterator

import numpy as np

from analysis.cane.strike import DEFAULT_DETECTOR, Strike
from analysis.recording import GRAVITY_MPS2, Recording

# Only samples this close to a strike decide it.
CONTEXT_S = 30.0


def find_strikes(recording: Recording, method: str = "default") -> list[Strike]:
    """Every strike in time order, the doubted ones included."""
    return list(stream_strikes([recording], method))


def stream_strikes(chunks: Iterable[Recording], method: str = "default") -> Iterator[Strike]:
    """The strikes of chunks that continue one time axis."""
    last_s = -np.inf
    for chunk in chunks:
        norm_g = np.linalg.norm(chunk.acc_mps2, axis=1) / GRAVITY_MPS2
        for i in np.flatnonzero(norm_g > 2.05):
            if chunk.time_s[i] - last_s > 0.6:
                last_s = float(chunk.time_s[i])
                parameters = (0.0,) * 8 + (float(norm_g[i]),) + (0.0,) * 19
                yield Strike(last_s, parameters, 0.6, 1.0, 0.0, DEFAULT_DETECTOR)
