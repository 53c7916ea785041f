"""Gait cycles, and the steady ten that an assessment rests on."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.waist.events import Events, Side

STEADY_CYCLES = 10
# The paper's allowance for getting going and for stopping.
STARTING_CYCLES, STOPPING_CYCLES = 3, 4

# A cycle this many times as long as the one before or after it holds a halt.
_HALT_RATIO = 1.8


@dataclass(frozen=True)
class Cycle:
    """From one left contact to the next."""

    start_s: float
    right_off_s: float
    right_contact_s: float
    left_off_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def unbroken_walks(events: Events) -> list[list[Cycle]]:
    """Runs of cycles, each with its four events in order, that follow on without a halt."""
    right_contacts_s = [e.time_s for e in events.contacts if e.side == "right"]
    left_contacts_s = [e.time_s for e in events.contacts if e.side == "left"]
    offs_s: dict[Side, list[float]] = {"left": [], "right": []}
    for event in events.toe_offs:
        offs_s[event.side].append(event.time_s)
    walks: list[list[Cycle]] = []
    for start_s, end_s in pairwise(left_contacts_s):
        inside_s = [
            times_s[bisect_right(times_s, start_s) : bisect_right(times_s, end_s)]
            for times_s in (offs_s["right"], right_contacts_s, offs_s["left"])
        ]
        if all(len(times_s) == 1 for times_s in inside_s) and inside_s == sorted(inside_s):
            cycle = Cycle(start_s, inside_s[0][0], inside_s[1][0], inside_s[2][0], end_s)
            if not (walks and _follows(walks[-1][-1], cycle)):
                walks.append([])
            walks[-1].append(cycle)
    return walks


def steady_windows(walk: list[Cycle]) -> list[list[Cycle]]:
    """Every ten consecutive cycles that are neither starting nor stopping."""
    firsts = range(STARTING_CYCLES, len(walk) - STOPPING_CYCLES - STEADY_CYCLES + 1)
    return [walk[first : first + STEADY_CYCLES] for first in firsts]


def variation(cycles: list[Cycle]) -> float:
    """The coefficient of variation of their durations."""
    durations_s = np.array([cycle.duration_s for cycle in cycles])
    return float(durations_s.std(ddof=1) / durations_s.mean())


def _follows(before: Cycle, after: Cycle) -> bool:
    ratio = after.duration_s / before.duration_s
    return before.end_s == after.start_s and 1 / _HALT_RATIO < ratio < _HALT_RATIO
