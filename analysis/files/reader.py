"""The one way in for recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import CanedockError
from analysis.files import times
from analysis.files.columns import (
    SENSORS,
    SENSTICK_UNITS,
    Channel,
    column_named,
    is_native,
    lone_sensor,
    no_accelerometer,
    sensor_channel,
)
from analysis.files.layout import Layout
from analysis.files.options import ReadOptions
from analysis.files.rows import at_lines
from analysis.files.scaling import convert_units
from analysis.files.sources import Sources, open_sources
from analysis.files.table import Table, check_length, layout_of, read_table, separate_repeated_times
from analysis.files.text import Source
from analysis.recording import Floats, Recording

_BRIDGED_S = 0.25  # a longer hole in the gyroscope could hide a whole swing


@dataclass(frozen=True)
class FileRecording(Recording):
    notes: tuple[str, ...] = ()
    """What was mended or worked out, for the user to see."""
    row_time_s: Floats | None = None
    """The time of each row of the file, in its order, if rows were dropped or sorted."""

    def row_samples(self) -> NDArray[np.int32] | None:
        """The sample for each row of the file, if they differ. A dropped row takes the next."""
        if self.row_time_s is None:
            return None
        return self.time_s[:-1].searchsorted(self.row_time_s).astype(np.int32)


def read_recording(
    path: Path,
    *,
    columns: Sequence[str] = (),
    options: ReadOptions | None = None,
    gyroscope: bool = True,
    magnetometer: bool = True,
    progress: Callable[[float], None] | None = None,
) -> FileRecording:
    """Reads a table of samples: finite, in our units, with strictly rising times.

    Those of `columns` that the file has are read as well, with NaN for a missing cell.
    """
    options = options or ReadOptions()
    progress = progress or (lambda _: None)
    optional = ["gyr"] * gyroscope + ["mag"] * magnetometer
    notes: list[str] = []
    with open_sources(path, options) as sources:
        layout = layout_of(sources.main)
        channels = _channels(sources, layout, optional, options, notes)
        for name in columns:
            if (column := column_named(layout, name)) is not None:
                channels[f"column {name}"] = Channel((column,))
        table = read_table(sources.main, layout, channels, options, notes, progress)
        _keep_samples(table, notes)
        for quantity in optional:
            if quantity not in channels and (source := sources.companion(quantity)):
                channel = _join(table, source, quantity, options, notes, progress)
                channels[quantity] = _in_senstick_unit(sources, layout, quantity, channel)
    table.start_at_zero()
    times.check_gaps(table.time_s, table.lines, notes)
    convert_units(table, channels, options, is_native(layout), notes)
    values = table.values
    extras = {name: values[key][:, 0] for name in columns if (key := f"column {name}") in values}
    return FileRecording(
        table.time_s,
        values["acc"],
        values.get("gyr"),
        values.get("mag"),
        extras,
        table.started_at,
        tuple(notes),
        table.row_time_s,
    )


def _channels(
    sources: Sources, layout: Layout, optional: list[str], options: ReadOptions, notes: list[str]
) -> dict[str, Channel]:
    acc = sensor_channel(layout, "acc", options.acc_columns, notes) or lone_sensor(layout, "acc")
    if acc is None:
        raise no_accelerometer(layout)
    channels = {"acc": _in_senstick_unit(sources, layout, "acc", acc)}
    for quantity in optional:
        wanted = options.gyr_columns if quantity == "gyr" else options.mag_columns
        if channel := sensor_channel(layout, quantity, wanted, notes):
            channels[quantity] = channel
    return channels


def _in_senstick_unit(sources: Sources, layout: Layout, quantity: str, channel: Channel) -> Channel:
    headerless = sources.from_senstick and not any(layout.names)
    return replace(channel, unit=SENSTICK_UNITS[quantity]) if headerless else channel


def _keep_samples(table: Table, notes: list[str]) -> None:
    """A sample is a row with an acceleration. The other sensors are interpolated to those."""
    kept = _complete(table.values["acc"])
    if not kept.any():
        raise CanedockError("No row has all three accelerations. Export the recording again.")
    if not kept.all():
        notes.append(f"Rows without an acceleration were left out: {at_lines(table.lines[~kept])}.")
    if (fillers := _fillers(table.values["acc"])).any():
        lines = at_lines(table.lines[fillers])
        notes.append(f"Rows of zeros were taken for lost samples: {lines}.")
        kept &= ~fillers
    for quantity in sorted({"gyr", "mag"} & table.values.keys()):
        values = table.values[quantity]
        known = _complete(values)
        if not known.any():
            del table.values[quantity]
        elif (wanted := kept & ~known).any():
            notes.append(
                f"The gyroscope lacks values: {at_lines(table.lines[wanted])}. Short "
                "holes were interpolated, and rows in long ones left out."
                if quantity == "gyr"
                else f"The magnetometer was interpolated: {at_lines(table.lines[wanted])}."
            )
            known_s, wanted_s = table.time_s[known], table.time_s[wanted]
            for column in values.T:
                column[wanted] = np.interp(wanted_s, known_s, column[known])
            if quantity == "gyr":
                kept[wanted] = _bridged(wanted_s, known_s)
    table.keep(kept)
    check_length(len(table.time_s))
    separate_repeated_times(table, notes)


def _join(
    table: Table,
    source: Source,
    quantity: str,
    options: ReadOptions,
    notes: list[str],
    progress: Callable[[float], None],
) -> Channel:
    """Adds a sensor from a table of its own, at the accelerometer's times."""
    own_notes: list[str] = []
    try:
        layout = layout_of(source)
        channel = sensor_channel(layout, quantity, (), own_notes) or lone_sensor(layout, quantity)
        if channel is None:
            raise CanedockError("It has no x, y and z columns. Mend it, or move it away.")
        other = read_table(source, layout, {quantity: channel}, options, own_notes, progress)
        other.keep(_complete(other.values[quantity]))
        check_length(len(other.time_s))
        separate_repeated_times(other, own_notes)
        other.time_s += other.origin_s - table.origin_s
        covered = _bridged(table.time_s, other.time_s)
        if quantity == "gyr" and covered.sum() < 2:
            raise CanedockError("Its times are not the accelerometer's. Move it away.")
    except CanedockError as error:
        raise CanedockError("{file}: {cause}", file=source.name, cause=error) from error
    notes.append(f"The {SENSORS[quantity]} was read from {source.name}.")
    notes.extend(f"{source.name}: {note}" for note in own_notes)
    if quantity == "gyr" and not covered.all():
        notes.append(f"Rows without a gyroscope were left out: {at_lines(table.lines[~covered])}.")
        table.keep(covered)
    values, count = other.values[quantity], len(table.time_s)
    joined = values[:count] if len(values) >= count else np.empty((count, 3))  # spares a copy
    for axis, column in enumerate(values.T):
        joined[:, axis] = np.interp(table.time_s, other.time_s, column)
    table.values[quantity] = joined
    return channel


def _complete(values: Floats) -> NDArray[np.bool_]:
    missing = np.isnan(values)
    return np.asarray(~(missing[:, 0] | missing[:, 1] | missing[:, 2]))


def _fillers(acc: Floats) -> NDArray[np.bool_]:
    """The zeros that some loggers write for a lost sample. If all are, the sensor was off."""
    zeros = np.asarray((acc[:, 0] == 0) & (acc[:, 1] == 0) & (acc[:, 2] == 0))
    return np.asarray(zeros & ~zeros.all())


def _bridged(wanted_s: Floats, known_s: Floats) -> NDArray[np.bool_]:
    """Which of the wanted times lie in no long hole of the known ones, nor far beyond them."""
    edges_s = np.r_[-np.inf, known_s, np.inf]
    holes = np.flatnonzero(np.diff(edges_s) > _BRIDGED_S)
    bridged = np.ones(len(wanted_s), dtype=bool)
    starts = np.searchsorted(wanted_s, edges_s[holes] + _BRIDGED_S / 2)
    ends = np.searchsorted(wanted_s, edges_s[holes + 1] - _BRIDGED_S / 2)
    for start, end in zip(starts, ends, strict=True):
        bridged[start:end] = False
    return bridged
