"""Distance walked in a bout, from the cane's length and any measured walks."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.cane.bouts import Bout

DEFAULT_CANE_LENGTH_M = 0.85


@dataclass(frozen=True, slots=True)
class MeasuredWalk:
    """A bout whose true length someone typed in. A person's measured walks are their calibration."""

    cane: str
    source: str
    """The log that holds the bout."""
    bout: Bout
    distance_m: float


@dataclass(frozen=True, slots=True)
class DistanceModel:
    cane_length_m: float = DEFAULT_CANE_LENGTH_M
    scale: float = 1.0
    walks: int = 0
    """How many measured walks it was fitted on. With none, distances are an estimate."""
    residual: float | None = None
    """The relative error that remains on the measured walks; None when it cannot be known."""

    def distance_m(self, bout: Bout) -> float:
        return self.scale * (self.cane_length_m * bout.reach + bout.glide_m)


def fit_distance(cane_length_m: float, walks: Sequence[MeasuredWalk]) -> DistanceModel:
    """The model for one person with one cane."""
    pendulum = DistanceModel(cane_length_m)
    if not walks:
        return pendulum
    scale = sum(w.distance_m for w in walks) / sum(pendulum.distance_m(w.bout) for w in walks)
    return DistanceModel(cane_length_m, scale, len(walks))
