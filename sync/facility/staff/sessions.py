"""Who is signed in, and which browsers each account has signed in from."""

import secrets
from typing import NamedTuple

from sqlite_utils import Database

from sync.facility.staff import accounts
from sync.facility.staff.accounts import Account
from sync.facility.staff.passwords import digest

# A ward's computer is left unattended during an appointment; a shift is over within twelve hours.
IDLE_S = 30 * 60
LONGEST_S = 12 * 3600
_MOST_BROWSERS = 20


class Session(NamedTuple):
    account: Account
    seen_s: float


def start(db: Database, account: Account, now_s: float) -> str:
    """The cookie's value. The account must still have the password that was checked."""
    secret = secrets.token_urlsafe(32)
    db.execute("DELETE FROM sessions WHERE seen_s < ?", [now_s - IDLE_S])
    db.execute(
        """INSERT INTO sessions SELECT ?, username, ?, ? FROM staff
        WHERE username = ? AND password = ?""",
        [digest(secret), now_s, now_s, account.username, account.password_hash],
    )
    db.execute("UPDATE staff SET signed_in_s = ? WHERE username = ?", [now_s, account.username])
    return secret


def find(db: Database, secret: str, now_s: float) -> Session | None:
    """Ages count either way, so that a clock that is set back prolongs no session for long."""
    row = db.execute(
        """SELECT username, seen_s FROM sessions
        WHERE digest = ? AND abs(? - seen_s) < ? AND abs(? - started_s) < ?""",
        [digest(secret), now_s, IDLE_S, now_s, LONGEST_S],
    ).fetchone()
    return Session(accounts.get(db, row[0]), row[1]) if row else None


def touch(db: Database, secret: str, now_s: float) -> None:
    db.execute("UPDATE sessions SET seen_s = ? WHERE digest = ?", [now_s, digest(secret)])


def end(db: Database, secret: str) -> None:
    db.execute("DELETE FROM sessions WHERE digest = ?", [digest(secret)])


def end_all(db: Database) -> None:
    db.execute("DELETE FROM sessions")


def remember_browser(db: Database, username: str, mark: str, now_s: float) -> None:
    db.execute("REPLACE INTO browsers VALUES (?, ?, ?)", [username, digest(mark), now_s])
    db.execute(
        """DELETE FROM browsers WHERE username = :who AND digest NOT IN
        (SELECT digest FROM browsers WHERE username = :who ORDER BY seen_s DESC LIMIT :most)""",
        {"who": username, "most": _MOST_BROWSERS},
    )


def users_of_browser(db: Database, mark: str) -> set[str]:
    rows = db.execute("SELECT username FROM browsers WHERE digest = ?", [digest(mark)])
    return {username for (username,) in rows}
