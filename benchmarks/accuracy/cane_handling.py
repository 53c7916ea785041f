"""Simulated canes that move while nobody walks with them."""

from collections.abc import Callable

import numpy as np

from analysis.cane.simulation.sensor import PATH_HZ, blur, ringing, rotations, sense
from analysis.cane.simulation.walker import Walker
from analysis.recording import GRAVITY_MPS2, Floats, Recording

DURATION_S = 30.0
_TIME_S = np.arange(round(DURATION_S * PATH_HZ)) / PATH_HZ
_UP = np.array([0.0, 1.0, 0.0])
_Rng = np.random.Generator


def _wander(rng: _Rng, sd: float, over_s: float) -> Floats:
    """Smooth noise along three axes."""
    gain = np.exp(-2 * (np.pi * over_s * np.fft.rfftfreq(len(_TIME_S), 1 / PATH_HZ)) ** 2)
    gain[0] = 0
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(3, len(_TIME_S)))) * gain).T
    return np.asarray(sd * noise / noise.std(axis=0))


def _phase(rng: _Rng, rate_hz: float) -> Floats:
    return np.asarray(2 * np.pi * (rate_hz * _TIME_S + _wander(rng, 0.1, 1.0)[:, 0]))


def _sense(rng: _Rng, tip_m: Floats, tilt_deg: Floats, knocks_s: Floats, mps: float) -> Recording:
    shake_mps2 = ringing(knocks_s, np.full(len(knocks_s), mps), len(_TIME_S), rng)
    walker = Walker.random(int(rng.integers(1000)))
    return sense(walker, tip_m, rotations(np.radians(tilt_deg)), 50.0, rng, shake_mps2)


def carried(rng: _Rng) -> Recording:
    """Swinging from the hand of someone who walks without it, and shaken by each heel strike."""
    phase = _phase(rng, rng.uniform(0.6, 1.0))
    swing = np.sin(phase + rng.uniform(0, np.pi))
    tilt_deg = np.outer(rng.uniform(5, 25) * swing, (1, 0, 0)) + _wander(rng, 2, 0.3)
    hand_m = np.outer(rng.uniform(0.003, 0.025) * np.cos(2 * phase), _UP) + _wander(rng, 0.004, 0.2)
    hand_m[:, 2] -= rng.uniform(0, 0.15) * swing
    tip_m = hand_m - 0.85 * rotations(np.radians(tilt_deg))[:, :, 1]
    heels_s = _TIME_S[np.flatnonzero(np.diff(phase // np.pi))]
    return _sense(rng, tip_m, tilt_deg, heels_s, rng.uniform(0, 0.1))


def tapped(rng: _Rng) -> Recording:
    """Lifted and put down in about the same place by someone seated."""
    cycle_s = rng.uniform(0.5, 2.0)
    air_s = min(0.6 * cycle_s, rng.uniform(0.3, 0.6))
    flight = (_TIME_S % cycle_s / air_s).clip(max=1)
    tap = (_TIME_S // cycle_s).astype(int)
    spots_m = rng.normal(0, 0.015, (tap[-1] + 2, 3)) * (1, 0, 1)
    moved = (flight * flight * (3 - 2 * flight))[:, None]
    tip_m = spots_m[tap] * (1 - moved) + spots_m[tap + 1] * moved
    tip_m[:, 1] = rng.uniform(0.02, 0.06) * 27 / 4 * flight**2 * (1 - flight)
    taps_s = np.arange(air_s, DURATION_S, cycle_s)
    return _sense(rng, tip_m, _wander(rng, 1.5, 0.3), taps_s, 0.4)


def trembling(rng: _Rng) -> Recording:
    """Planted under a shaking hand, the tip chattering on the floor."""
    phase = _phase(rng, rng.uniform(3, 8))
    tilt_deg = np.outer(rng.uniform(0.2, 1) * np.sin(phase), (1, 4, 0.5)) + _wander(rng, 2, 0.4)
    tip_m = np.outer(rng.uniform(0, 0.003) * np.sin(phase).clip(min=0), _UP)
    return _sense(rng, tip_m, tilt_deg, rng.uniform(0, DURATION_S, 60), 0.4)


def dropped(rng: _Rng) -> Recording:
    """Topples, bounces and is picked up, three times over."""
    since_s = _TIME_S % 10 - 2
    fall_s = rng.uniform(0.7, 1.0)
    fallen = np.sinh(3.5 * (since_s / fall_s).clip(0, 1)) / np.sinh(3.5)
    bounce = 0.06 * np.sin(np.pi * ((since_s - fall_s) / 0.25).clip(0, 1))
    raised = ((since_s - 4) / rng.uniform(1, 2)).clip(0, 1)
    tilt_deg = np.outer(90 * (fallen - bounce - (1 - np.cos(np.pi * raised)) / 2), (1, 0, 0))
    tip_m = np.outer(0.2 * 27 / 4 * raised**2 * (1 - raised), _UP)
    return _sense(rng, tip_m, tilt_deg, np.arange(2 + fall_s, DURATION_S, 10), 3.0)


def in_a_car(rng: _Rng) -> Recording:
    """Leaning on the seat through bends, braking, road noise and potholes."""
    potholes_s = rng.uniform(0, DURATION_S, 10)
    since_s = (_TIME_S[:, None] - potholes_s).clip(min=0)
    bounce_m = -rng.uniform(0.01, 0.05) * (np.exp(-2.5 * since_s) * np.sin(9 * since_s)).sum(axis=1)
    force_mps2 = _wander(rng, 0.1 * GRAVITY_MPS2, 1.5) * (1, 0, 1) + _wander(rng, 0.3, 0.01)
    tip_m = np.cumsum(np.cumsum(force_mps2, axis=0), axis=0) / PATH_HZ**2
    tip_m[:, 1] += blur(bounce_m, 0.02)
    tilt_deg = _wander(rng, 1, 0.3) + _wander(rng, 30, 3) * _UP + np.outer(30 * bounce_m, (1, 0, 0))
    return _sense(rng, tip_m, tilt_deg, potholes_s, 0.5)


HANDLINGS: dict[str, Callable[[_Rng], Recording]] = {
    "carried": carried,
    "tapped while seated": tapped,
    "trembling": trembling,
    "dropped": dropped,
    "in a car": in_a_car,
}
