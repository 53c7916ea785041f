from datetime import date, timedelta

import pytest

from analysis.errors import CanedockError
from analysis.outcomes.daily import day_outcomes
from analysis.outcomes.period import Length, Period, Stretch
from tests.analysis.outcomes.histories import TODAY, at, bout, summary

WEEK = Period(Length.WEEK, TODAY)


def day(ago, *strikes, speed_mps=0.6, **changes):
    when = TODAY - timedelta(ago)
    bouts = (bout(at(9, when), count, speed_mps=speed_mps) for count in strikes)
    return day_outcomes(summary(*bouts, day=when, **changes), [])


def test_periods_meet_without_overlap_and_stop_at_today():
    assert (WEEK.first, WEEK.previous.last) == (date(2026, 6, 24), date(2026, 6, 23))
    assert WEEK.previous.following(TODAY) == WEEK
    assert WEEK.following(TODAY) is None
    assert Period.parse("week", "2030-01-01", TODAY) == WEEK
    assert Period.parse(None, "", TODAY) == Period(Length.MONTH, TODAY)


@pytest.mark.parametrize("given", [("decade", None), ("day", "soon"), ("year", "0001-01-01")])
def test_an_impossible_period_is_refused(given):
    with pytest.raises(CanedockError, match="no such period"):
        Period.parse(*given, TODAY)


def test_gaps_parts_of_days_and_days_off_do_not_lower_a_weeks_average():
    days = [day(6, 400), day(5, 800, speed_mps=0.9), day(3), day(0, 40, covered=[]), day(7, 9000)]
    week = Stretch.between(days, WEEK.first, WEEK.last)
    assert (len(week.days), len(week.recorded), len(week.used), len(week.whole)) == (7, 4, 3, 2)
    assert (week.per_day("walking_s"), week.total("walking_s")) == (900, 1860)
    assert week.highest("longest_bout_s") == 1200
    assert week.typical("speed_mps") == pytest.approx((660 * 0.6 + 1200 * 0.9) / 1860, abs=1e-4)
    assert week.hourly_walking_s()[8:10] == [0, 620]


def test_a_week_with_no_data_is_unknown():
    week = Stretch.between([], WEEK.first, WEEK.last)
    for combine in (week.per_day, week.total, week.highest, week.typical):
        assert combine("walking_s") is None
    assert week.hourly_walking_s() == [None] * 24


def test_a_day_with_another_cane_stays_out_of_the_typical_speed():
    days = [day(2, 100), day(1, 100), day(0, 900, speed_mps=1.0, cane="ash")]
    assert Stretch.between(days, WEEK.first, WEEK.last).typical("speed_mps") == 0.6
