"""The daily goal that a therapist sets."""

from dataclasses import dataclass
from typing import Any, Self

from analysis.errors import CanedockError
from analysis.outcomes import fields
from analysis.outcomes.daily import DayOutcomes

MOST_WALKING_MIN = 600
MOST_DISTANCE_M = 50_000


@dataclass(frozen=True, slots=True)
class Goal:
    """Minutes of walking, metres, or both, each day. `Goal()` is no goal, and is false."""

    walking_min: int | None = None
    distance_m: int | None = None

    def __post_init__(self) -> None:
        limits = ((self.walking_min, MOST_WALKING_MIN), (self.distance_m, MOST_DISTANCE_M))
        for value, most in limits:
            if value is not None and (type(value) is not int or not 1 <= value <= most):
                raise CanedockError(
                    "That goal is out of range. Enter whole numbers: 1 to {minutes} minutes, "
                    "or 1 to {metres} metres.",
                    minutes=MOST_WALKING_MIN,
                    metres=MOST_DISTANCE_M,
                )

    def __bool__(self) -> bool:
        return self.walking_min is not None or self.distance_m is not None

    def progress(self, day: DayOutcomes) -> float | None:
        """The share reached, 1 or more when every part is met; None with no goal or no data."""
        shares = []
        if self.walking_min and day.walking_s is not None:
            shares.append(day.walking_s / 60 / self.walking_min)
        if self.distance_m and day.distance_m is not None:
            shares.append(day.distance_m / self.distance_m)
        return min(shares, default=None)

    def to_json(self) -> dict[str, Any]:
        return {"walking_min": self.walking_min, "distance_m": self.distance_m}

    @classmethod
    def from_json(cls, data: object) -> Self:
        record: dict[str, Any] = fields.as_object(data, "goal")
        return cls(record.get("walking_min"), record.get("distance_m"))
