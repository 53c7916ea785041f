"""A swing model as a C header, for a microcontroller."""

from pathlib import Path

import jinja2
import numpy as np

from analysis.recording import Floats
from analysis.swing.detect import filter_gain
from analysis.swing.model import RATE_HZ, SwingModel


def c_header(model: SwingModel) -> str:
    """C99 with no allocation: the weights, and `swing_step`, which decides as Python does."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    environment.filters["c"] = _literal
    source = Path(__file__).with_name("header.h.j2").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        model=model, design=model.design, gain=filter_gain(model.design), rate_hz=round(RATE_HZ)
    )


def _literal(value: Floats | float) -> str:
    array = np.asarray(value)
    if array.ndim == 0:
        return f"{np.float32(array):.8e}f"
    return "{" + (",\n    " if array.ndim > 1 else ", ").join(map(_literal, array)) + "}"
