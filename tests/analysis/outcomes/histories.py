"""Bouts, days and whole histories to test with."""

import random
from dataclasses import replace
from datetime import date, timedelta

from analysis.cane.bouts import Bout
from analysis.outcomes.calendar import day_bounds, local_time_s
from analysis.outcomes.daily import day_outcomes
from analysis.outcomes.summary import Dating, DaySummary, LogDay

ZONE = "Europe/Berlin"
TODAY = date(2026, 6, 30)


def at(hour, day=TODAY):
    return local_time_s(day, int(hour), ZONE) + hour % 1 * 3600


def bout(start_s, strikes=40, position=0, speed_mps=0.6, cycle_cv=0.06):
    """Its cycle is 1.5 s, and all its distance is glide, so the cane's length does not matter."""
    duration_s = 1.5 * strikes
    return Bout(
        first_position=position,
        last_position=position + strikes - 1,
        start_s=start_s,
        duration_s=duration_s,
        strikes=strikes,
        reach=0.0,
        glide_m=speed_mps * duration_s,
        air_s=0.5 * strikes,
        cycle_s=1.5,
        cycle_cv=cycle_cv,
        impact_g=2.5,
    )


def summary(*bouts, day=TODAY, covered=None, cane="oak", **changes):
    """Covers the whole day unless told otherwise."""
    covered = (day_bounds(day, ZONE),) if covered is None else tuple(covered)
    log = LogDay(f"{cane}/log", cane, 0.85, Dating.SYNCHRONISED, bouts, covered)
    return DaySummary(day, ZONE, (replace(log, **changes),))


def walked(day, speed_mps=0.6, trips=12, outing=200, cycle_cv=0.06, walks=(), **changes):
    """Trips of a minute about the home from 07:00, and one outing of `outing` strikes."""
    first = 10_000 * (day.toordinal() % 10_000)
    sizes = [(7 + 13 * n / trips, 40) for n in range(trips)] + [(10.1, outing)]
    bouts = (
        bout(at(hour, day), strikes, first + 100 * n, speed_mps, cycle_cv)
        for n, (hour, strikes) in enumerate(sizes)
    )
    return day_outcomes(summary(*bouts, day=day, **changes), walks)


def history(length_days, course=lambda ago: {}, seed=0):
    """Days up to today with some scatter. `course(days ago)` gives `walked` its arguments."""
    rng, days = random.Random(seed), []
    for ago in reversed(range(length_days)):
        if (given := course(ago)) is not None:
            usual = {"speed_mps": 0.6, "trips": 12, "outing": 200, "cycle_cv": 0.06} | given
            usual["speed_mps"] += rng.gauss(0, 0.02)
            usual["trips"] += rng.randint(-2, 2)
            usual["outing"] += rng.randint(-20, 20)
            usual["cycle_cv"] += rng.gauss(0, 0.004)
            days.append(walked(TODAY - timedelta(ago), **usual))
    return days


def eventful():
    """A slowing walker with a gap, a day off, a part-recorded today and every caveat."""

    def course(ago):
        if ago in (0, 3, 4, 9) or 150 < ago < 175:
            return None
        recent = {"speed_mps": 0.47, "trips": 24} if ago < 14 else {}
        dating = Dating.UNVERIFIED if ago == 2 else Dating.SYNCHRONISED
        return recent | {"simulated": True, "dating": dating, "cane": "ash" if ago > 110 else "oak"}

    unused = summary(day=TODAY - timedelta(4))
    morning = summary(bout(at(8)), bout(at(9), 150, 100), covered=[(at(0), at(11))])
    return [*history(300, course), day_outcomes(unused, []), day_outcomes(morning, [])]
