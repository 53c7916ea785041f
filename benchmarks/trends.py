"""How soon a drop in speed is flagged, and how often one is flagged that is not there.

Every simulated person's verdict is taken each day by the code that the dock and the facility use.
"""

import random
import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import inf, sqrt
from statistics import fmean, median

from analysis.outcomes.change import HISTORY_DAYS, Aspect, Verdict, assess_aspect
from analysis.outcomes.daily import DayOutcomes, Use
from benchmarks.figures import Figure, report

PEOPLE = 1000
SD_MPS = 0.05
AUTOCORRELATION = 0.3
MISSING_SHARE = 0.2
DROP_MPS = 0.10
WITHIN_DAYS = 14
YEAR_DAYS = 365
FIRST_DAY = date(2026, 1, 1)
# The figures without a target need less precision.
FEWER_PEOPLE = 300


def simulate(
    rng: random.Random, length_days: int, loss_mps: Callable[[int], float]
) -> list[DayOutcomes]:
    """One person's days. `loss_mps` gives, for a day's number, how much speed has been lost."""
    usual_mps, noise_mps = rng.uniform(0.3, 1.0), rng.gauss(0, SD_MPS)
    days = []
    for number in range(length_days):
        fresh_mps = rng.gauss(0, SD_MPS * sqrt(1 - AUTOCORRELATION**2))
        noise_mps = AUTOCORRELATION * noise_mps + fresh_mps
        if rng.random() >= MISSING_SHARE:
            speed_mps = usual_mps + noise_mps - loss_mps(number)
            day = FIRST_DAY + timedelta(number)
            days.append(DayOutcomes(day, Use.WALKED, setup="cane", setup_speed_mps=speed_mps))
    return days


def declining(days: Sequence[DayOutcomes], numbers: range) -> Iterator[bool]:
    """A verdict ignores the days after the one it is taken on."""
    for number in numbers:
        finding = assess_aspect(Aspect.SPEED, days, FIRST_DAY + timedelta(number))
        yield finding.verdict is Verdict.DECLINING


def days_to_flag(
    rng: random.Random, steady_days: int, over_days: int = 1, climb_mps: float = 0.0
) -> float:
    """Counts the drop's first day as day 1. A flag that was up already does not count."""

    def loss_mps(number: int) -> float:
        dropped = min(1, max(0, number - steady_days + 1) / over_days)
        return DROP_MPS * dropped - climb_mps * min(1, number / steady_days)

    end = steady_days + over_days + 2 * WITHIN_DAYS
    flags = declining(simulate(rng, end, loss_mps), range(steady_days - 1, end))
    return next((n for n, (was, now) in enumerate(pairwise(flags), 1) if now and not was), inf)


def false_flags(rng: random.Random) -> tuple[int, int]:
    """How often the flag went up in a steady year, and on how many days it was up.

    The year begins anywhere from the first day of use to when the history is full.
    """
    start = rng.randrange(HISTORY_DAYS)
    days = simulate(rng, start + YEAR_DAYS, lambda _: 0.0)
    flags = [False, *declining(days, range(start, start + YEAR_DAYS))]
    return sum(now and not was for was, now in pairwise(flags)), sum(flags)


def measure(people: int, seed: int) -> list[Figure]:
    rng, fewer = random.Random(seed), range(min(people, FEWER_PEOPLE))
    delays = [days_to_flag(rng, rng.randrange(56, YEAR_DAYS)) for _ in range(people)]
    raised, days_up = zip(*(false_flags(rng) for _ in range(people)), strict=True)
    early = [days_to_flag(rng, 14) for _ in fewer]
    slow = [days_to_flag(rng, 90, over_days=90) for _ in fewer]
    setback = [days_to_flag(rng, 70, climb_mps=0.2) for _ in fewer]
    return [
        Figure(
            "0.10 m/s drop flagged within 14 days",
            _percent_within(delays, WITHIN_DAYS),
            "%",
            at_least=90,
            note=f"{people} simulated people, after 8 to 52 steady weeks",
        ),
        Figure("False speed-decline flags a person-year", fmean(raised), at_most=0.5),
        Figure("Median time to the flag", median(delays), "days"),
        Figure("Steady days under a false flag", 100 * fmean(days_up) / YEAR_DAYS, "%"),
        Figure("The same drop after only 2 steady weeks", _percent_within(early, WITHIN_DAYS), "%"),
        Figure("The same drop after a 0.2 m/s climb", _percent_within(setback, WITHIN_DAYS), "%"),
        Figure("The same loss over 90 days, flagged by day 104", _percent_within(slow, 104), "%"),
    ]


def _percent_within(delays_days: Sequence[float], most_days: int) -> float:
    return 100 * fmean(delay <= most_days for delay in delays_days)


if __name__ == "__main__":
    sys.exit(report(measure(PEOPLE, seed=0)))
