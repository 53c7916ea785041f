import json

import pytest

from tests.analysis.orientation.legs import save, shank
from tests.command import fails, succeeds


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swing")
    walk = save(shank(), folder / "walk.csv")
    succeeds(
        "train",
        "swing",
        walk,
        "--label",
        "Stance",
        "--out",
        folder / "model.json",
        "--header",
        folder / "swing.h",
    )
    return folder


def test_a_trained_model_finds_the_swings(folder):
    command = ("analyze", "swing", folder / "walk.csv", "--model", folder / "model.json")
    result = json.loads(succeeds(*command, "--json"))
    assert result["swings"][0] == pytest.approx({"start_s": 0.9, "end_s": 1.5}, abs=0.05)
    assert result["warning"] is None
    assert "0 missed, 0 false" in succeeds(
        *command, "--label", "stance", "--report", folder / "out.html"
    )
    assert "Delay at the start of swing" in (folder / "out.html").read_text()
    assert "swing_step" in (folder / "swing.h").read_text()


def test_a_sensor_worn_upside_down_is_named(folder):
    turned = save(shank(mounting=(0, 0, 3.14)), folder / "turned.csv")
    assert "from how it did in training" in succeeds(
        "analyze", "swing", turned, "--model", folder / "model.json"
    )


def test_a_failure_writes_no_model(folder):
    walk, out = folder / "walk.csv", folder / "other.json"
    assert "no column heel" in fails("train", "swing", walk, "--label", "heel", "--out", out)
    assert "same file" in fails(
        "train", "swing", walk, "--label", "stance", "--out", out, "--header", out
    )
    assert not out.exists()
    assert "no swing model" in fails("analyze", "swing", walk, "--model", walk)
