"""Reads a trained model's file."""

import json
from pathlib import Path
from typing import Any

_LARGEST_BYTES = 50_000_000


def read_model_json(path: Path) -> Any:
    """None if the file is too large or no JSON, which the model's `from_json` then refuses."""
    with path.open("rb") as file:
        content = file.read(_LARGEST_BYTES)
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None
