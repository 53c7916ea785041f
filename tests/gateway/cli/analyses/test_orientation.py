import json

import numpy as np
import pytest

from gateway.cli.analyses import batch
from gateway.cli.analyses.progress import progress
from tests.analysis.orientation.legs import save, shank
from tests.command import fails, succeeds


@pytest.mark.parametrize("method", ["vqf", "ekf"])
def test_each_row_gets_a_quaternion_even_if_it_is_no_sample(tmp_path, monkeypatch, method):
    monkeypatch.setattr(batch, "_PRINTED_ROWS", 128)
    walk = shank(duration_s=5)
    walk.acc_mps2[[0, 77, 499]] = np.nan
    result = json.loads(
        succeeds(
            "analyze", "orientation", save(walk, tmp_path / "a.csv"), "--json", "--method", method
        )
    )
    np.testing.assert_allclose(
        np.linalg.norm(result["quaternions"], axis=1), np.ones(500), atol=1e-5
    )
    assert np.shape(result["dynamic_acc_mps2"]) == (500, 3)
    assert "line 2 and 2 more" in result["file_notes"][0]


def test_positions_add_the_gait_cycle(tmp_path):
    files = save(shank(), tmp_path / "left.csv"), save(shank(0.05), tmp_path / "<right>.csv")
    command = ("analyze", "orientation", *files, "--positions", "left_shank,right_shank")
    _, right = map(json.loads, succeeds(*command, "--json").splitlines())
    assert right["gait"]["circumduction_cm"] == pytest.approx(5, abs=0.4)
    assert "Left less right: -" in succeeds(*command, "--report", tmp_path / "out.html")
    report = (tmp_path / "out.html").read_text()
    assert "Left and right shank, outward" in report
    assert "&lt;right&gt;.csv" in report


def test_bad_arguments_end_in_one_line(tmp_path):
    path = save(shank(duration_s=3), tmp_path / "a.csv")
    command = ("analyze", "orientation", path)
    assert "one position for each" in fails(*command, "--positions", "left_shank,lower_back")
    assert "left_shank, right_shank" in fails(*command, "--positions", "knee")
    assert "also an input" in fails(*command, "--report", path)
    assert "a.csv: stone is no unit" in fails(*command, "--acc-unit", "stone")
    assert "no encoding" in fails(*command, "--encoding", "morse")
    assert "samples a second" in fails(*command, "--rate", "nan")


def test_progress_shows_only_once_the_work_is_long(capsys):
    with progress("Reading", iter([0, 1, 3, 3, 4]).__next__) as update:
        for fraction in (0.1, 0.5, 0.6):
            update(fraction)
    assert capsys.readouterr().err == "Reading: 50%\n"
