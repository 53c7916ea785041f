"""An index of the records by hour of the cane's counter.

It finds a day's records without an index on each one, and remembers what must be derived again,
so that a harvest costs the same however much is stored.
"""

from collections import defaultdict
from collections.abc import Iterable

from sqlite_utils import Database

from gateway.store import assignments

HOUR_MS = 3_600_000
# The values of `stale`.
CLOCK_CHANGED, RECORDS_CHANGED = 1, 2


def index(db: Database, log_id: int, entries: Iterable[tuple[int, int, int, bool]]) -> None:
    """Takes the position, boot and tick of each new record, and whether it is a strike."""
    groups = defaultdict(list)
    for position, boot, tick_ms, is_strike in entries:
        groups[boot, tick_ms // HOUR_MS].append((position, tick_ms, is_strike))
    for (boot, hour), group in groups.items():
        positions, ticks_ms, strikes = zip(*group, strict=True)
        db.execute(
            """INSERT INTO hours VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL)
            ON CONFLICT DO UPDATE SET
            first_position = min(first_position, excluded.first_position),
            last_position = max(last_position, excluded.last_position),
            first_tick_ms = min(first_tick_ms, excluded.first_tick_ms),
            last_tick_ms = max(last_tick_ms, excluded.last_tick_ms),
            strikes = strikes + excluded.strikes, stale = excluded.stale""",
            [
                *(log_id, boot, hour, min(positions), max(positions)),
                *(min(ticks_ms), max(ticks_ms), sum(strikes), RECORDS_CHANGED),
            ],
        )


def forget(db: Database, log_id: int, cane_id: str) -> None:
    span = db.execute(
        "SELECT min(start_s), max(end_s) FROM hours WHERE log = ?", [log_id]
    ).fetchone()
    if span[0] is not None:
        assignments.mark_stale(db, cane_id, *span)
    db.execute("DELETE FROM hours WHERE log = ?", [log_id])


def mark_clock_changed(db: Database, log_id: int, boot: int, from_tick_ms: int = 0) -> None:
    db.execute(
        "UPDATE hours SET stale = ? WHERE log = ? AND boot = ? AND hour >= ? AND stale = 0",
        [CLOCK_CHANGED, log_id, boot, from_tick_ms // HOUR_MS],
    )


def strike_count(db: Database) -> int:
    """Every strike record stored, doubted or not."""
    return int(db.execute("SELECT total(strikes) FROM hours").fetchone()[0])


def undated_strikes(db: Database, cane_id: str) -> int:
    """Strikes that are kept but are on no day, because no clock ever met their boot."""
    row = db.execute(
        """SELECT total(strikes) FROM hours INDEXED BY hours_by_time
        JOIN logs ON logs.id = hours.log WHERE start_s IS NULL AND stale = 0 AND cane = ?""",
        [cane_id],
    ).fetchone()
    return int(row[0])
