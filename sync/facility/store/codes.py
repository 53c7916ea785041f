"""Enrolment codes. Only a digest of the secret is kept, so a code is shown once."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from analysis.errors import CanedockError
from sync.facility.store import keys, people, settings
from sync.facility.store.text import one_line
from sync.protocol.codes import SECRET_BYTES, Code
from sync.protocol.keys import fingerprint

# Time for a code to be posted and for a relative to visit.
VALID_DAYS = 7
MOST_VALID_DAYS = 90
MOST_INVITEES = 200
_SELECT = "SELECT id, dock_name, expires_s, used_by FROM codes"


@dataclass(frozen=True, slots=True)
class Invitation:
    id: str
    dock_name: str
    expires_s: float
    used_by: str | None
    people: list[str]


def issue(
    db: Database,
    person_ids: Sequence[str],
    now_s: float,
    *,
    dock_name: str = "",
    valid_days: float = VALID_DAYS,
) -> str:
    """The text of a new code, which entitles one dock to these people."""
    invitees = [people.get(db, person_id).id for person_id in dict.fromkeys(person_ids)]
    if not 0 < len(invitees) <= MOST_INVITEES or not 0 < valid_days <= MOST_VALID_DAYS:
        raise CanedockError(
            "A code is for 1 to {people} people and lasts at most {days} days.",
            people=MOST_INVITEES,
            days=MOST_VALID_DAYS,
        )
    key = keys.keyring(db).current
    code = Code(settings.address(db), fingerprint(key.public), secrets.token_bytes(SECRET_BYTES))
    code_id, name = secrets.token_hex(6), one_line(dock_name, may_be_empty=True)
    db.execute(
        "INSERT INTO codes VALUES (?, ?, ?, ?, NULL)",
        [code_id, _digest(code.secret.hex()), name, now_s + valid_days * 86_400],
    )
    rows = [(code_id, place, person_id) for place, person_id in enumerate(invitees)]
    db.conn.executemany("INSERT INTO invitees VALUES (?, ?, ?)", rows)
    return code.text()


def outstanding(db: Database, now_s: float) -> list[Invitation]:
    """Those that could still be used."""
    query = f"{_SELECT} WHERE used_by IS NULL AND expires_s > ? ORDER BY expires_s"
    return [_invitation(db, row) for row in db.execute(query, [now_s]).fetchall()]


def revoke(db: Database, code_id: str) -> None:
    if not db.execute("DELETE FROM codes WHERE id = ? AND used_by IS NULL", [code_id]).rowcount:
        raise CanedockError(
            'There is no unused code "{code}". If it was used, revoke the dock.', code=code_id
        )


def by_secret(db: Database, secret: str) -> Invitation | None:
    row = db.execute(f"{_SELECT} WHERE digest = ?", [_digest(secret)]).fetchone()
    return _invitation(db, row) if row else None


def use(db: Database, code_id: str, dock_id: str) -> None:
    db.execute("UPDATE codes SET used_by = ? WHERE id = ?", [dock_id, code_id])


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()


def _invitation(db: Database, row: tuple[Any, ...]) -> Invitation:
    code_id, dock_name, expires_s, used_by = row
    invitees = db.execute("SELECT person FROM invitees WHERE code = ? ORDER BY place", [code_id])
    return Invitation(code_id, dock_name, expires_s, used_by, [person for (person,) in invitees])
