"""Fits a swing model to one person's walks with a foot switch.

`paper` is Kizawa and Kudo's 12-8-1 network: three accelerations and the gyroscope's main axis,
low-passed at 5 Hz, now and at the two samples before. They give neither the smoothing nor the
optimiser; we average five outputs and back-propagate with Adam.

`default` sees all six channels over the last half second. It also learns from copies of the walk
that are faster, slower and worn a little askew, and from standing still.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import CanedockError
from analysis.orientation.quaternions import from_euler, rotate
from analysis.recording import GRAVITY_MPS2, Floats, Recording
from analysis.signals.peaks import true_runs
from analysis.swing.detect import grid_of, inputs_at, low_passed, samples_at, spans_of
from analysis.swing.labels import stance_at
from analysis.swing.model import RATE_HZ, Design, SwingModel
from analysis.swing.network import fit_network

DESIGNS = {
    "default": Design(10.0, (0, 3, 7, 12, 20, 32, 50), 16, 3, 0.6, 0.4, 15),
    "paper": Design(5.0, (0, 1, 2), 8, 5, 0.5, 0.5, 1),
}
FEWEST_SWINGS = 3
LONGEST_WALKS_S = 1800.0  # the paper found 100 s best; this bounds the memory

_COPIES = 12
_MOST_EXAMPLES = 60_000
_PACE_RANGE = 1.25  # as a factor, either way
_ASKEW_SD_DEG = 6.0  # about each axis, as when a strap is put on again
_STANDING_SHARE = 0.05
_STANDING_NOISE = np.array([0.1, 0.1, 0.1, 3.0, 3.0, 3.0])  # sway, in m/s² and °/s


@dataclass(frozen=True)
class Walk:
    """An unbroken stretch at RATE_HZ."""

    samples: Floats
    swing: Floats
    """1 in swing, 0 in stance, NaN if unknown."""


def walks_in(recording: Recording, label: str) -> list[Walk]:
    spans = spans_of(recording)
    _check_duration(sum(np.ptp(recording.time_s[span]) for span in spans))
    grids_s = (grid_of(recording.time_s[span]) for span in spans)
    return [Walk(samples_at(recording, g), 1 - stance_at(recording, label, g)) for g in grids_s]


def train_model(walks: Sequence[Walk], method: str = "default", seed: int = 0) -> SwingModel:
    """The same walks and seed give the same model."""
    design, random = DESIGNS[method], np.random.default_rng(seed)
    samples = np.concatenate([walk.samples for walk in walks])
    _check_duration(len(samples) / RATE_HZ)
    _check_labels(walks)
    up = samples[:, :3].mean(axis=0)
    up /= np.linalg.norm(up)
    if method == "paper":
        channels = np.eye(6)[[0, 1, 2, 3 + int(samples[:, 3:].var(axis=0).argmax())]]
    else:
        channels = np.eye(6)
        copies = min(_COPIES, 3 * _MOST_EXAMPLES // len(samples))
        walks = [*walks, *(_varied(walk, random) for _ in range(copies) for walk in walks)]
        walks += _standing(up, round(_STANDING_SHARE * len(samples) * (copies + 1)), random)
    inputs, targets = _examples(walks, channels, design, random)
    return SwingModel(
        method,
        seed,
        design,
        channels,
        *fit_network(inputs, targets, design.hidden_count, random),
        up,
    )


def _check_duration(duration_s: float) -> None:
    if duration_s > LONGEST_WALKS_S:
        raise CanedockError(
            "Training takes up to 30 minutes of recording. Cut it; 100 s is enough."
        )


def _check_labels(walks: Sequence[Walk]) -> None:
    changes = sum(len(true_runs(np.diff(walk.swing) == 1)) for walk in walks)
    if changes < FEWEST_SWINGS:
        raise CanedockError(
            "The label goes from stance (1) to swing (0) {count} times, and training needs "
            "{fewest}. Record a longer walk, or check --label.",
            count=changes,
            fewest=FEWEST_SWINGS,
        )


def _varied(walk: Walk, random: np.random.Generator) -> Walk:
    pace = _PACE_RANGE ** random.uniform(-1, 1)
    rows = np.arange(0, len(walk.samples) - 0.5, pace)
    samples = np.column_stack([np.interp(rows, np.arange(len(c)), c) for c in walk.samples.T])
    askew = _askew(random)
    acc, gyr = rotate(askew, samples[:, :3]), rotate(askew, samples[:, 3:])
    vigour = pace * _PACE_RANGE ** random.uniform(-0.5, 0.5)
    return Walk(np.c_[acc, gyr * vigour], walk.swing[rows.round().astype(int)])


def _standing(up: Floats, count: int, random: np.random.Generator) -> list[Walk]:
    """A treadmill walk holds no standing, in which the detector must stay silent."""
    length = 20
    gravities = (rotate(_askew(random, 2), GRAVITY_MPS2 * up) for _ in range(count // length))
    return [
        Walk(
            np.r_[gravity, 0, 0, 0] + _STANDING_NOISE * random.normal(size=(length, 6)),
            np.zeros(length),
        )
        for gravity in gravities
    ]


def _askew(random: np.random.Generator, times: float = 1) -> Floats:
    return from_euler(np.radians(random.normal(0, times * _ASKEW_SD_DEG, 3)))


def _examples(
    walks: Sequence[Walk], channels: Floats, design: Design, random: np.random.Generator
) -> tuple[Floats, Floats]:
    share = _MOST_EXAMPLES / sum(len(walk.swing) for walk in walks)
    inputs, targets = [], []
    for walk in walks:
        rows = np.flatnonzero(~np.isnan(walk.swing) & (random.random(len(walk.swing)) < share))
        if len(rows):
            inputs.append(inputs_at(low_passed(walk.samples @ channels.T, design), rows, design))
            targets.append(walk.swing[rows])
    return np.concatenate(inputs), np.concatenate(targets)
