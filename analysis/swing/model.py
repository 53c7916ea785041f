"""A trained swing detector, and its JSON file."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import CanedockError
from analysis.files.model import read_model_json
from analysis.recording import Floats

RATE_HZ = 100.0
FORMAT = "canedock-swing-model"
METHODS = ("default", "paper")
VERSION = 1
_MOST_SAMPLES = 500  # of any delay or count
_LARGEST_WEIGHT = 1e6


@dataclass(frozen=True)
class Design:
    """What is chosen before training. Counts are samples at RATE_HZ."""

    cutoff_hz: float
    """Of the first-order low-pass on the inputs. Lower is calmer, and later."""
    delays: tuple[int, ...]
    """How long ago each input was taken."""
    hidden_count: int
    smoothing_count: int
    """The output is averaged over this many."""
    swing_above: float
    stance_below: float
    hold_count: int
    """A phase lasts at least this long. More stops chatter, and hides quick steps."""


@dataclass(frozen=True)
class SwingModel:
    method: str
    seed: int
    design: Design
    channels: Floats
    """Rows that weigh acc x, y, z (m/s²) and gyr x, y, z (°/s) into each channel."""
    hidden_weights: Floats
    """A row for each tanh unit. Its inputs are all channels at the first delay, then the next."""
    hidden_biases: Floats
    output_weights: Floats
    output_bias: float
    """The logistic output is near 1 in swing."""
    up: Floats
    """The direction of the mean acceleration in training, which tells how the sensor was worn."""

    def to_json(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        document = {"format": FORMAT, "version": VERSION, "rate_hz": RATE_HZ} | values
        document["design"] = vars(self.design)
        return json.dumps(document, default=np.ndarray.tolist) + "\n"


def load_model(path: Path) -> SwingModel:
    document = read_model_json(path)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CanedockError("This is no swing model. Make one with 'canedock train swing'.")
    if document.get("version") != VERSION:
        raise CanedockError("This model is of another version. Upgrade canedock, or train again.")
    try:
        return _checked(document)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise CanedockError("The model is damaged. Copy it again, or train again.") from error


def _checked(document: dict[str, Any]) -> SwingModel:
    stored = document["design"]
    design = Design(
        float(_numbers(stored["cutoff_hz"], (), 0.5, RATE_HZ)),
        tuple(_count(delay, 0) for delay in stored["delays"]),
        _count(stored["hidden_count"], 1),
        _count(stored["smoothing_count"], 1),
        float(_numbers(stored["swing_above"], (), 0, 1)),
        float(_numbers(stored["stance_below"], (), 0, stored["swing_above"])),
        _count(stored["hold_count"], 1),
    )
    channel_count = _count(len(document["channels"]), 1)
    input_count = _count(channel_count * len(design.delays), 1)
    if document["method"] not in METHODS:
        raise ValueError("no such method")
    return SwingModel(
        document["method"],
        int(document["seed"]),
        design,
        _numbers(document["channels"], (channel_count, 6)),
        _numbers(document["hidden_weights"], (design.hidden_count, input_count)),
        _numbers(document["hidden_biases"], (design.hidden_count,)),
        _numbers(document["output_weights"], (design.hidden_count,)),
        float(_numbers(document["output_bias"], ())),
        _numbers(document["up"], (3,), -1, 1),
    )


def _numbers(
    value: Any,
    shape: tuple[int, ...],
    lowest: float = -_LARGEST_WEIGHT,
    highest: float = _LARGEST_WEIGHT,
) -> Floats:
    array = np.array(value, dtype=np.float64)
    if array.shape != shape or not np.all((lowest <= array) & (array <= highest)):
        raise ValueError("wrong shape or range")
    return array


def _count(value: Any, lowest: int) -> int:
    if value not in range(lowest, _MOST_SAMPLES + 1):
        raise ValueError("not a count")
    return int(value)
