"""The kinds of item that the facility accepts. To add one, add its check to `CHECKS`."""

from collections.abc import Callable

from analysis.assessment.summary import Assessment
from analysis.cane.distance import MeasuredWalk
from analysis.outcomes import calibration, fields
from analysis.outcomes.codec import check_summary, walk_from_json

DAY, WALK, ASSESSMENT = "day", "walk", "assessment"


def walk_key(walk: MeasuredWalk) -> str:
    return calibration.walk_key(walk.source, walk.bout)


def _check_day(key: str, body: object) -> None:
    if check_summary(body).isoformat() != key:
        raise fields.invalid("key")


def _check_walk(key: str, body: object) -> None:
    if body is not None and walk_key(walk_from_json(body)) != key:
        raise fields.invalid("key")


def _check_assessment(key: str, body: object) -> None:
    if not (key.isascii() and key.isalnum()):
        raise fields.invalid("key")
    if body is not None:
        Assessment.from_json(body)


CHECKS: dict[str, Callable[[str, object], None]] = {
    DAY: _check_day,
    WALK: _check_walk,
    ASSESSMENT: _check_assessment,
}
"""Each takes an item's key and body, and raises CanedockError unless they are sound."""
