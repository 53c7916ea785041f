"""What the user can say about a file that does not say it itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each option overrides what the reader would find. A column is a name, or a number from 1."""

    time_column: str | None = None
    acc_columns: tuple[str, ...] = ()
    gyr_columns: tuple[str, ...] = ()
    mag_columns: tuple[str, ...] = ()
    time_unit: str | None = None
    acc_unit: str | None = None
    gyr_unit: str | None = None
    rate_hz: float | None = None
    """Takes the rows as evenly spaced, whatever times the file holds."""
    date_format: str | None = None
    """As for `datetime.strptime`."""
    encoding: str | None = None
    sheet: str | None = None
    single_precision: bool = False
    """No flag. Holds all but the times as float32: half the memory, and finer than any sensor."""
