"""Finds the reference recordings, which are not part of the project, and scores events on them."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "recordings"
RECORDINGS = Path(os.environ.get("CANEDOCK_RECORDINGS", _BESIDE_CHECKOUT))
ABSENT = "the reference recordings are absent; CANEDOCK_RECORDINGS names their folder"


@dataclass(frozen=True)
class Trial:
    folder: Path
    description: dict[str, Any]

    def path(self, position: str | None = None) -> Path:
        """The file of the sensor at `position`, or of the first sensor."""
        sensors = self.description["sensors"]
        return self.folder / str(sensors[position or next(iter(sensors))]["file"])


def trials(set_name: str) -> Iterator[Trial]:
    for path in sorted((RECORDINGS / set_name).glob("*.json")):
        yield Trial(path.parent, json.loads(path.read_text(encoding="utf-8")))


def match_events(
    true_s: Sequence[float], found_s: Sequence[float], tolerance_s: float = 0.25
) -> list[tuple[int, int]]:
    """Index pairs (true, found), one to one and closest first."""
    candidates = sorted(
        (abs(true - found), i, j)
        for i, true in enumerate(true_s)
        for j, found in enumerate(found_s)
        if abs(true - found) <= tolerance_s
    )
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for _, i, j in candidates:
        if i not in pairs and j not in taken:
            pairs[i] = j
            taken.add(j)
    return sorted(pairs.items())


def f1_score(matches: int, true: int, found: int) -> float:
    return 2 * matches / (true + found)
