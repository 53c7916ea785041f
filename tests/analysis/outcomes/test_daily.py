import json
from dataclasses import replace
from datetime import date

import pytest

from analysis.cane.distance import MeasuredWalk
from analysis.errors import CanedockError
from analysis.outcomes.calendar import local_time_s
from analysis.outcomes.daily import DayOutcomes, Use, day_outcomes
from analysis.outcomes.goal import Goal
from analysis.outcomes.summary import DaySummary
from tests.analysis.outcomes.histories import TODAY, ZONE, at, bout, summary, walked


def outcomes(*bouts, **changes):
    return day_outcomes(summary(*bouts, **changes), [])


def test_a_day_worked_out_on_paper():
    day = outcomes(
        bout(at(8), 4, 0, speed_mps=0.2),  # 6 s, 1.2 m
        bout(at(9), 20, 10, speed_mps=0.5, cycle_cv=0.10),  # 30 s, 15 m
        bout(at(10), 80, 50, speed_mps=0.8, cycle_cv=0.05),  # 120 s, 96 m
    )
    assert (day.strikes, day.steps, day.walking_s, day.air_s) == (104, 208, 156, 52)
    assert (day.bouts, day.bouts_over_10s, day.bouts_over_30s, day.bouts_over_60s) == (3, 2, 1, 1)
    assert (day.distance_m, day.longest_bout_m, day.longest_bout_s) == (112.2, 96, 120)
    assert (day.median_bout_s, day.p90_bout_s) == (30, 102)
    assert day.speed_mps == pytest.approx(112.2 / 156, abs=1e-4)
    assert (day.speed_over_10s_mps, day.p90_speed_over_10s_mps) == (0.74, 0.77)
    assert (day.speed_over_30s_mps, day.cadence_spm, day.cycle_cv) == (0.8, 80, 0.06)
    assert day.hourly_walking_s[7:12] == (0, 6, 30, 120, 0)


def test_no_data_not_used_and_walked_little_are_told_apart():
    nothing = day_outcomes(DaySummary(TODAY, ZONE, ()), [])
    assert (nothing.use, nothing.walking_s, nothing.steps) == (Use.NO_DATA, None, None)
    unused = outcomes()
    assert (unused.use, unused.walking_s, unused.speed_mps) == (Use.NOT_USED, 0, None)
    night = outcomes(covered=[(at(0), at(6))])
    assert (night.use, night.complete, night.coverage) == (Use.NONE_SEEN, False, 0.25)
    assert night.hourly_walking_s[5:7] == (0, None)
    assert outcomes(bout(at(9))).use is Use.WALKED_LITTLE
    assert outcomes(bout(at(9)), covered=[(at(8), at(10))]).use is Use.WALKED


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_the_clocks_changing_keeps_a_day_whole_and_its_hours_in_place(day, hours):
    result = outcomes(bout(local_time_s(day, 9, ZONE)), day=day)
    assert (result.covered_s, result.coverage, result.complete) == (hours * 3600, 1, True)
    assert result.hourly_walking_s[8:11] == (0, 60, 0)


def test_a_bout_across_midnight_stays_whole_in_the_day_it_began():
    day = outcomes(bout(at(24) - 60, strikes=200))
    assert (day.walking_s, day.longest_bout_s, day.hourly_walking_s[23]) == (300, 300, 300)
    assert day.coverage == 1


def test_a_measured_walk_calibrates_its_own_cane_only():
    walks = [MeasuredWalk("oak", "oak/log", bout(at(9)), 36 * 1.2)]
    plain, oak = walked(TODAY), walked(TODAY, walks=walks)
    ash = walked(TODAY, walks=walks, cane="ash")
    assert (plain.estimated, oak.estimated, ash.estimated) == (True, False, True)
    assert oak.distance_m == pytest.approx(1.2 * plain.distance_m, rel=0.02)
    assert ash.distance_m == plain.distance_m
    assert len({plain.setup, oak.setup, ash.setup}) == 3


def test_two_canes_add_up_but_change_is_judged_on_the_main_one():
    oak = summary(bout(at(9), 200, speed_mps=0.5))
    ash = summary(bout(at(14), 100, speed_mps=0.8), cane="ash")
    day = day_outcomes(replace(oak, logs=oak.logs + ash.logs), [])
    assert (day.strikes, day.speed_mps, day.coverage) == (300, 0.6, 1)
    assert (day.cane, day.setup_speed_mps) == ("oak", 0.5)


@pytest.mark.parametrize("day", [walked(TODAY), outcomes(), DayOutcomes(TODAY)])
def test_stored_outcomes_read_back_despite_unknown_fields(day):
    assert DayOutcomes.from_json(json.loads(json.dumps(day.to_json())) | {"new": 1}) == day


def test_a_goal_is_met_when_every_part_is():
    day = outcomes(bout(at(9), 400))  # 10 min, 360 m
    assert Goal(20).progress(day) == 0.5
    assert Goal(5, 720).progress(day) == 0.5
    assert Goal().progress(day) is Goal(20).progress(DayOutcomes(TODAY)) is None
    assert Goal.from_json(Goal(5, 720).to_json()) == Goal(5, 720)


@pytest.mark.parametrize("minutes", [0, -1, 601, 1.5, "20", True])
def test_a_goal_out_of_range_is_refused(minutes):
    with pytest.raises(CanedockError, match="whole numbers"):
        Goal.from_json({"walking_min": minutes})
