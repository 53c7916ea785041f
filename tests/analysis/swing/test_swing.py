import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import CanedockError
from analysis.recording import Recording
from analysis.swing import detect
from analysis.swing.detect import Swing, decide, find_swings, network_output
from analysis.swing.header import c_header
from analysis.swing.labels import compare, score_against
from analysis.swing.model import load_model
from analysis.swing.train import train_model, walks_in
from benchmarks.accuracy.swing import evaluate, treadmill_splits
from tests.analysis.orientation.legs import shank

WALK = shank()
SAMPLES = np.c_[WALK.acc_mps2, WALK.gyr_dps] + np.random.default_rng(0).normal(0, 0.5, (3000, 6))
MAIN = """
#include <stdio.h>
#include "swing.h"
int main(void) {
    swing_state state = {0};
    float s[6];
    while (scanf("%f %f %f %f %f %f", s, s + 1, s + 2, s + 3, s + 4, s + 5) == 6) {
        int in_swing = swing_step(&state, s);
        printf("%d %.7f\\n", in_swing, state.output);
    }
    return 0;
}
"""


@pytest.fixture(scope="module")
def models():
    return {
        method: train_model(walks_in(WALK, "stance"), method) for method in ("default", "paper")
    }


@pytest.fixture(params=["default", "paper"])
def model(models, request):
    return models[request.param]


def test_the_papers_network_is_12_8_1(models):
    assert models["paper"].hidden_weights.shape == (8, 12)


def test_the_seed_decides_the_model(models):
    same, other = (train_model(walks_in(WALK, "stance"), seed=seed).to_json() for seed in (0, 1))
    assert same == models["default"].to_json()
    assert json.loads(other)["hidden_weights"] != json.loads(same)["hidden_weights"]


def test_later_samples_change_no_earlier_output(model):
    np.testing.assert_allclose(
        network_output(SAMPLES[:1234], model), network_output(SAMPLES, model)[:1234], atol=1e-12
    )


def test_pieces_give_the_same_swings_as_one_pass(model, monkeypatch):
    whole = find_swings(WALK, model)
    monkeypatch.setattr(detect, "PIECE_SAMPLES", 333)
    assert find_swings(WALK, model) == whole
    assert len(whole) == 20


def test_another_rate_a_crooked_strap_and_a_pause(models):
    worn = shank(mounting=(0.1, 0.1, -0.1))
    time_s = (worn.time_s + 86400 * (worn.time_s >= 15))[::2]
    walk = Recording(
        time_s,
        worn.acc_mps2[::2],
        worn.gyr_dps[::2],
        columns={"stance": worn.columns["stance"][::2]},
    )
    assert score_against(walk, "stance", find_swings(walk, models["default"])).start_f1 == 1


def test_standing_is_no_swing(models):
    standing = Recording(WALK.time_s, WALK.acc_mps2 * 0 + [0, 0, 9.8], WALK.gyr_dps * 0)
    assert not decide(
        network_output(np.c_[standing.acc_mps2, standing.gyr_dps], models["default"]),
        models["default"].design,
    ).any()


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_header_decides_as_python_does(model, tmp_path):
    (tmp_path / "swing.h").write_text(c_header(model))
    (tmp_path / "main.c").write_text(MAIN)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
    subprocess.run(["cc", *flags, "main.c", "-lm", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(
        tmp_path / "main", input=" ".join(map(str, SAMPLES.flat)), text=True
    )
    in_swing, output = np.loadtxt(printed.splitlines()).T
    expected = network_output(SAMPLES, model)
    np.testing.assert_allclose(output, expected, atol=1e-4)
    np.testing.assert_array_equal(in_swing, decide(expected, model.design))
    assert 0.3 < in_swing.mean() < 0.5


def test_late_false_and_missed_swings_are_told_apart():
    true = [Swing(1, 1.5), Swing(3, 3.5), Swing(5, 5.5)]
    score = compare(true, [Swing(1.05, 1.2), Swing(1.3, 1.5), Swing(3.2, 3.6), Swing(4, 4.2)])
    assert (score.start_delays_s, score.end_delays_s) == ([0.05, 0.2], [-0.3, 0.1])
    assert (score.missed_count, score.false_count, score.start_f1) == (1, 2, 2 / 7)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({}, "no column stance"),
        ({"stance": WALK.time_s}, "holds 0.01"),
        ({"stance": np.ones(3000)}, "0 times"),
    ],
)
def test_a_label_that_cannot_be_learnt_is_named(columns, cause):
    with pytest.raises(CanedockError, match=cause):
        train_model(walks_in(replace(WALK, columns=columns), "stance"))


def test_a_model_survives_its_file(model, tmp_path):
    (path := tmp_path / "model.json").write_text(model.to_json())
    assert load_model(path).to_json() == model.to_json()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "stage"}, "no swing model"),
        ({"version": 2}, "another version"),
        ({"design": None}, "damaged"),
        ({"hidden_biases": [1.0]}, "damaged"),
        ({"output_bias": float("nan")}, "damaged"),
    ],
)
def test_a_bad_model_is_named(models, tmp_path, change, cause):
    (path := tmp_path / "model.json").write_text(
        json.dumps(json.loads(models["paper"].to_json()) | change)
    )
    with pytest.raises(CanedockError, match=cause):
        load_model(path)


def test_the_target_holds_on_people_after_stroke(recordings):
    assert evaluate(treadmill_splits(), "foot_contact", "default").pooled.start_f1 >= 0.95


def test_a_recording_too_sparse_to_time_a_swing_is_refused(models):
    sparse = Recording(WALK.time_s[::10], WALK.acc_mps2[::10], WALK.gyr_dps[::10])
    with pytest.raises(CanedockError, match="10 samples a second are too few"):
        find_swings(sparse, models["default"])
    with pytest.raises(CanedockError, match="10 samples a second are too few"):
        walks_in(sparse, "stance")


def test_a_model_of_no_known_method_is_damaged(models, tmp_path):
    (path := tmp_path / "model.json").write_text(replace(models["paper"], method=None).to_json())
    with pytest.raises(CanedockError, match="damaged"):
        load_model(path)
