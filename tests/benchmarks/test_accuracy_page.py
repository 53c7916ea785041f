from types import SimpleNamespace

import pytest

from benchmarks.accuracy import __main__ as accuracy
from benchmarks.accuracy.section import Row, Section
from benchmarks.figures import Figure


@pytest.fixture
def page(tmp_path, monkeypatch):
    def part(name):
        figure = Figure(f"{name} |a|", 0.5 if name.endswith("swing") else 1.0, at_least=0.9)
        return SimpleNamespace(sections=lambda: [Section(name, "How.", [Row(figure)])])

    monkeypatch.setattr(accuracy, "importlib", SimpleNamespace(import_module=part))
    monkeypatch.setattr(accuracy, "RECORDINGS", tmp_path)
    monkeypatch.setattr(accuracy, "PAGE", tmp_path / "accuracy.md")
    return accuracy.PAGE


def test_a_whole_run_writes_the_page_and_owns_up_to_a_miss(page):
    assert accuracy.main([]) == 1
    text = page.read_text(encoding="utf-8")
    assert "5 of 6 targets are met" in text
    assert r"swing \|a\| | 0.5 | ≥ 0.9, **missed** |" in text
    assert "Giacomo Salici" in text


def test_a_partial_run_or_one_without_recordings_leaves_the_page_alone(page, monkeypatch):
    assert accuracy.main(["cane", "steps"]) == 0
    monkeypatch.setattr(accuracy, "RECORDINGS", page / "absent")
    assert accuracy.main([]) == 2
    assert not page.exists()
