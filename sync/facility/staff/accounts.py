"""Staff accounts and their roles."""

import re
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from sqlite_utils import Database

from analysis.errors import CanedockError
from sync.facility.store.text import folded, one_line

LONGEST_USERNAME = 64
_SELECT = "SELECT username, name, role, password, temporary, signed_in_s FROM staff"


class Role(StrEnum):
    THERAPIST = "therapist"
    ADMINISTRATOR = "administrator"


@dataclass(frozen=True, slots=True)
class Account:
    username: str
    name: str
    role: Role
    password_hash: str = field(repr=False)
    temporary: bool
    """Someone else has seen the password, so it serves only to choose another."""
    signed_in_s: float | None

    @property
    def is_administrator(self) -> bool:
        return self.role is Role.ADMINISTRATOR


def checked_username(typed: str) -> str:
    username = folded(typed)
    if not re.fullmatch(r"\w[\w.@-]*", username) or len(username) > LONGEST_USERNAME:
        raise CanedockError(
            "A username is up to {most} letters and digits, and may hold . _ - and @.",
            most=LONGEST_USERNAME,
        )
    return username


def add(
    db: Database, username: str, name: str, role: Role, password_hash: str, *, temporary: bool
) -> Account:
    username = checked_username(username)
    if find(db, username):
        raise CanedockError('The username "{name}" is taken. Choose another.', name=username)
    row = [username, one_line(name or username), role, password_hash, temporary]
    db.execute("INSERT INTO staff VALUES (?, ?, ?, ?, ?, NULL)", row)
    return get(db, username)


def find(db: Database, username: str) -> Account | None:
    row = db.execute(f"{_SELECT} WHERE username = ?", [folded(username)]).fetchone()
    return _account(row) if row else None


def get(db: Database, username: str) -> Account:
    if account := find(db, username):
        return account
    raise CanedockError('There is no account "{name}". Check the list of staff.', name=username)


def everyone(db: Database) -> list[Account]:
    return [_account(row) for row in db.execute(f"{_SELECT} ORDER BY username")]


def set_password(db: Database, username: str, password_hash: str, *, temporary: bool) -> None:
    """Also signs the account out everywhere."""
    username = get(db, username).username
    query = "UPDATE staff SET password = ?, temporary = ? WHERE username = ?"
    db.execute(query, [password_hash, temporary, username])
    db.execute("DELETE FROM sessions WHERE username = ?", [username])


def set_role(db: Database, username: str, role: Role) -> None:
    account = get(db, username)
    if role is not Role.ADMINISTRATOR:
        _require_successor(db, account)
    db.execute("UPDATE staff SET role = ? WHERE username = ?", [role, account.username])


def remove(db: Database, username: str) -> None:
    account = get(db, username)
    _require_successor(db, account)
    db.execute("DELETE FROM staff WHERE username = ?", [account.username])


def _require_successor(db: Database, leaving: Account) -> None:
    if [account for account in everyone(db) if account.is_administrator] == [leaving]:
        raise CanedockError("This is the last administrator. Make someone else one first.")


def _account(row: tuple[Any, ...]) -> Account:
    username, name, role, password_hash, temporary, signed_in_s = row
    return Account(username, name, Role(role), password_hash, bool(temporary), signed_in_s)
