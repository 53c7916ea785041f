"""The true swing phases in a foot switch's column, and how a detector compares with them."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import CanedockError
from analysis.recording import Floats, Recording
from analysis.signals.sampling import unbroken_spans
from analysis.swing.detect import LONGEST_GAP_S, Swing, grid_of, swings_of

ALLOWED_DELAY_S = 0.1  # the paper's clinical limit at the start of swing
_BOUNCE_S = 0.08  # a switch that opens for less has only bounced


@dataclass(frozen=True)
class Score:
    """A delay is positive where the detector is late."""

    true_count: int
    found_count: int
    start_delays_s: list[float]
    """For each true swing that a found one overlaps."""
    end_delays_s: list[float]

    def __add__(self, other: "Score") -> "Score":
        return Score(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def missed_count(self) -> int:
        return self.true_count - len(self.start_delays_s)

    @property
    def false_count(self) -> int:
        return self.found_count - len(self.start_delays_s)

    @property
    def start_f1(self) -> float | None:
        """Counts a swing only if it starts within ALLOWED_DELAY_S of the true one."""
        timely = sum(abs(delay_s) <= ALLOWED_DELAY_S for delay_s in self.start_delays_s)
        total = self.true_count + self.found_count
        return 2 * timely / total if total else None


NO_SCORE = Score(0, 0, [], [])


def stance_at(recording: Recording, label: str, grid_s: Floats) -> Floats:
    """1 in stance, 0 in swing and NaN where the column is empty, from the nearest row."""
    column = recording.columns.get(label)
    if column is None:
        raise CanedockError("There is no column {name}. Check --label.", name=label)
    rows = np.interp(grid_s, recording.time_s, np.arange(len(column))).round().astype(int)
    stance: Floats = column[rows]
    if len(odd := stance[(stance != 0) & (stance != 1) & ~np.isnan(stance)]):
        raise CanedockError(
            "The column {name} holds {value:g}. It must be 1 in stance and 0 in swing.",
            name=label,
            value=odd[0],
        )
    return stance


def score_against(recording: Recording, label: str, found: list[Swing]) -> Score:
    """Swings are compared wherever the label is known."""
    total = NO_SCORE
    for span in unbroken_spans(recording.time_s, LONGEST_GAP_S):
        grid_s = grid_of(recording.time_s[span])
        stance = stance_at(recording, label, grid_s)
        known_s, stance = grid_s[~np.isnan(stance)], stance[~np.isnan(stance)]
        for part in unbroken_spans(known_s, LONGEST_GAP_S):
            first_s, last_s = known_s[part][[0, -1]]
            in_swing = np.interp(grid_of(known_s[part]), known_s[part], stance[part]) < 0.5
            true = [s for s in swings_of(in_swing, first_s) if s.end_s - s.start_s >= _BOUNCE_S]
            total += compare(true, [s for s in found if first_s <= s.start_s <= last_s])
    return total


def compare(true: list[Swing], found: list[Swing]) -> Score:
    """Pairs each true swing with the overlapping one that starts nearest. Both are in order."""
    start_delays_s, end_delays_s = [], []
    starts_s, ends_s = (np.array([getattr(s, key) for s in found]) for key in ("start_s", "end_s"))
    unpaired = 0
    for swing in true:
        first = max(unpaired, int(ends_s.searchsorted(swing.start_s, side="right")))
        last = int(starts_s.searchsorted(swing.end_s))
        if first < last:
            nearest = first + int(np.abs(starts_s[first:last] - swing.start_s).argmin())
            start_delays_s.append(round(found[nearest].start_s - swing.start_s, 3))
            end_delays_s.append(round(found[nearest].end_s - swing.end_s, 3))
            unpaired = nearest + 1
    return Score(len(true), len(found), start_delays_s, end_delays_s)
