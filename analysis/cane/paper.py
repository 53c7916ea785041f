"""The three-phase detector of Takahashi, Otoda, Fujimoto and Arakawa (2018), section 4.3.

Its thresholds are the paper's, in seconds and g, and hold at 50 Hz. The text that we have lacks
the flowcharts. Section 4.2 says that some impacts show only in |Δa|, so either peak makes an
impact. The prose joins the lowering's length and depth with "or", which would leave its depth
almost unused; like the raise, it has to meet both here.
"""

import numpy as np

from analysis.cane.motion import RATE_HZ, Motion
from analysis.cane.parameters import RESTING_G, Phases, change_g
from analysis.signals.peaks import Indices, true_runs
from analysis.signals.spans import Spans

T1_MIN_S, T1_MAX_S = 0.115, 0.534
T2_MIN_S, T2_MAX_S = 0.176, 0.843
T3_MAX_S = 1.280
P1_MIN_G = 1.107
P2_MAX_G = 0.876
P3_MIN_G = 2.38
P4_MIN_G = 0.398
JOIN_LOWERING = np.logical_and  # the accuracy page also scores the other reading


def find_phases(motion: Motion) -> Phases:
    """Every raise that is followed by a lowering and an impact."""
    norm_g = motion.norm_g
    lift, lowering = true_runs(norm_g > RESTING_G).T
    lowered = np.append(lift, motion.size)[1:]
    # A raise that goes on too long is dropped, and the search starts again at once.
    restart = int(T1_MAX_S * RATE_HZ) + 1
    lift = lift + (lowering - lift) // restart * restart
    long_enough = (lowering - lift) / RATE_HZ >= T1_MIN_S
    lift, lowering, lowered = lift[long_enough], lowering[long_enough], lowered[long_enough]

    rise, fall = Spans(lift, lowering, motion.size), Spans(lowering, lowered, motion.size)
    t2_s = (lowered - lowering) / RATE_HZ
    raised = rise.max(rise.take(norm_g)) >= P1_MIN_G
    deep = fall.min(fall.take(norm_g)) <= P2_MAX_G
    fell = (t2_s <= T2_MAX_S) & JOIN_LOWERING(t2_s >= T2_MIN_S, deep)
    phases = np.stack([lift, lowering, lowered])[:, raised & fell]

    hits = np.flatnonzero((norm_g >= P3_MIN_G) | (change_g(motion.acc_g) >= P4_MIN_G))
    deadline = phases[0] + int(T3_MAX_S * RATE_HZ)
    impact = np.append(hits, np.iinfo(np.intp).max)[np.searchsorted(hits, phases[2])]
    started = _one_at_a_time(phases[0], np.minimum(impact, deadline))
    return Phases(*np.vstack([phases, impact])[:, started[impact[started] <= deadline[started]]])


def _one_at_a_time(start: Indices, end: Indices) -> Indices:
    """The attempts that a state machine makes: it sees no raise while it waits for an impact."""
    made, free = [], -1
    for attempt, (first, last) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        if first > free:
            made.append(attempt)
            free = last
    return np.array(made, np.intp)
