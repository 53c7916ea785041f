import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import analysis.orientation
from analysis.errors import CanedockError
from analysis.files.reader import read_recording
from analysis.orientation import gait
from analysis.orientation.drawing import draw_dynamics
from analysis.orientation.gait import assess_dynamics
from analysis.orientation.quaternions import from_euler, rotate
from analysis.orientation.result import POSITIONS, DynamicResult
from analysis.recording import Recording
from analysis.report.i18n import translators
from benchmarks.recordings import trials
from tests.analysis.orientation.legs import CYCLE_S, shank
from tests.translations import untranslated


@pytest.fixture(scope="module")
def result():
    return assess_dynamics(
        {"left_shank": shank(-0.01), "right_shank": shank(0.06), "lower_back": shank()}
    )


@pytest.mark.parametrize("mounting", [(0, 0, 0), (0, np.pi / 2, 0), (2.0, -0.7, 2.6)])
@pytest.mark.parametrize(
    ("position", "rightward_m", "expected_cm"),
    [("right_shank", 0.05, 5), ("left_shank", -0.05, 5), ("left_shank", 0.05, 0)],
)
def test_circumduction_is_the_outward_reach_however_the_sensor_sits(
    mounting, position, rightward_m, expected_cm
):
    found = assess_dynamics({position: shank(rightward_m, mounting)}).sensors[position]
    assert found.circumduction_cm == pytest.approx(expected_cm, abs=0.4)
    assert found.cycle_s == pytest.approx(CYCLE_S, abs=0.01)


def test_gravity_is_what_parts_the_curves_and_the_legs_differ_sideways(result):
    right = result.sensors["right_shank"]
    assert np.mean(right.low_passed["up"].mean) - np.mean(
        right.dynamic["up"].mean
    ) == pytest.approx(9.4, abs=0.3)
    assert np.abs(right.dynamic["forward"].mean[5:25]).max() < 0.2
    compared = result.left_right()
    assert compared["circumduction_difference_cm"] == pytest.approx(-5, abs=0.4)
    assert (
        compared["rms_difference_mps2"]["forward"]
        < 0.1
        < compared["rms_difference_mps2"]["sideways"]
    )


def test_strides_with_lost_samples_are_left_out(result):
    whole = shank(0.06)
    kept = np.abs(whole.time_s - 14.8) > 0.15
    holed = Recording(whole.time_s[kept], whole.acc_mps2[kept], whole.gyr_dps[kept])
    found = assess_dynamics({"right_shank": holed}).sensors["right_shank"]
    assert found.cycle_count < result.sensors["right_shank"].cycle_count
    assert found.circumduction_cm == pytest.approx(6, abs=0.4)


def test_what_cannot_be_assessed_says_why():
    walk = shank()
    result = assess_dynamics(
        {
            "left_shank": shank(duration_s=6),
            "right_shank": replace(walk, gyr_dps=None),
            "lower_back": walk,
        }
    )
    assert result.reasons == dict(
        zip(POSITIONS, (gait.TOO_FEW_STRIDES, gait.NO_GYROSCOPE, gait.NO_SHANK), strict=True)
    )
    assert "Left shank: Fewer than five" in draw_dynamics(result)
    still = Recording(walk.time_s, walk.acc_mps2 * 0 + [0, 0, 9.8], walk.gyr_dps * 0)
    assert assess_dynamics({"left_shank": still}).reasons == {"left_shank": gait.TOO_FEW_STRIDES}


def test_the_result_survives_json_and_refuses_damage(result):
    document = json.loads(json.dumps(result.to_json()))
    assert DynamicResult.from_json(document | {"later": 1}) == result
    document["sensors"]["left_shank"]["dynamic"]["up"]["sd"][3] = "<b>"
    for damaged in (document, [], {}):
        with pytest.raises(CanedockError):
            DynamicResult.from_json(damaged)


def test_drawing_needs_no_numpy(result):
    script = (
        "import json, sys; sys.modules['numpy'] = None\n"
        "from analysis.orientation.drawing import DynamicResult, draw_dynamics\n"
        "print(draw_dynamics(DynamicResult.from_json(json.load(sys.stdin))).count('<figure'))"
    )
    drawn = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(result.to_json()), text=True
    )
    assert int(drawn) == 12


def test_everything_shown_is_translated():
    folder = Path(analysis.orientation.__file__).parent
    assert untranslated(translators(folder)["ja"], folder) == []


def test_a_real_shank_gives_the_same_figures_when_turned(recordings):
    trial = next(trials("stroke_treadmill"))
    worn = read_recording(trial.path("left_shank"))
    turn = from_euler(np.array([1.0, 2.0, 3.0]))
    turned = Recording(worn.time_s, rotate(turn, worn.acc_mps2), rotate(turn, worn.gyr_dps))
    first, second = (
        assess_dynamics({"left_shank": r}).sensors["left_shank"] for r in (worn, turned)
    )
    assert first.cycle_count == pytest.approx(trial.description["truth"]["step_count"] / 2, abs=4)
    assert second.circumduction_cm == pytest.approx(first.circumduction_cm, abs=0.05)
    np.testing.assert_allclose(
        second.dynamic["sideways"].mean, first.dynamic["sideways"].mean, atol=0.05
    )
