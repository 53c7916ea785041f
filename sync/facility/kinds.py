"""The kinds of item that the facility accepts. To add one, add its check to `CHECKS`."""

from collections.abc import Callable

from analysis.cane.distance import MeasuredWalk
from analysis.outcomes import fields
from analysis.outcomes.codec import check_summary, walk_from_json

DAY, WALK = "day", "walk"


def walk_key(walk: MeasuredWalk) -> str:
    return f"{walk.source}:{walk.bout.first_position}"


def _check_day(key: str, body: object) -> None:
    if check_summary(body).isoformat() != key:
        raise fields.invalid("key")


def _check_walk(key: str, body: object) -> None:
    if body is not None and walk_key(walk_from_json(body)) != key:
        raise fields.invalid("key")


CHECKS: dict[str, Callable[[str, object], None]] = {DAY: _check_day, WALK: _check_walk}
"""Each takes an item's key and body, and raises CanedockError unless they are sound."""
