"""What is kept of a dynamic-acceleration assessment: small enough to sync, and free of numpy."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import dist, sqrt
from typing import Any, Self

from analysis.errors import CanedockError
from analysis.waist.result import number

VERSION = 1
"""Rises when the same recordings would give other figures."""

SHANKS = ("left_shank", "right_shank")
BACK = "lower_back"
POSITIONS = (*SHANKS, BACK)
AXES = ("forward", "sideways", "up")
"""Sideways is outward on a shank, so that the legs can be compared, and right on the back."""
CURVE_POINTS = 51


@dataclass(frozen=True)
class Band:
    """In m/s², at even shares of the gait cycle from one initial contact to the next."""

    mean: tuple[float, ...]
    sd: tuple[float, ...]


@dataclass(frozen=True)
class SensorGait:
    cycle_count: int
    cycle_s: float
    dynamic: dict[str, Band]
    """By axis, with gravity removed."""
    low_passed: dict[str, Band]
    """By axis, as measured."""
    swing_share: float | None = None
    circumduction_cm: float | None = None
    """The median of each swing's furthest reach outside the line from toe-off to contact."""
    circumduction_sd_cm: float | None = None


@dataclass(frozen=True)
class DynamicResult:
    method: str
    sensors: dict[str, SensorGait]
    """By position."""
    reasons: dict[str, str]
    """Why a position that was recorded has no result, in English that a page can translate."""
    back_cycles_from: str | None = None
    """The shank whose gait cycles the back's curves follow."""
    version: int = VERSION

    def left_right(self) -> dict[str, Any] | None:
        """Left less right in circumduction, and the RMS difference of the mean curves."""
        if not all(shank in self.sensors for shank in SHANKS):
            return None
        left, right = (self.sensors[shank] for shank in SHANKS)
        difference_cm = (left.circumduction_cm or 0) - (right.circumduction_cm or 0)
        return {
            "circumduction_difference_cm": round(difference_cm, 2),
            "rms_difference_mps2": {
                axis: round(
                    dist(left.dynamic[axis].mean, right.dynamic[axis].mean) / sqrt(CURVE_POINTS), 2
                )
                for axis in AXES
            },
        }

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"left_right": self.left_right()}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """Checks what may have come from another machine. Unknown keys are ignored."""
        try:
            sensors, reasons = document["sensors"], document["reasons"]
            return cls(
                str(document["method"]),
                {at: _sensor(sensors[at]) for at in POSITIONS if at in sensors},
                {at: str(reasons[at]) for at in POSITIONS if at in reasons},
                next((shank for shank in SHANKS if shank == document["back_cycles_from"]), None),
                int(number(document["version"])),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise CanedockError(
                "This is not a leg assessment that can be read. Analyse the recordings again."
            ) from error


def _sensor(document: Mapping[str, Any]) -> SensorGait:
    dynamic, low_passed = (
        {axis: _band(document[signal][axis]) for axis in AXES}
        for signal in ("dynamic", "low_passed")
    )
    swing = (document[key] for key in ("swing_share", "circumduction_cm", "circumduction_sd_cm"))
    return SensorGait(
        int(number(document["cycle_count"])),
        number(document["cycle_s"]),
        dynamic,
        low_passed,
        *(None if value is None else number(value) for value in swing),
    )


def _band(document: Mapping[str, Any]) -> Band:
    if not len(document["mean"]) == len(document["sd"]) == CURVE_POINTS:
        raise ValueError("wrong size")
    return Band(tuple(map(number, document["mean"])), tuple(map(number, document["sd"])))
