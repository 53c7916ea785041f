import json
import sys
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analysis.assessment
from analysis.assessment import remarks
from analysis.assessment.analyse import analyse_walk
from analysis.assessment.drawing import MOST_COMPARED, draw_list, draw_visit, draw_visits
from analysis.assessment.summary import Assessment, Remark, in_date_order
from analysis.errors import CanedockError
from analysis.orientation import gait
from analysis.report.i18n import ENGLISH, translators
from analysis.waist import assess
from tests.analysis.assessment.walks import CYCLES, START, visit, walk
from tests.translations import untranslated


def as_sent(assessment):
    return json.loads(json.dumps(assessment.to_json()))


def test_a_walk_gives_steps_waist_and_both_legs():
    found = visit(legs=True)
    assert found.remarks == ()
    assert found.step_count == pytest.approx(2 * CYCLES + 1, abs=2)
    assert found.waist.steady.features.ha_cm == pytest.approx(6, rel=0.1)
    assert found.dynamics.left_right()["circumduction_difference_cm"] == pytest.approx(-4, abs=1)
    assert Assessment.from_json(as_sent(found) | {"later": 1}) == found


def test_a_short_walk_is_named():
    found = analyse_walk(walk(cycles=8), START)
    assert found.step_count > 10
    assert assess.TOO_SHORT in draw_visit(found, ENGLISH)


def test_a_sensor_upside_down_is_corrected_and_named():
    back = walk()["lower_back"]
    turned = replace(back, acc_mps2=back.acc_mps2 * [-1, -1, 1], gyr_dps=back.gyr_dps * [-1, -1, 1])
    found = analyse_walk({"lower_back": turned}, START).waist
    assert found.notes == (assess.UPSIDE_DOWN,)
    assert found.steady.features == pytest.approx(visit().waist.steady.features, abs=0.02)


def test_missing_channels_are_named_and_the_rest_is_analysed():
    back, left, right = walk().values()
    broken = {
        "lower_back": replace(back, acc_mps2=back.acc_mps2 * [1, 0, 1]),
        "left_shank": replace(left, gyr_dps=None),
        "right_shank": right,
    }
    found = analyse_walk(broken, START)
    assert found.remarks == (Remark("lower_back", remarks.DEAD_AXIS), Remark(None, remarks.NO_BACK))
    assert found.step_count is None
    assert found.dynamics.reasons == {"left_shank": gait.NO_GYROSCOPE}
    assert list(found.dynamics.sensors) == ["right_shank"]


def test_without_vqf_the_published_filter_is_used_and_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "vqf", None)
    found = analyse_walk(walk(), START)
    assert (found.dynamics.method, len(found.dynamics.sensors)) == ("ekf", 3)
    assert "--assessments" in draw_visit(found, ENGLISH)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from places(value[key], (*path, key))


@settings(max_examples=80)
@given(st.data(), st.sampled_from([None, -1, 0, 1e9, 1e400, "<b>", "\ud800", [], {}, True]))
def test_a_malformed_summary_is_refused_or_can_be_drawn(data, wrong):
    document = inner = as_sent(replace(visit(legs=True), remarks=(Remark(None, "Note."),)))
    *parents, last = data.draw(st.sampled_from(list(places(document))[1:]))
    for key in parents:
        inner = inner[key]
    inner[last] = wrong
    try:
        visits = in_date_order({"a": document, "b": as_sent(visit(1, legs=True))})
    except CanedockError:
        return
    page = draw_visit(visits["a"], ENGLISH) + draw_visits(visits, ENGLISH)
    assert b"<b>" not in (page + draw_list(visits, ENGLISH, "/")).encode()


def test_a_later_format_asks_for_an_update():
    with pytest.raises(CanedockError, match="Update canedock"):
        Assessment.from_json(as_sent(visit()) | {"format": 2})


def test_visits_are_compared_by_friedmans_test():
    page = draw_visits({"a": visit(0, sway_cm=8.0), "b": visit(0), "c": visit(9)}, ENGLISH)
    assert "1 May 2026 (2)" in page
    assert "10 May 2026 (" not in page
    assert "<strong>differ</strong>" in page


def test_a_long_history_keeps_its_first_and_latest_visits():
    visits = {str(day): replace(visit(), start=START + timedelta(day)) for day in range(20)}
    page = draw_visits(visits, ENGLISH)
    shown = [day for day in range(1, 21) if f'"col">{day} May' in page]
    assert shown == [1, *range(22 - MOST_COMPARED, 21)]


def test_everything_has_its_japanese():
    assert untranslated(translators()["ja"], Path(analysis.assessment.__file__).parent) == []


def test_a_real_walk_is_not_compared_with_a_simulated_one():
    page = draw_visits({"a": visit(simulated=True), "b": visit(9)}, ENGLISH)
    assert "needs two visits" in page
