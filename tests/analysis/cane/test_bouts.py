import subprocess
import sys
from dataclasses import replace
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.cane.bouts import LONGEST_BREAK_S, find_bouts
from analysis.cane.strike import PACKED_SIZE, Doubt, Strike

STRIKE = Strike(0.0, (2.0,) * 16 + (0.0,) * 3 + (2.0,) * 9, 0.5, 1.0, 0.1, 2)


def numbered(gaps_s):
    return [(n, replace(STRIKE, time_s=at)) for n, at in enumerate(accumulate(gaps_s, initial=0))]


@pytest.mark.parametrize(
    ("gaps_s", "sizes"),
    [
        ([], []),
        ([0, 0], []),
        ([1.2], [2]),
        ([7], [2]),
        ([11], []),
        ([1, 1, 1, 5, 8, 1, 1, 1], [5, 4]),
        ([1.2, 1.2, 2.4, 1.2], [5]),
        ([1.2, 1.2, 4, 1.2, 1.2], [3, 3]),
        ([5, 5.5, 4.8, 8, 5, 4], [7]),
        ([5, 5, 11, 5, 5], [3, 3]),
    ],
)
def test_a_stop_is_judged_against_the_walkers_own_cycle(gaps_s, sizes):
    assert [bout.strikes for bout in find_bouts(numbered(gaps_s))] == sizes


def test_a_bout_sums_its_accepted_strikes():
    strikes = numbered([1.0, 1.2, 0.5, 0.5, 1.2])
    strikes[3] = (3, replace(strikes[3][1], doubt=Doubt.TREMOR))
    (bout,) = find_bouts(strikes)
    assert (bout.first_position, bout.last_position, bout.strikes) == (0, 5, 5)
    assert (bout.duration_s, bout.cycle_s, bout.impact_g) == pytest.approx((5.5, 1.1, 2.0))
    assert (bout.reach, bout.glide_m, bout.air_s) == pytest.approx((5, 0.5, 2.5))
    assert bout.cycle_cv == pytest.approx(0.105, abs=0.001)


def test_the_pause_before_a_stray_strike_is_not_walking():
    (bout,) = find_bouts(numbered([1, 1, 1, 8]))
    assert (bout.strikes, bout.duration_s) == (5, 5)


@given(st.lists(st.floats(0.5, 9.9), min_size=1, max_size=20))
def test_every_strike_with_a_neighbour_is_in_a_bout(gaps_s):
    assert sum(bout.strikes for bout in find_bouts(numbered(gaps_s))) == len(gaps_s) + 1


def test_a_missed_strike_does_not_look_like_irregular_gait():
    (bout,) = find_bouts(numbered([1, 1, 1, 2, 1, 1]))
    assert bout.cycle_cv == 0


@given(*[st.lists(st.floats(0.5, 14), max_size=10)] * 2)
def test_grouping_may_start_afresh_after_the_longest_break(before_s, after_s):
    strikes, cut = numbered([*before_s, LONGEST_BREAK_S, *after_s]), len(before_s) + 1
    assert find_bouts(strikes) == find_bouts(strikes[:cut]) + find_bouts(strikes[cut:])


def test_a_packed_strike_survives_saturation_and_newer_firmware():
    packed = STRIKE.pack()
    assert len(packed) == PACKED_SIZE
    assert Strike.unpack(0.0, packed + b"new") == STRIKE
    assert Strike.unpack(0.0, packed[:1] + b"\x63" + packed[2:]).doubt is Doubt.OTHER
    assert Strike.unpack(0.0, replace(STRIKE, glide_m=-99.0).pack()).glide_m == -32.768


def test_what_the_daemon_imports_needs_no_numpy():
    code = "import sys, analysis.cane.distance; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
