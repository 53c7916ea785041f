"""Decides which of a recording's channels can be used, and says why not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import CanedockError
from analysis.recording import Floats, Recording
from analysis.report.i18n import phrase
from analysis.waist.events import Events, switch_events

SWITCH_COLUMNS = (
    ("foot_switch_left", "foot_switch_right"),
    ("left_foot_switch", "right_foot_switch"),
    ("foot_contact_left", "foot_contact_right"),
)
"""The names, left then right, by which foot switches are recognised."""

_LONE_SWITCH = "foot_switch"
COLUMNS = (*(name for pair in SWITCH_COLUMNS for name in pair), _LONE_SWITCH)
"""What to ask the reader for."""

# A sensor at rest can repeat one value on one axis; one that moves this much cannot.
_MOVING_MPS2 = 0.1

NO_GYROSCOPE = phrase(
    "There is no gyroscope with three working axes, so the sway includes the pelvis's roll."
)
UNUSABLE_SWITCHES = phrase(
    "A working foot switch is needed under each foot, so the events come from the sensor instead."
)


def working_channels(recording: Recording) -> Recording:
    """Without the gyroscope if part of it is dead. A dead accelerometer axis is an error."""
    acc_mps2, gyr_dps = recording.acc_mps2, recording.gyr_dps
    if len(acc_mps2) and acc_mps2.std(axis=0).max() > _MOVING_MPS2 and (axis := _dead(acc_mps2)):
        raise CanedockError(
            "The accelerometer's {axis} axis never changes. Check the sensor and record again.",
            axis=axis,
        )
    if gyr_dps is not None and (len(gyr_dps) == 0 or _dead(gyr_dps)):
        return replace(recording, gyr_dps=None)
    return recording


def foot_switch_events(
    recording: Recording, names: Sequence[str], notes: list[str]
) -> Events | None:
    """From the two columns in `names`, or else from any that are recognised. Adds to `notes`."""
    columns = recording.columns
    if missing := [name for name in names if name not in columns]:
        raise CanedockError("There is no column {name}. Check its spelling.", name=missing[0])
    for left, right in [names] if names else SWITCH_COLUMNS:
        if left in columns and right in columns:
            events = switch_events(recording.time_s, columns[left], columns[right])
            if len({contact.side for contact in events.contacts}) == 2:
                return events
    if names or any(name in columns for name in COLUMNS):
        notes.append(UNUSABLE_SWITCHES)
    return None


def _dead(vectors: Floats) -> str | None:
    spreads = np.ptp(vectors, axis=0)
    return next((axis for axis, spread in zip("xyz", spreads, strict=True) if not spread > 0), None)
