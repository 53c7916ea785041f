"""The facility's name and address, and other single values."""

from sqlite_utils import Database

from analysis.errors import CanedockError
from sync.facility.store.text import one_line
from sync.protocol.codes import checked_address


def get(db: Database, name: str) -> str | None:
    row = db.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
    return row[0] if row else None


def put(db: Database, name: str, value: str) -> None:
    if get(db, name) != value:
        db.execute("REPLACE INTO settings VALUES (?, ?)", [name, value])


def configure(db: Database, name: str | None = None, address: str | None = None) -> None:
    """Changes whichever is given."""
    if name is not None:
        put(db, "name", one_line(name))
    if address is not None:
        put(db, "address", checked_address(address))


def name(db: Database) -> str:
    return get(db, "name") or "Facility"


def address(db: Database) -> str:
    """Where docks reach the server: as configured, or else where it last listened."""
    if known := get(db, "address") or get(db, "listening"):
        return known
    raise CanedockError(
        "The facility has no address for docks to use. "
        "Run 'canedock facility settings --address https://...'."
    )
