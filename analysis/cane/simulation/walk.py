"""The signals of a simulated walk.

The hand and the tip each follow a path of their own, and the cane's angle is whatever joins them.
Nothing here knows how distance is estimated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from analysis.cane.simulation.sensor import PATH_HZ, blur, ringing, rotations, sense
from analysis.cane.simulation.walker import Walker, draw_cycles
from analysis.recording import Floats, Recording

_STANDING_S = 2.0
# The tip is planted ahead of the hand, so a cane leans back on landing more than it leans forward.
_TIP_LEAD_M = 0.04


@dataclass(frozen=True)
class SimulatedWalk:
    recording: Recording
    strikes_s: list[float]
    """The true impacts."""
    distance_m: float


@dataclass(frozen=True)
class _Path:
    hand_m: Floats
    tip_m: Floats
    height_m: Floats
    arc: Floats
    """0 on the ground and 1 in mid-swing."""
    impacts_s: Floats
    landing_mps: Floats


def simulate_walk(
    walker: Walker,
    bouts: Sequence[int] = (20,),
    *,
    rest_s: float = 20.0,
    rate_hz: float = 50.0,
    seed: int = 0,
) -> SimulatedWalk:
    """Bouts of so many strikes each, with rests between them and 2 s of standing at either end."""
    rng = np.random.default_rng([walker.seed, 1, seed])
    tips_m, attitudes, impacts_s, landings_mps = [], [], [], []
    start_s = distance_m = 0.0
    for number, strikes in enumerate(bouts, 1):
        after_s = _STANDING_S if number == len(bouts) else max(rest_s - _STANDING_S, 1.0)
        path = _walk_bout(walker, strikes, after_s, rng)
        forward_m = distance_m + path.tip_m
        tips_m.append(np.column_stack([np.zeros_like(forward_m), path.height_m, -forward_m]))
        attitudes.append(_attitude(walker, path, rng))
        impacts_s.append(start_s + path.impacts_s)
        landings_mps.append(path.landing_mps)
        start_s += len(forward_m) / PATH_HZ
        distance_m += float(path.hand_m[-1])
    tip_m, strikes_s = np.concatenate(tips_m), np.concatenate(impacts_s)
    shake_mps2 = ringing(strikes_s, np.concatenate(landings_mps), len(tip_m), rng)
    recording = sense(walker, tip_m, np.concatenate(attitudes), rate_hz, rng, shake_mps2)
    return SimulatedWalk(recording, strikes_s.tolist(), distance_m)


def _walk_bout(walker: Walker, strikes: int, after_s: float, rng: np.random.Generator) -> _Path:
    cycles = draw_cycles(walker, np.full(strikes, walker.speed_mps), rng)
    lifts_s = _STANDING_S + np.concatenate([[0.0], np.cumsum(cycles.cycle_s)])
    impacts_s = lifts_s[:-1] + cycles.air_s
    time_s = np.arange(round((lifts_s[-1] + after_s) * PATH_HZ)) / PATH_HZ
    cycle = (np.searchsorted(lifts_s, time_s, "right") - 1).clip(0, strikes - 1)

    # The hand surges once a cycle with the arm, and ripples twice with the steps.
    mid_swings_s = lifts_s[:-1] + cycles.air_s / 2
    turns = (time_s - mid_swings_s[cycle]) / cycles.cycle_s[cycle]
    shape = 1 + walker.surge * np.cos(2 * np.pi * turns) + 0.1 * np.sin(4 * np.pi * turns)
    paces_mps = cycles.stride_m / cycles.cycle_s
    knots_s = [lifts_s[0], *impacts_s, lifts_s[-1]]
    pace_mps = np.interp(time_s, knots_s, [0.0, *paces_mps, 0.0])
    hand_m = np.cumsum(blur(pace_mps * shape, 0.04)) / PATH_HZ

    landed_m, lifted_m = np.interp([impacts_s, lifts_s[1:]], time_s, hand_m)
    plants_m = (landed_m + lifted_m) / 2 + _TIP_LEAD_M
    plants_m[-1] = hand_m[-1]
    steps_m = np.diff(plants_m, prepend=0.0)
    swing = ((time_s - lifts_s[cycle]) / cycles.air_s[cycle]).clip(0, 1)
    slip = ((time_s - impacts_s[cycle]) / (cycles.cycle_s - cycles.air_s)[cycle]).clip(0, 1)
    to_go = (1 - walker.tip_slip) * (1 - _ease(swing)) + walker.tip_slip * (1 - _ease(slip))
    tip_m = plants_m[cycle] - steps_m[cycle] * to_go

    # The tip leaves the ground smoothly, and is still falling when it meets it again.
    arc = np.sin(np.pi * swing) ** 2
    fall_m = (cycles.landing_mps * cycles.air_s)[cycle] * swing**4 * (1 - swing)
    height_m = cycles.lift_m[cycle] * arc + fall_m
    return _Path(hand_m, blur(tip_m, 0.02), height_m, arc, impacts_s, cycles.landing_mps)


def _ease(share: Floats) -> Floats:
    return share * share * (3 - 2 * share)


def _attitude(walker: Walker, path: _Path, rng: np.random.Generator) -> Floats:
    side = -1 if walker.left_hand else 1
    lean = ((path.hand_m - path.tip_m) / walker.cane_length_m).clip(-0.9, 0.9)
    moving = blur((np.gradient(path.hand_m) > 0).astype(float), 0.1)

    def wobble_deg(sd_deg: float) -> Floats:
        wander = blur(rng.normal(size=len(lean)), 0.12)
        return np.asarray(sd_deg * moving * wander / wander.std())

    pitch = -np.arcsin(lean)[:, None] * np.array([1.0, 0.0, 0.0])
    roll = np.outer(np.radians(side * (5 + 3 * path.arc) + wobble_deg(0.5)), (0, 0, 1))
    twist = np.outer(np.radians(side * 6 * path.arc + wobble_deg(3.0)), (0, 1, 0))
    return reduce(np.matmul, map(rotations, np.array([pitch, roll, twist], float)))
