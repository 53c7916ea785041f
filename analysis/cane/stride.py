"""How far each strike carried the tip over the ground.

A planted cane is an inverted pendulum, so the sensor's speed is its height times the rate of tilt.
The accelerometer carries that speed through the air, where the arm moves at a pace of its own.
"""

from dataclasses import dataclass

import numpy as np

from analysis.cane.distance import DEFAULT_CANE_LENGTH_M
from analysis.cane.motion import RATE_HZ, Motion, samples
from analysis.cane.strike import SENSOR_HEIGHT
from analysis.recording import GRAVITY_MPS2
from analysis.signals.peaks import Indices
from analysis.signals.spans import Array, Spans, sums_within

# The tip is taken to be planted for `_PLANTED_S`, just before the lift and soon after the impact.
_PLANTED_S = 0.1
_BEFORE_LIFT_S = 0.04
_AFTER_IMPACT_S = 0.14
# The shaft rings too fast for 50 Hz, so a sideways spike this near the impact is chance.
_RINGING = np.arange(-1, 6)[:, None]
_RINGING_G = 0.5
# Beyond this the integration has gone wrong, and the plain pendulum takes over.
_LONGEST_STRIDE_M = 2.0
_RAD_PER_SAMPLE = np.float32(np.pi / 180 / RATE_HZ)

# The sensor's height is measured on this much of each stance, from changes of speed over the lag,
_STANCE_S = 0.9
_LAG_S = 0.08
# and pooled over the stances this near.
_POOLED_S = 10.0
# Below this change in the rate of tilt (2 °/s), a stance is too still to say.
_FAINT_RAD_PER_S = 0.03
_PRIOR = 0.2  # in stances: this much evidence for the handle is always counted
# The measure is rough. It overrules the cane's length only for a sensor far below the handle.
_MEASURED_M = (0.0, 0.35, 0.5)
_HEIGHT = (0.0, 0.35 / DEFAULT_CANE_LENGTH_M, SENSOR_HEIGHT)


@dataclass(frozen=True)
class Strides:
    reach: Array
    glide_m: Array
    """Both as in `Strike`."""
    heading: Array
    """The direction of travel in the sensor's axes, of shape (3, n)."""
    swing_rad: Array
    """The furthest that the cane tilted from where it started."""

    @property
    def typical_m(self) -> Array:
        return np.asarray(DEFAULT_CANE_LENGTH_M * self.reach + self.glide_m)


def measure_strides(motion: Motion, lift: Indices, impact: Indices) -> Strides:
    start = lift - samples(_BEFORE_LIFT_S + _PLANTED_S)
    flights = Spans(start, impact + samples(_AFTER_IMPACT_S + _PLANTED_S), motion.size)
    acc_g, gyr_dps = (motion.in_cane_axes(flights, v) for v in (motion.acc_g, motion.gyr_dps))
    ringing = np.s_[::2, flights.place(impact + _RINGING)]
    acc_g[ringing] = acc_g[ringing].clip(-_RINGING_G, _RINGING_G)

    # Horizontal vectors are complex, z + ix, and are turned back by the twist about the shaft.
    turn_rad = gyr_dps * _RAD_PER_SAMPLE
    twist_rad = flights.running_sum(turn_rad[1])
    untwist = _complex(np.cos(twist_rad), np.sin(twist_rad))
    lean_rad = flights.running_sum(_complex(turn_rad[0], -turn_rad[2]) * untwist)
    swing_rad = flights.max(np.abs(lean_rad))
    # The cane leans about as far forward on lifting as it leans back on landing.
    lean_rad -= flights.spread(flights.at(lean_rad, impact) / 2)
    size_rad = np.abs(lean_rad) + 1e-6
    sine = lean_rad * (np.sin(size_rad) / size_rad)
    level_g = _complex(acc_g[2], acc_g[0]) * untwist * np.cos(size_rad) + acc_g[1] * sine

    reach = _sensor_height(motion, lift, impact) * _excess_travel(flights, -sine)
    travel = flights.running_sum(flights.running_sum(level_g))
    glide_m = _excess_travel(flights, travel) * GRAVITY_MPS2 / RATE_HZ**2
    # The hand does not move backwards, so the tip covers at least the chord of its swing.
    chord = flights.at(sine, lift) - flights.at(sine, impact)
    stride_m = np.abs(DEFAULT_CANE_LENGTH_M * reach + glide_m)
    sound = (stride_m >= DEFAULT_CANE_LENGTH_M * np.abs(chord)) & (stride_m <= _LONGEST_STRIDE_M)
    reach, glide_m = np.where(sound, reach, chord), np.where(sound, glide_m, 0)

    heading = np.exp(1j * np.angle(DEFAULT_CANE_LENGTH_M * reach + glide_m))
    x, _, z = motion.cane_axes(flights)
    along = ((reach / heading).real, (glide_m / heading).real)
    return Strides(*along, z * heading.real + x * heading.imag, swing_rad)


def _complex(real: Array, imaginary: Array) -> Array:
    values = np.empty(len(real), np.complex64)
    values.real, values.imag = real, imaginary
    return values


def _excess_travel(flights: Spans, position: Array) -> Array:
    """Travel beyond what the speeds at the two planted ends account for.

    An unknown starting speed cancels, and so does the steady pull of an unknown tilt.
    """
    planted = samples(_PLANTED_S)
    first, last = flights.start, flights.start + flights.length - 1
    a, b, c, d = (flights.at(position, i) for i in (first, first + planted, last - planted, last))
    speed = (b - a + d - c) / (2 * planted)
    return np.asarray((c + d - a - b) / 2 - speed * (last - first - planted))


def _sensor_height(motion: Motion, lift: Indices, impact: Indices) -> Array:
    """In cane lengths. In stance, speed = height × rate of tilt + offset × rate of twist."""
    start = impact + samples(_AFTER_IMPACT_S)
    next_lift = np.append(lift[1:], motion.size) - samples(_BEFORE_LIFT_S)
    stances = Spans(start, np.minimum(start + samples(_STANCE_S), next_lift), motion.size)
    acc_g, gyr_dps = (motion.in_cane_axes(stances, v) for v in (motion.acc_g, motion.gyr_dps))
    turn_rad = gyr_dps[:2] * _RAD_PER_SAMPLE
    level_g = acc_g[2] + stances.running_sum(turn_rad[0])
    speed_mps = stances.running_sum(level_g) * np.float32(GRAVITY_MPS2 / RATE_HZ)

    # Second differences of means: blind to the starting speed and tilt, and to the gyro's noise.
    lag = samples(_LAG_S)
    bends = stances.running_sum(np.vstack([turn_rad * RATE_HZ, speed_mps])) / lag
    for _ in range(3):
        bends[:, :-lag] = bends[:, lag:] - bends[:, :-lag]
    bends *= stances.index < stances.spread(stances.start + stances.length - 3 * lag)
    tilt, twist, speed = bends
    # Twist moves a sensor that sits beside the shaft, and leaks into the tilt: take it out of both.
    twists = stances.mean(twist**2) + _FAINT_RAD_PER_S**2 / 10
    tilt, speed = (
        v - twist * stances.spread(stances.mean(v * twist) / twists) for v in (tilt, speed)
    )
    tilts = stances.mean(tilt**2) + 1e-12
    # Noise lowers the slope and raises the ratio of sizes: the height lies between them.
    slope_m, ratio_m = stances.mean(tilt * speed) / tilts, np.sqrt(stances.mean(speed**2) / tilts)
    handle_m = SENSOR_HEIGHT * DEFAULT_CANE_LENGTH_M
    below_m = (handle_m - (np.abs(slope_m) + ratio_m) / 2).clip(min=0)
    weight = tilts / (tilts + _FAINT_RAD_PER_S**2)
    total_m, weights = sums_within(impact, np.stack([weight * below_m, weight]), samples(_POOLED_S))
    return np.asarray(np.interp(handle_m - total_m / (weights + _PRIOR), _MEASURED_M, _HEIGHT))
