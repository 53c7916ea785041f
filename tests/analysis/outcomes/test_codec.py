import json
from contextlib import suppress
from copy import deepcopy

import pytest

from analysis.cane.distance import MeasuredWalk
from analysis.errors import CanedockError
from analysis.outcomes.codec import summary_from_json, summary_to_json, walk_from_json, walk_to_json
from analysis.outcomes.daily import day_outcomes
from analysis.outcomes.merge import merge_summaries
from analysis.outcomes.summary import Dating
from tests.analysis.outcomes.histories import at, bout, summary

SUMMARY = summary(bout(at(9)), bout(at(10), 80, 100, cycle_cv=None), doubted_strikes=3)
WALK = MeasuredWalk("oak", "oak/log", bout(at(9)), 30.0)
ODD_VALUES = [
    *(None, True, -1, 0, 1, 1e-9, -1e6, 1e6, 2**63 - 1, 10**400, float("nan"), float("inf")),
    *("", "x", "\0", "\ud800", "../UTC", "Europe", "x" * 300, "0001-01-01", [], [[]], {}),
]


def mutations(data):
    """Copies of `data` with each value in turn replaced by each odd one."""
    yield from ODD_VALUES
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            for value in mutations(data[key]):
                copy = deepcopy(data)
                copy[key] = value
                yield copy


def test_summaries_and_walks_survive_json():
    assert summary_from_json(json.loads(json.dumps(summary_to_json(SUMMARY)))) == SUMMARY
    assert walk_from_json(json.loads(json.dumps(walk_to_json(WALK)))) == WALK


def test_a_malformed_summary_is_refused_or_gives_finite_outcomes():
    refused = 0
    for data in mutations(summary_to_json(SUMMARY)):
        try:
            decoded = summary_from_json(data)
        except CanedockError:
            refused += 1
            continue
        for day in merge_summaries([decoded, SUMMARY]):
            json.dumps(day_outcomes(day, [WALK]).to_json(), allow_nan=False)
    assert refused > 500


def test_a_malformed_walk_is_refused_or_gives_finite_outcomes():
    for data in mutations(walk_to_json(WALK)):
        with suppress(CanedockError):
            json.dumps(day_outcomes(SUMMARY, [walk_from_json(data)]).to_json(), allow_nan=False)


def test_a_newer_docks_fields_and_datings_are_tolerated():
    data = summary_to_json(SUMMARY) | {"weather": "fine"}
    data["logs"][0] |= {"dating": "satellite", "grip": 1}
    (log,) = summary_from_json(data).logs
    assert (log.bouts, log.dating) == (SUMMARY.logs[0].bouts, Dating.UNVERIFIED)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 2}, "newer format"), ({"day": "2026-06-01"}, "start_s"), ({"zone": "X"}, "zone")],
)
def test_a_refusal_names_its_cause(change, message):
    with pytest.raises(CanedockError, match=message):
        summary_from_json(summary_to_json(SUMMARY) | change)
