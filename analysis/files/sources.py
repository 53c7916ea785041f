"""Finds the table with the accelerometer, and the other sensors' tables that belong with it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import CanedockError
from analysis.files.columns import lone_sensor, sensor_channel
from analysis.files.options import ReadOptions
from analysis.files.table import layout_of
from analysis.files.text import Source, text_source
from analysis.files.workbook import is_workbook, sheet_sources

# How the SenStick app, phyphox, Sensor Logger and MetaWear name a file or sheet for its sensor.
_ACCELEROMETER = re.compile("acceleration|Accelerometer(?:Uncalibrated)?|TotalAcceleration")
_OTHER_SENSORS = {"gyr": ("gyro", "Gyroscope"), "mag": ("magnetic", "Magnetometer")}
_SENSTICK_FILE = re.compile(r"([a-z]+)_(\d+\.csv(?:\.gz)?)", re.IGNORECASE)
_SENSTICK_OTHERS = ("gyro", "magnetic", "brightness", "uv", "humidity", "pressure")


@dataclass(frozen=True)
class Sources:
    main: Source
    companion: Callable[[str], Source | None]
    """The table of "gyr" or "mag", where each sensor has its own."""

    @property
    def from_senstick(self) -> bool:
        match = _SENSTICK_FILE.fullmatch(self.main.name)
        return match is not None and match[1] == "acceleration"


@contextmanager
def open_sources(path: Path, options: ReadOptions) -> Iterator[Sources]:
    if path.exists() and not path.is_file():
        raise CanedockError("This is not an ordinary file. Save the recording to one first.")
    if is_workbook(path):
        with sheet_sources(path) as sheets:
            main = _chosen_sheet(sheets, options)
            yield Sources(
                main, lambda q: next((s for s in sheets if s.name in _beside(main.name, q)), None)
            )
        return

    def companion(quantity: str) -> Source | None:
        paths = (path.with_name(name) for name in _beside(path.name, quantity))
        return next((text_source(p, options.encoding) for p in paths if p.is_file()), None)

    source = text_source(path, options.encoding)
    match = _SENSTICK_FILE.fullmatch(path.name)
    if match and match[1] in _SENSTICK_OTHERS and not _has_accelerometer(source, options, True):
        raise CanedockError(
            "This file has no accelerometer. Give acceleration_{rest} or data_{rest}.",
            rest=match[2],
        )
    yield Sources(source, companion)


def _beside(name: str, quantity: str) -> list[str]:
    if not _ACCELEROMETER.search(name):
        return []
    return [_ACCELEROMETER.sub(word, name) for word in _OTHER_SENSORS[quantity]]


def _chosen_sheet(sheets: list[Source], options: ReadOptions) -> Source:
    if options.sheet:
        found = [sheet for sheet in sheets if sheet.name.casefold() == options.sheet.casefold()]
    elif len(sheets) == 1:
        found = sheets
    else:
        found = [sheet for sheet in sheets if _has_accelerometer(sheet, options, False)]
        # phyphox also writes "Linear Acceleration".
        found = [sheet for sheet in found if sheet.name == "Accelerometer"] or found
    if len(found) != 1:
        raise CanedockError(
            "Which sheet holds the recording? Give --sheet one of: {names}.",
            names=", ".join(sheet.name for sheet in (found or sheets)[:12]),
        )
    return found[0]


def _has_accelerometer(source: Source, options: ReadOptions, by_name: bool) -> bool:
    try:
        layout = layout_of(source)
        named = sensor_channel(layout, "acc", options.acc_columns, [])
    except CanedockError:
        return False
    return bool(named or (not by_name and any(layout.names) and lone_sensor(layout, "acc")))
