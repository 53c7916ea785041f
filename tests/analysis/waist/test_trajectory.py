import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import analysis
from analysis.errors import CanedockError
from analysis.report.i18n import translators
from analysis.waist.assess import TOO_SHORT, TURN_INCLUDED, assess
from analysis.waist.cycles import Cycle, unbroken_walks
from analysis.waist.displacement import by_fixed_window
from analysis.waist.drawing import draw_waist
from analysis.waist.events import Event, Events
from analysis.waist.result import WaistResult
from analysis.waist.simulation import SimulatedGait
from analysis.waist.tilt import level_by_gyroscope
from analysis.waist.trajectory import Trajectory
from tests.translations import untranslated


@pytest.fixture(scope="module")
def result():
    return assess(SimulatedGait(limp_cm=1.5).record()).result


@pytest.mark.parametrize("cycle_s", [1, 1.5, 2, 3])
def test_the_path_keeps_its_size_at_any_pace(cycle_s):
    steady = assess(SimulatedGait(cycle_s, sway_cm=6, limp_cm=-1).record()).result.steady
    assert steady.cycle_s == pytest.approx(cycle_s, abs=0.01)
    assert steady.features.ha_cm == pytest.approx(6, rel=0.03)
    assert np.median([cycle.lrdif_cm for cycle in steady.cycles]) == pytest.approx(-1, rel=0.07)


@pytest.mark.parametrize(("cycle_s", "gain"), [(1.1, 1.2), (2, 1), (3, 0.34)])
def test_the_published_window_distorts_size_with_pace(cycle_s, gain):
    pace = 2 * np.pi / cycle_s
    position_m = by_fixed_window(-(pace**2) * np.sin(pace * np.arange(0, 60, 0.01)), 100)
    assert np.ptp(position_m[2000:4000]) / 2 == pytest.approx(gain, abs=0.015)


def test_the_features_follow_their_definitions():
    time_s = np.arange(201) / 100
    up_cm = np.interp(time_s, [0, 0.05, 0.3, 0.55, 0.8, 1.05, 1.3], [1, 0, 4, 1, 3, 0, 4])
    right_cm = np.interp(time_s, [0, 0.3, 0.5, 0.8, 1, 1.3], [0, -3, 1, 2, 0, -3])
    features = Trajectory(0, right_cm, up_cm).features(Cycle(0, 0.1, 0.5, 0.6, 1))
    assert features == pytest.approx((0 - 1, (4 - 2) / 6, (3 - 3) / 6, (3 - 1) / 4, 5))


def test_the_gyroscope_removes_tilt_about_a_moving_axis():
    time_s = np.arange(6000) / 100
    attitude = Rotation.from_rotvec(0.3 * np.sin(np.outer(time_s, [2, 3, 5])))
    turns_dps = 100 * (attitude[:-2].inv() * attitude[2:]).as_rotvec(degrees=True) / 2
    felt_mps2 = attitude[1:-1].inv().apply([9.81, 0, 0])
    level_mps2, _ = level_by_gyroscope(felt_mps2, turns_dps, np.array([0, 0, 1.0]))
    assert np.abs(level_mps2 - [9.81, 0, 0]).max() < 0.02


@pytest.mark.parametrize(("cycles", "reason"), [(16, TOO_SHORT), (17, None)])
def test_seventeen_cycles_are_needed_and_the_first_three_dropped(cycles, reason):
    gait = SimulatedGait(cycles=cycles)
    result = assess(gait.record(foot_switches=True)).result
    assert (result.cycle_count, result.features_reason) == (cycles, reason)
    if reason:
        assert result.to_json()["features"] is None
    else:
        assert result.steady.start_s == pytest.approx(gait.contacts()[6].time_s, abs=0.011)


def test_the_steadiest_ten_are_taken():
    recording = SimulatedGait(cycles=30).record(foot_switches=True)
    pace = 1 + 0.15 * np.sin(recording.time_s) * ((recording.time_s < 17) | (recording.time_s > 30))
    time_s = np.cumsum(pace) / 100
    steady = assess(replace(recording, time_s=time_s - time_s[0])).result.steady
    assert time_s[1690] < steady.start_s < steady.end_s < time_s[3010]


def test_a_halt_or_a_missed_step_breaks_the_walk():
    starts_s = [0, 1, 2, 6, 7, 8, 9, 10]
    contacts = [Event(s, "left") for s in starts_s]
    contacts += [Event(s + 0.5, "right") for s in starts_s if s != 8]
    toe_offs = [Event(s + 0.1, "right") for s in starts_s] + [
        Event(s + 0.6, "left") for s in starts_s
    ]
    walks = unbroken_walks(Events(sorted(contacts), sorted(toe_offs)))
    assert [[cycle.start_s for cycle in walk] for walk in walks] == [[0, 1], [2], [6, 7], [9]]


@pytest.mark.parametrize(("cycles", "notes"), [(18, (TURN_INCLUDED,)), (30, ())])
def test_a_turn_is_avoided_or_named(cycles, notes):
    recording = SimulatedGait(cycles=cycles, lean_deg=0).record()
    recording.gyr_dps[1200:1400, 0] += 90
    result = assess(recording).result
    assert result.notes == notes
    assert (result.steady.start_s > 13.7) == (not notes)


def test_a_result_is_small_and_survives_json(result):
    text = json.dumps(result.to_json() | {"later": "addition"})
    assert len(text) < 2500
    assert WaistResult.from_json(json.loads(text)) == result


@pytest.mark.parametrize(
    "damage",
    [{"cycles": []}, {"up_cm": [1]}, {"end_s": "soon"}, {"end_s": np.nan}, {"cycles": [{}]}],
)
def test_a_damaged_result_is_refused(result, damage):
    document = result.to_json()
    document["steady"] |= damage
    with pytest.raises(CanedockError, match="not a waist assessment"):
        WaistResult.from_json(document)


def test_the_drawing_shows_the_side_and_keeps_notes_as_text(result):
    html = draw_waist(replace(result, notes=("<b>{note}</b>",)))
    assert "<td>1.50, left</td>" in html
    assert "&lt;b&gt;{note}" in html
    assert "Healthy, schematic" in html


def test_everything_has_its_japanese():
    folders = (Path(analysis.__file__).with_name(name) for name in ("steps", "waist", "stage"))
    assert untranslated(translators()["ja"], *folders) == []
