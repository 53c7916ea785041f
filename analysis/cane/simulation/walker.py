"""A simulated person's build and habits, and the cycles they walk."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from analysis.recording import Floats

Gait = Literal["two-point", "three-point"]


@dataclass(frozen=True)
class Walker:
    seed: int = 0
    speed_mps: float = 0.6
    """The usual pace. The model is meant for 0.2 to 1.3 m/s."""
    cane_length_m: float = 0.85
    gait: Gait = "two-point"
    """Two-point: the cane moves with a foot. Three-point: the body waits while the cane moves."""
    stride_at_1_mps_m: float = 1.12
    cycle_cv: float = 0.04
    """SD over mean of the cycle time."""
    arm_swing: float = 0.25
    """How much faster than the body the hand moves in mid-swing, as a share of the speed."""
    tip_slip: float = 0.01
    """The share of each stride that the planted tip slides."""
    lift_m: float = 0.04
    landing_mps: float = 0.35
    """How fast the tip meets the ground at 1 m/s; raising it hardens the impact."""
    left_hand: bool = False
    sensor_height: float = 0.9
    """From the tip, in cane lengths."""
    mounting_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The sensor's rotation vector from x right, y up the shaft and z backwards."""
    noise: float = 1.0
    """In multiples of a consumer sensor's noise and gyro bias."""

    @classmethod
    def random(cls, seed: int) -> Self:
        """One of a varied population, the same for the same seed."""
        rng = np.random.default_rng([seed, 0])
        speed_mps = rng.uniform(0.2, 1.3)
        x, y, z = rng.uniform(-180, 180, 3).tolist()
        return cls(
            seed=seed,
            speed_mps=speed_mps,
            cane_length_m=rng.uniform(0.72, 0.98),
            gait="three-point" if rng.uniform(0.3, 0.8) > speed_mps else "two-point",
            stride_at_1_mps_m=rng.uniform(0.98, 1.25),
            cycle_cv=rng.uniform(0.02, 0.08),
            arm_swing=rng.uniform(0.0, 0.5),
            tip_slip=rng.uniform(0.0, 0.05),
            lift_m=rng.uniform(0.025, 0.06),
            landing_mps=rng.uniform(0.25, 0.5),
            left_hand=rng.random() < 0.5,
            sensor_height=rng.uniform(0.8, 0.97),
            mounting_deg=(x, y, z),
        )

    @property
    def surge(self) -> float:
        """The hand's speed in mid-swing less its mean speed, as a share of the mean."""
        return self.arm_swing - (0.7 if self.gait == "three-point" else 0.0)


@dataclass(frozen=True)
class Cycles:
    """One value per cycle; a cycle runs from one lift of the tip to the next."""

    cycle_s: Floats
    air_s: Floats
    stride_m: Floats
    lift_m: Floats
    landing_mps: Floats


def draw_cycles(walker: Walker, speed_mps: Floats, rng: np.random.Generator) -> Cycles:
    """One cycle at about each of the speeds. Slower walking has both shorter and slower strides."""

    def scatter(cv: float) -> Floats:
        return np.exp(rng.normal(-(cv**2) / 2, cv, len(speed_mps)))

    stride_m = walker.stride_at_1_mps_m * speed_mps**0.58
    cycle_s = stride_m / speed_mps * scatter(walker.cycle_cv)
    return Cycles(
        cycle_s=cycle_s,
        air_s=np.minimum(0.47 * cycle_s**0.6, 0.48 * cycle_s) * scatter(0.04),
        stride_m=stride_m * scatter(walker.cycle_cv),
        lift_m=walker.lift_m * scatter(0.15),
        landing_mps=walker.landing_mps * np.sqrt(speed_mps) * scatter(0.2),
    )
