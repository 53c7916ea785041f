"""Whole days of strike records, straight from a walker's kinematics, with no signal between."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.cane.simulation.walker import Cycles, Walker, draw_cycles
from analysis.cane.strike import SENSOR_HEIGHT, SIMULATED_DETECTOR, Strike
from analysis.recording import Floats

# How much of a day's walking starts in each hour from 06:00: meals, a morning errand, a nap.
_FIRST_HOUR = 6
_HOURLY_SHARE = np.array([1, 5, 7, 8, 11, 9, 8, 4, 6, 9, 8, 7, 6, 4, 3, 2]) / 98
_SHORTEST_REST_S = 30.0
_LAST_STRIKE_S = 86_399.0


@dataclass(frozen=True)
class SimulatedDay:
    strikes: list[Strike]
    """In time order; `time_s` counts from local midnight."""
    distance_m: float
    """The truth. The strikes add up to a little more or less, as a real cane's would."""


def simulate_day(
    walker: Walker, day: int, *, speed_mps: float | None = None, strikes: int = 1200
) -> SimulatedDay:
    """A day of many short bouts and a few long ones, the same for the same walker and `day`.

    It holds `strikes` strikes, unless they do not fit before midnight. `speed_mps` is the day's
    pace, the walker's usual one if not given.
    """
    if strikes <= 0:
        return SimulatedDay([], 0.0)
    rng = np.random.default_rng([walker.seed, 2, day])
    sizes = _bout_sizes(strikes, rng)
    pace_mps = walker.speed_mps if speed_mps is None else speed_mps
    paces_mps = max(pace_mps, 0.05) * rng.lognormal(0, 0.05, len(sizes))
    cycles = draw_cycles(walker, np.repeat(paces_mps, sizes), rng)
    time_s = _schedule(cycles.cycle_s, sizes, rng)
    kept = int(np.searchsorted(time_s, _LAST_STRIKE_S))
    records = _records(walker, cycles, time_s, rng)
    return SimulatedDay(records[:kept], float(cycles.stride_m[:kept].sum()))


def _bout_sizes(strikes: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """One outing with about a fifth of the strikes, and trips about the home for the rest."""
    outing = round(strikes * rng.uniform(0.15, 0.25))
    trips = 4 + rng.lognormal(2.3, 0.9, strikes // 4 + 1).astype(np.int64)
    trips = trips[np.cumsum(trips) <= strikes - outing]
    return rng.permutation(np.append(trips, strikes - trips.sum()))


def _schedule(cycle_s: Floats, sizes: NDArray[np.int64], rng: np.random.Generator) -> Floats:
    hours = _FIRST_HOUR + rng.choice(len(_HOURLY_SHARE), len(sizes), p=_HOURLY_SHARE)
    wanted_s = np.sort(3600 * (hours + rng.random(len(sizes))))
    walked_s = np.cumsum(cycle_s) + np.repeat(np.arange(len(sizes)) * _SHORTEST_REST_S, sizes)
    # A bout that would overlap the one before it waits.
    idle_s = np.maximum.accumulate(wanted_s - walked_s[np.cumsum(sizes) - sizes])
    return np.asarray(walked_s + np.repeat(idle_s, sizes))


def _records(
    walker: Walker, cycles: Cycles, time_s: Floats, rng: np.random.Generator
) -> list[Strike]:
    air_s, length_m = cycles.air_s, walker.cane_length_m
    air_share = air_s / cycles.cycle_s
    planted = 1 - air_share - walker.surge * np.sin(np.pi * air_share) / np.pi - walker.tip_slip
    chord = cycles.stride_m * planted / length_m
    sweep = chord / (1 - air_share)
    glide_m = cycles.stride_m * (1 - walker.tip_slip) - walker.sensor_height * length_m * sweep
    glide_m += cycles.stride_m * rng.normal(0, 0.04, len(air_s))

    swing_deg = np.degrees(2 * np.arcsin((chord / 2).clip(0, 0.9)))
    lift_g = 2 * cycles.lift_m / air_s**2
    impact_g = 1 + 5 * cycles.landing_mps
    raise_s, lower_s = 0.35 * air_s, 0.55 * air_s
    motion = [air_s, raise_s, 1 + lift_g, air_s - raise_s, 25 * raise_s * (1 + lift_g / 2), lower_s]
    motion += [1 - lift_g, 50 * lower_s * (1 - lift_g / 2), impact_g, 1.2 * (impact_g - 1)]
    # Highest, lowest and span, then the angles at the raise, the trough and the impact.
    shares = [0.08, 0.2, 0.02, -1, -0.02, -0.12, 1.08, 0.22, 0.14]
    shares += [0.05, 0.06, -0.03, -0.6, 0.18, -0.11, -0.95, 0.0, 0.0]
    parameters = np.column_stack([*motion, np.outer(swing_deg, shares)])
    columns = (time_s, parameters, air_s, SENSOR_HEIGHT * sweep, glide_m)
    return [
        Strike(at_s, tuple(values), air, reach, glide, SIMULATED_DETECTOR)
        for at_s, values, air, reach, glide in zip(*(c.tolist() for c in columns), strict=True)
    ]
