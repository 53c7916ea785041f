"""Reads a table's time column: how to parse it, its unit, and when the recording began."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from analysis.errors import CanedockError
from analysis.files import times
from analysis.files.cells import is_missing, looks_numeric, number, thousands_mark
from analysis.files.columns import Channel, column_named, time_channel, time_columns
from analysis.files.layout import Layout
from analysis.files.names import squashed
from analysis.files.options import ReadOptions
from analysis.files.rows import CellReader, Lines
from analysis.files.stamps import DAY_S, StampReader, is_dated, moments
from analysis.files.units import UNITS, flag_size
from analysis.recording import Floats

_UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}
_XSENS_TICKS_S = (1e-4, 1e-6)  # SampleTimeFine of the MT series, and of the DOT
_UNIX_RANGE_S = (1e9, 4e9)  # 2001 to 2096
_COUNTER_PERIODS = (2.0**16, 2.0**32)


class Clock:
    """A table's way of telling the time: numbers, stamps, a counter, or only a rate."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout = layout
        self._options = options
        self._rate_hz = options.rate_hz
        self._size_s = flag_size("time", options.time_unit) if options.time_unit else None
        self.channel = time_channel(layout, options.time_column)
        self._dated_by = [*(self.channel.indices if self.channel else ()), *time_columns(layout)]
        self._stamps = StampReader(options.date_format)
        self.readers: dict[int, CellReader] = {}
        if self._rate_hz is not None:
            times.check_rate(self._rate_hz)
            self.channel = None
        elif self.channel is None:
            self._count_at_stated_rate()
        elif options.date_format or not self._is_numeric(self.channel.indices[0]):
            self.readers = {self.channel.indices[0]: self._stamps}
            self._size_s = 1.0
        else:
            self._size_s = self._size_s or UNITS["time"].get(self.channel.unit or "")

    def seconds(self, column: Floats, lines: Lines, notes: list[str]) -> tuple[Floats, float]:
        """Each row's time from the first row's, in place; and the first row's own, in seconds."""
        if self._rate_hz:
            return np.arange(len(lines)) / self._rate_hz, 0.0
        values = column[:, 0]
        values[np.abs(values) > 1e30] = np.nan
        times.fill_missing(values, lines, notes)
        times.unwrap(values, (3600.0, DAY_S) if self.readers else _COUNTER_PERIODS)
        step = times.usual_step(values)
        size_s = self._size_s or self._size_by_rate(step, notes)
        times.check_rate(1 / (step * size_s))
        origin = float(values[0])
        values -= origin
        values *= size_s
        return values, origin * size_s + (self._stamps.first_s if self.readers else 0)

    def started_at(self, time_s: Floats, lines: Lines, notes: list[str]) -> datetime | None:
        """The date at time zero, from the first row that has a time."""
        for row, line in zip(self._layout.rows, self._layout.row_lines, strict=True):
            if line in lines[:1000] and not any(is_missing(row[i]) for i in self._dated_by[:1]):
                moment = self._moment_in(row, notes)
                since_s = float(time_s[lines.searchsorted(line)])
                return moment and moment - timedelta(seconds=since_s)
        return None

    def _moment_in(self, row: list[str], notes: list[str]) -> datetime | None:
        for column in self._dated_by:
            if unix := _unix_moment(row[column]):
                return unix
        cells = [row[column] for column in self._dated_by]
        # The date and the time of day may have a column each.
        for cell in cells + [f"{day} {time}" for day in cells for time in cells if ":" in time]:
            found = set(filter(is_dated, moments(cell, self._options.date_format).values()))
            if len(found) > 1:
                notes.append(f"The date in {cell} can be read two ways. Give --date-format.")
                return None
            if found:
                return found.pop()
        return None

    def _is_numeric(self, column: int) -> bool:
        cells = [row[column] for row in self._layout.rows if not is_missing(row[column])]
        return sum(map(looks_numeric, cells)) >= len(cells) / 2

    def _count_at_stated_rate(self) -> None:
        if not (rate_hz := self._layout.rate_hz):
            raise CanedockError(
                "No column holds the time. Call it time_s, name it with --time-column, or give "
                "the sample rate with --rate."
            )
        times.check_rate(rate_hz)
        counter = column_named(self._layout, "PacketCounter")
        if counter is None:
            self._rate_hz = rate_hz
        else:
            self.channel, self._size_s = Channel((counter,)), 1 / rate_hz

    def _size_by_rate(self, step: float, notes: list[str]) -> float:
        if squashed(self._layout.names[self._dated_by[0]]) == "sampletimefine":
            return times.unit_by_rate(step, _XSENS_TICKS_S)
        unix_s = _unix_size_s(self._layout.rows[0][self._dated_by[0]])
        size_s = unix_s if step == 1 and unix_s else times.unit_by_rate(step, list(_UNIT_NAMES))
        if size_s != 1:
            notes.append(
                f"The time names no unit. Only {_UNIT_NAMES[size_s]} gives a likely rate, "
                f"{1 / (step * size_s):.3g} Hz."
            )
        return size_s


def _value(cell: str) -> float:
    try:
        return number(cell, decimal_comma=True, thousands=thousands_mark(cell))
    except ValueError:
        return math.nan


def _unix_size_s(cell: str) -> float | None:
    value = _value(cell)
    return next((s for s in _UNIT_NAMES if _UNIX_RANGE_S[0] < value * s < _UNIX_RANGE_S[1]), None)


def _unix_moment(cell: str) -> datetime | None:
    size_s = _unix_size_s(cell)
    return datetime.fromtimestamp(_value(cell) * size_s, UTC) if size_s else None
