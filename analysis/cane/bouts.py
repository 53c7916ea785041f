"""Groups strikes into bouts: stretches walked without a stop."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median, pstdev

from analysis.cane.strike import Doubt, Strike

# No pause this long lies inside a bout, so grouping may start afresh after one.
LONGEST_BREAK_S = 15.0


@dataclass(frozen=True, slots=True)
class Bout:
    """Holds nothing that depends on the cane's length or calibration, which may change later."""

    first_position: int
    """Where its first strike stands in the log. Positions rise, and identify a walk."""
    last_position: int
    start_s: float
    """On the strikes' clock; Unix time once the bout is part of a day's summary."""
    duration_s: float
    """One whole cycle per strike, so that distance over duration is the speed."""
    strikes: int
    reach: float
    """The sum over its strikes, as are `glide_m` and `air_s`."""
    glide_m: float
    air_s: float
    cycle_s: float
    """The median time from strike to strike."""
    cycle_cv: float | None
    """SD over mean of the cycle times; None when there are too few."""
    impact_g: float
    """The median peak acceleration on landing."""


def find_bouts(strikes: Iterable[tuple[int, Strike]]) -> list[Bout]:
    """Bouts among (position, strike) pairs in time order. Doubted strikes are left out."""
    runs: list[list[tuple[int, Strike]]] = []
    for position, strike in strikes:
        if strike.doubt is Doubt.NONE:
            if not runs or strike.time_s - runs[-1][-1][1].time_s > 5.0:
                runs.append([])
            runs[-1].append((position, strike))
    return [_summarise(run) for run in runs if len(run) > 1]


def _summarise(run: list[tuple[int, Strike]]) -> Bout:
    strikes = [strike for _, strike in run]
    cycles_s = [b.time_s - a.time_s for a, b in pairwise(strikes)]
    return Bout(
        first_position=run[0][0],
        last_position=run[-1][0],
        start_s=strikes[0].time_s,
        duration_s=sum(cycles_s) + median(cycles_s),
        strikes=len(strikes),
        reach=sum(s.reach for s in strikes),
        glide_m=sum(s.glide_m for s in strikes),
        air_s=sum(s.air_s for s in strikes),
        cycle_s=median(cycles_s),
        cycle_cv=pstdev(cycles_s) / fmean(cycles_s) if len(cycles_s) > 3 else None,
        impact_g=median(s.parameters[8] for s in strikes),
    )
