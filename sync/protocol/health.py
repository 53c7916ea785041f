"""What a dock says about itself. None of it is about walking."""

from dataclasses import dataclass
from typing import Any, Self

from analysis.outcomes import fields
from analysis.outcomes.codec import ANY_TIME

MOST_PEOPLE = 2000
MOST_PROBLEMS = 20
LARGEST_COUNT = 2**53


@dataclass(frozen=True, slots=True)
class CaneHealth:
    person: str
    """The dock's own id for whoever holds the cane."""
    battery_pct: int | None = None
    harvested_s: float | None = None


@dataclass(frozen=True, slots=True)
class Health:
    """Every field may be missing, so that any version of a dock can be read."""

    version: str | None = None
    clock_trusted: bool | None = None
    free_mb: int | None = None
    waiting: int | None = None
    """Items still queued after this message."""
    problems: tuple[str, ...] = ()
    """The parts in trouble: "radio", "cane", "storage", "analysis", "backup" and the like."""
    canes: tuple[CaneHealth, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "version": self.version,
            "clock_trusted": self.clock_trusted,
            "free_mb": self.free_mb,
            "waiting": self.waiting,
            "problems": list(self.problems),
            "canes": [
                {"person": c.person, "battery_pct": c.battery_pct, "harvested_s": c.harvested_s}
                for c in self.canes
            ],
        }

    @classmethod
    def from_json(cls, data: object) -> Self:
        record = fields.as_object(data, "health")
        version, trusted = record.get("version"), record.get("clock_trusted")
        problems = fields.as_list(record.get("problems", []), "problems", MOST_PROBLEMS)
        return cls(
            version=None if version is None else fields.as_name(version, "version"),
            clock_trusted=None if trusted is None else fields.as_flag(trusted, "clock_trusted"),
            free_mb=_count(record, "free_mb", LARGEST_COUNT),
            waiting=_count(record, "waiting", LARGEST_COUNT),
            problems=tuple(fields.as_name(part, "problems") for part in problems),
            canes=tuple(map(_cane, fields.as_list(record.get("canes", []), "canes", MOST_PEOPLE))),
        )


def optional_time(record: dict[str, object], name: str) -> float | None:
    value = record.get(name)
    return None if value is None else fields.as_number(value, name, *ANY_TIME)


def _cane(data: object) -> CaneHealth:
    record = fields.as_object(data, "canes")
    person = fields.as_name(record.get("person"), "person")
    battery_pct = _count(record, "battery_pct", 100)
    return CaneHealth(person, battery_pct, optional_time(record, "harvested_s"))


def _count(record: dict[str, object], name: str, most: int) -> int | None:
    value = record.get(name)
    return None if value is None else fields.as_integer(value, name, 0, most)
