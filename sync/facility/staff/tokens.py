"""Tokens that let another program read. Only a digest is kept, so a token is shown once."""

import secrets
from typing import NamedTuple

from sqlite_utils import Database

from analysis.errors import CanedockError
from sync.facility.staff.passwords import digest
from sync.facility.store.text import one_line

# No username holds a colon.
_ACTOR = "token:"


class Token(NamedTuple):
    id: str
    name: str
    made_s: float
    used_s: float | None


def issue(db: Database, name: str, now_s: float) -> tuple[str, str]:
    """Its id and its secret."""
    token_id, secret = secrets.token_hex(4), f"canedock_{secrets.token_urlsafe(32)}"
    row = [token_id, digest(secret), one_line(name), now_s]
    db.execute("INSERT INTO tokens VALUES (?, ?, ?, ?)", row)
    return token_id, secret


def actor_for(db: Database, secret: str) -> str | None:
    """What the audit log calls the token's holder, if it is valid."""
    row = db.execute("SELECT id FROM tokens WHERE digest = ?", [digest(secret)]).fetchone()
    return _ACTOR + row[0] if row else None


def everything(db: Database) -> list[Token]:
    rows = db.execute(
        """SELECT id, name, made_s, (SELECT max(at_s) FROM audit WHERE actor = ? || tokens.id)
        FROM tokens ORDER BY made_s""",
        [_ACTOR],
    )
    return [Token(*row) for row in rows]


def revoke(db: Database, token_id: str) -> None:
    if not db.execute("DELETE FROM tokens WHERE id = ?", [token_id]).rowcount:
        raise CanedockError('There is no token "{token}". Check the list.', token=token_id)
