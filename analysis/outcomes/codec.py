"""Summaries and measured walks as JSON-ready data, the form in which they are stored and sent.

Encoding is deterministic and rounded. Decoding checks every field it knows and ignores the rest.
"""

from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from analysis.cane.bouts import Bout
from analysis.cane.distance import MeasuredWalk
from analysis.errors import CanedockError
from analysis.outcomes import fields
from analysis.outcomes.calendar import Span, day_bounds
from analysis.outcomes.summary import Dating, DaySummary, LogDay

FORMAT = 1
# Each is several times what a day can really hold.
MOST_LOGS = 256
MOST_BOUTS = 10_000
MOST_SPANS = 5_000
MOST_STRIKES = 1_000_000
LONGEST_BOUT_S = 2 * 86_400
LAST_POSITION = 2**63 - 1
# Two machines' time zone tables may disagree about where a day starts.
ZONE_SLACK_S = 3 * 3600
ANY_TIME: Span = (-1e10, 1e10)

# name: (decimals kept, lowest, highest)
_MEASURES = {
    "duration_s": (2, 0.01, LONGEST_BOUT_S),
    "reach": (3, -1e6, 1e6),
    "glide_m": (3, -1e6, 1e6),
    "air_s": (2, 0, LONGEST_BOUT_S),
    "cycle_s": (3, 0.001, 3600),
    "impact_g": (2, 0, 1000),
}
_COLUMNS = ("first_position", "position_span", "start_s", "strikes", "cycle_cv", *_MEASURES)


def summary_to_json(summary: DaySummary) -> dict[str, Any]:
    logs = sorted(summary.logs, key=lambda log: (log.source, log.cane))
    return {
        "format": FORMAT,
        "day": summary.day.isoformat(),
        "zone": summary.zone,
        "logs": [_log_to_json(log) for log in logs],
    }


def summary_from_json(data: object) -> DaySummary:
    record = fields.as_object(data, "summary")
    if fields.as_integer(record.get("format"), "format", 1, 2**31) > FORMAT:
        raise CanedockError("This summary is in a newer format. Update canedock here to read it.")
    day = fields.as_day(record.get("day"), "day")
    zone = _zone(record.get("zone"))
    start_s, end_s = day_bounds(day, zone)
    bounds = (start_s - ZONE_SLACK_S, end_s + ZONE_SLACK_S)
    logs: list[LogDay] = []
    bouts = 0
    for log in fields.as_list(record.get("logs"), "logs", MOST_LOGS):
        logs.append(_log_from_json(log, bounds, MOST_BOUTS - bouts))
        bouts += len(logs[-1].bouts)
    return DaySummary(day, zone, tuple(logs))


def walk_to_json(walk: MeasuredWalk) -> dict[str, Any]:
    return {
        "cane": walk.cane,
        "source": walk.source,
        "bout": _bout_to_json(walk.bout),
        "distance_m": _rounded(walk.distance_m, 3),
    }


def walk_from_json(data: object) -> MeasuredWalk:
    record = fields.as_object(data, "walk")
    return MeasuredWalk(
        cane=fields.as_name(record.get("cane"), "cane"),
        source=fields.as_name(record.get("source"), "source"),
        bout=_bout_from_json(fields.as_object(record.get("bout"), "bout"), ANY_TIME),
        distance_m=fields.as_number(record.get("distance_m"), "distance_m", 0.1, 100_000),
    )


def _rounded(value: float, decimals: int) -> float:
    return round(float(value), decimals) + 0.0  # Adding zero turns -0.0 into 0.0.


def _zone(value: object) -> str:
    zone = fields.as_name(value, "zone")
    try:
        ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        raise fields.invalid("zone") from None
    return zone


def _log_to_json(log: LogDay) -> dict[str, Any]:
    rows = [_bout_to_json(bout) for bout in sorted(log.bouts, key=lambda b: b.first_position)]
    return {
        "source": log.source,
        "cane": log.cane,
        "cane_length_m": _rounded(log.cane_length_m, 3),
        "dating": log.dating.value,
        "covered": [[_rounded(start, 1), _rounded(end, 1)] for start, end in sorted(log.covered)],
        "doubted_strikes": log.doubted_strikes,
        "simulated": log.simulated,
        # Like values side by side compress far better than one object a bout.
        "bouts": {name: [row[name] for row in rows] for name in _COLUMNS},
    }


def _log_from_json(data: object, bounds: Span, most_bouts: int) -> LogDay:
    record = fields.as_object(data, "logs")
    dating = fields.as_name(record.get("dating"), "dating")
    spans = fields.as_list(record.get("covered"), "covered", MOST_SPANS)
    return LogDay(
        source=fields.as_name(record.get("source"), "source"),
        cane=fields.as_name(record.get("cane"), "cane"),
        cane_length_m=fields.as_number(record.get("cane_length_m"), "cane_length_m", 0.1, 3),
        # A newer dock may date in a way we have no name for, and so cannot vouch for.
        dating=Dating(dating) if dating in tuple(Dating) else Dating.UNVERIFIED,
        bouts=_bouts_from_json(record.get("bouts"), bounds, most_bouts),
        covered=tuple(_span(span, bounds) for span in spans),
        doubted_strikes=fields.as_integer(
            record.get("doubted_strikes", 0), "doubted_strikes", 0, MOST_STRIKES
        ),
        simulated=fields.as_flag(record.get("simulated", False), "simulated"),
    )


def _span(data: object, bounds: Span) -> Span:
    ends = [fields.as_number(end, "covered", *bounds) for end in fields.as_list(data, "covered", 2)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise fields.invalid("covered")
    return ends[0], ends[1]


def _bout_to_json(bout: Bout) -> dict[str, Any]:
    return {
        "first_position": int(bout.first_position),
        "position_span": int(bout.last_position - bout.first_position),
        "start_s": _rounded(bout.start_s, 1),
        "strikes": int(bout.strikes),
        "cycle_cv": None if bout.cycle_cv is None else _rounded(bout.cycle_cv, 3),
        **{name: _rounded(getattr(bout, name), rule[0]) for name, rule in _MEASURES.items()},
    }


def _bouts_from_json(data: object, bounds: Span, most_bouts: int) -> tuple[Bout, ...]:
    record = fields.as_object(data, "bouts")
    columns = [fields.as_list(record.get(name), name, most_bouts) for name in _COLUMNS]
    if len({len(column) for column in columns}) != 1:
        raise fields.invalid("bouts")
    rows = (dict(zip(_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True))
    return tuple(_bout_from_json(row, bounds) for row in rows)


def _bout_from_json(row: dict[str, object], bounds: Span) -> Bout:
    first = fields.as_integer(row.get("first_position"), "first_position", 0, LAST_POSITION)
    span = fields.as_integer(row.get("position_span"), "position_span", 0, LAST_POSITION - first)
    cycle_cv = row.get("cycle_cv")
    return Bout(
        first_position=first,
        last_position=first + span,
        start_s=fields.as_number(row.get("start_s"), "start_s", *bounds),
        strikes=fields.as_integer(row.get("strikes"), "strikes", 1, MOST_STRIKES),
        cycle_cv=None if cycle_cv is None else fields.as_number(cycle_cv, "cycle_cv", 0, 100),
        **{
            name: fields.as_number(row.get(name), name, low, high)
            for name, (_, low, high) in _MEASURES.items()
        },
    )
