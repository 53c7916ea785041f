import numpy as np
import pytest

from analysis.cane import paper
from analysis.cane.detect import find_strikes
from analysis.cane.simulation.walk import simulate_walk
from analysis.cane.simulation.walker import Walker
from analysis.cane.strike import PAPER_DETECTOR
from analysis.recording import GRAVITY_MPS2, Recording

REST = 1000


def strike(raise_count=12, peak=1.2, lower_count=20, trough=0.85, wait=0, impact=3.0):
    """A cane that swings 30° at a steady rate while it is raised and lowered."""
    air = [peak] * raise_count + [trough] * lower_count + [1.02] * wait
    size_g = np.array([1.0] * REST + air + [impact] + [1.0] * REST)
    swing_dps = np.zeros(len(size_g))
    swing_dps[REST : REST + len(air)] = 30 * 50 / len(air)
    swing_dps[-REST : -REST + 50] = -30
    acc, gyr = np.outer(GRAVITY_MPS2 * size_g, (0, 1, 0)), np.outer(swing_dps, (1, 0, 0))
    return find_strikes(Recording(np.arange(len(size_g)) / 50, acc, gyr), "paper")


def test_the_28_parameters_of_table_2():
    (found,) = strike()
    assert (found.time_s, found.detector) == (20.64, PAPER_DETECTOR)
    p1_to_p10 = (0.64, 0.24, 1.2, 0.4, 1.2, 0.4, 0.85, 17.0, 3.0, 2.15)
    assert found.parameters[:10] == pytest.approx(p1_to_p10, abs=1e-4)
    x_deg = (0, -29.5, 29.5, 0, -11.25, -29.5)
    angles_deg = [angle for x in x_deg for angle in (x, 0, 0)]
    assert found.parameters[10:] == pytest.approx(angles_deg, abs=0.3)


@pytest.mark.parametrize(
    ("passes", "fails"),
    [
        ({"raise_count": 6}, {"raise_count": 5}),
        ({"raise_count": 26}, {"raise_count": 27}),
        ({"peak": 1.11}, {"peak": 1.10}),
        ({"lower_count": 42}, {"lower_count": 43}),
        ({"lower_count": 9}, {"lower_count": 8}),
        ({"trough": 0.87}, {"trough": 0.88}),
        ({"impact": 1.25}, {"impact": 1.24}),
        ({"wait": 32}, {"wait": 33}),
    ],
)
def test_each_published_threshold(passes, fails):
    assert (len(strike(**passes)), len(strike(**fails))) == (1, 0)


def state_machine(acc_g):
    """Section 4.3, one sample at a time."""
    size = np.linalg.norm(acc_g, axis=1)
    state, start, lowering, impacts = "rest", 0, 0, []
    for i in range(1, len(size)):
        high = size[i] > 1.013
        if state == "raise" and (i - start) / 50 > paper.T1_MAX_S:
            state = "rest"
        if state == "raise" and not high:
            raised = (i - start) / 50 >= paper.T1_MIN_S and size[start:i].max() >= paper.P1_MIN_G
            state, lowering = "lower" if raised else "rest", i
        if state == "lower" and high:
            t2_s, deep = (i - lowering) / 50, size[lowering:i].min() <= paper.P2_MAX_G
            lowered = deep and paper.T2_MIN_S <= t2_s <= paper.T2_MAX_S
            state = "impact" if lowered else "rest"
        if state == "impact":
            change = np.linalg.norm(acc_g[i] - acc_g[i - 1])
            if (i - start) / 50 > paper.T3_MAX_S:
                state = "done"
            elif size[i] >= paper.P3_MIN_G or change >= paper.P4_MIN_G:
                state = "done"
                impacts.append(i / 50)
        if state == "done" and not high:
            state = "rest"
        if state == "rest" and high:
            state, start = "raise", i
    return impacts


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_agrees_with_a_plain_state_machine(seed):
    recording = simulate_walk(Walker.random(seed), [30]).recording
    expected_s = state_machine(recording.acc_mps2 / GRAVITY_MPS2)
    assert expected_s
    assert [s.time_s for s in find_strikes(recording, "paper")] == expected_s
