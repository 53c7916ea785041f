import re
from math import inf, nan
from xml.etree import ElementTree

import numpy as np
import pytest

from analysis.report.charts.curves import band_chart, histogram, signal_chart, trajectory_chart
from analysis.report.charts.slots import Slot, bar_chart, line_chart, visit_chart

NAME = '<b>"x"&'


def shapes(chart, style):
    """The points of each piece of the path with this class, in thousandths from the top left."""
    (path,) = ElementTree.fromstring(chart).findall(f"svg/svg/path[@class='{style}']")
    pieces = path.get("d").replace("z", "").split("M")[1:]
    return [np.array(piece.split(), float).reshape(-1, 2) for piece in pieces]


def slots(*values):
    return [Slot(f"d{n}", value) for n, value in enumerate(values)]


def test_unknown_zero_and_partial_days_are_drawn_and_spoken_differently():
    days = [*slots(20, None, 0), Slot("d3", 10, partial=True)]
    chart = bar_chart("Walking", days, "min", zero_label="Unused")
    assert [bar[:, 1].min() for bar in shapes(chart, "bar s0")] == [0]
    assert [bar[:, 1].min() for bar in shapes(chart, "partial s0")] == [500]
    assert [(gap[0, 0], gap[-1, 0]) for gap in shapes(chart, "gap")] == [(250, 500)]
    assert '<svg x="62.5%" y="100.0%"><path class="zero"' in chart
    assert "d1: no data. d2: 0. d3: 10, partly recorded." in chart


def test_a_line_never_bridges_a_gap_or_a_change_of_cane():
    days = [*slots(1, 2, None, 3, 4), Slot("new", 9, fresh_start=True)]
    assert [len(run) for run in shapes(line_chart("Speed", days, ""), "line s0")] == [2, 2, 1]


def test_a_long_signal_is_thinned_but_keeps_its_one_peak_and_its_hole():
    time_s = np.delete(np.arange(200_000) / 100, slice(50_000, 60_000))
    values = np.zeros(len(time_s))
    values[123_457] = 4
    chart = signal_chart("Norm", time_s, {"a": values}, "g", marks={"Strike": time_s[::20]})
    before, after = shapes(chart, "line thin s0")
    assert (before[:, 1].min(), after[:, 1].min()) == (1000, 0)
    assert len(chart) < 100_000
    assert "Strike: 9500." in chart


def test_a_circle_keeps_its_shape_beside_a_longer_axis():
    angle = np.linspace(0, 2 * np.pi, 101)
    chart = trajectory_chart("Path", {"a": (3 * np.cos(angle), np.sin(angle))}, "x", "y")
    width, height = np.ptp(shapes(chart, "line thin s0")[0], axis=0)
    assert width / height == pytest.approx(3, rel=0.01)


def test_a_histogram_counts_every_value():
    bars = shapes(histogram("Cycles", [1, 1, 1, 2, nan], "s"), "bar s0")
    assert [(1000 - bar[:, 1].min()) / 250 for bar in bars] == [3, 1]


@pytest.mark.parametrize(
    "values",
    [[], [0.0], [5.0] * 3, [-2.0, -2.0], [nan, nan], [1, nan, inf, 2], [1e-12, 2e-12], [-1e9, 1e9]],
)
@pytest.mark.parametrize("kind", [list, np.array])
def test_any_values_give_a_sound_chart_and_labels_stay_text(values, kind):
    values, times = kind(values), kind(range(len(values)))
    events = {"marks": {NAME: [0, 1, 99]}, "spans": {NAME: [(-5, 0.5)]}}
    for chart in (
        signal_chart(NAME, times, {NAME: values}, NAME, **events),
        trajectory_chart(NAME, {NAME: (values, values)}, NAME, NAME),
        band_chart(NAME, {NAME: (values, times)}, NAME),
        histogram(NAME, values, NAME),
        visit_chart(NAME, [(NAME, value) for value in values], NAME),
        bar_chart(NAME, slots(*values), NAME),
    ):
        figure = ElementTree.fromstring(chart)
        assert figure.find("figcaption").text.strip() == NAME
        assert NAME in figure.find("svg").get("aria-label")
        assert not re.search(r"\b(nan|inf)\b|style=", chart)
