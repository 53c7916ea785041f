"""Groups strikes into bouts: stretches walked without a stop."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from math import inf, sqrt
from statistics import fmean, median

from analysis.cane.strike import LONGEST_CYCLE_S, Doubt, Outline, Strike

# No pause this long lies inside a bout, so grouping may start afresh after one.
LONGEST_BREAK_S = 15.0
# Mobilise-D ends a bout after 3 s, which is less than one slow cycle. Here a stop also has to
# outlast the walker's own cycles: by more than a missed strike would.
_SHORTEST_STOP_S = 3.0
_STOP_CYCLES = 2.5
_NEIGHBOURS = 3
# An interval beyond this many median cycles holds a missed strike or a halt, not a slow cycle.
_MOST_CYCLES = 1.75
_FEWEST_CYCLES_FOR_CV = 4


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


def find_bouts(strikes: Iterable[tuple[int, Strike | Outline]]) -> list[Bout]:
    """Bouts among (position, strike) pairs in time order. Doubted strikes are left out.

    Every other strike with a neighbour within `LONGEST_CYCLE_S` is in one: a single strike between
    two stops joins the nearer bout, without its pause counting as walking.
    """
    accepted = [pair for pair in strikes if pair[1].doubt == Doubt.NONE]
    # Gap i comes before strike i.
    times_s = [-inf, *(strike.time_s for _, strike in accepted), inf]
    gaps_s = [after - before for before, after in pairwise(times_s)]
    stops = {i for i in range(len(gaps_s)) if _is_stop(gaps_s, i)}
    nearer = (min(i, i + 1, key=gaps_s.__getitem__) for i in stops if i + 1 in stops)
    joined = {i for i in nearer if gaps_s[i] <= LONGEST_CYCLE_S}
    return [
        _summarise(
            accepted[start:end],
            [gaps_s[i] for i in range(start + 1, end) if i not in stops and gaps_s[i] > 0],
        )
        for start, end in pairwise(sorted(stops - joined))
        if times_s[end] > times_s[start + 1]
    ]


def _is_stop(gaps_s: Sequence[float], index: int) -> bool:
    gap_s = gaps_s[index]
    if not _SHORTEST_STOP_S < gap_s <= LONGEST_CYCLE_S:
        return gap_s > LONGEST_CYCLE_S
    before_s = gaps_s[max(index - _NEIGHBOURS, 0) : index]
    sides = (reversed(before_s), gaps_s[index + 1 : index + 1 + _NEIGHBOURS])
    near_s = [s for side in sides for s in takewhile(lambda s: s <= LONGEST_CYCLE_S, side)]
    return not near_s or gap_s > _STOP_CYCLES * median(near_s)


def _summarise(run: Sequence[tuple[int, Strike | Outline]], cycles_s: Sequence[float]) -> Bout:
    strikes = [strike for _, strike in run]
    cycle_s = median(cycles_s or [_SHORTEST_STOP_S])
    return Bout(
        first_position=run[0][0],
        last_position=run[-1][0],
        start_s=strikes[0].time_s,
        duration_s=sum(cycles_s) + cycle_s * (len(strikes) - len(cycles_s)),
        strikes=len(strikes),
        reach=sum(s.reach for s in strikes),
        glide_m=sum(s.glide_m for s in strikes),
        air_s=sum(s.air_s for s in strikes),
        cycle_s=cycle_s,
        cycle_cv=_variation([s for s in cycles_s if s <= _MOST_CYCLES * cycle_s]),
        impact_g=median(s.impact_g for s in strikes),
    )


def _variation(cycles_s: Sequence[float]) -> float | None:
    if len(cycles_s) < _FEWEST_CYCLES_FOR_CV:
        return None
    mean_s = fmean(cycles_s)
    return sqrt(sum((s - mean_s) ** 2 for s in cycles_s) / (len(cycles_s) - 1)) / mean_s
