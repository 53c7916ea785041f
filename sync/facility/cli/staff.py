"""Commands for staff accounts, tokens and the audit log. They also serve when locked out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import click
from sqlite_utils import Database

from analysis.errors import CanedockError
from analysis.report.spreadsheet import csv_bytes
from sync.facility.cli.options import data_dir_option, json_option, moment, print_list
from sync.facility.facility import Facility
from sync.facility.staff import accounts, audit, passwords, tokens
from sync.facility.staff.accounts import Role
from sync.facility.store import people

staff = click.Group("staff", help="Add, list, change and remove staff accounts.")
token = click.Group("token", help="Make, list and revoke tokens for the read API.")

password_option = click.option(
    "--password-file",
    type=click.File("rb"),
    help="Read the password from this file, or - for standard input. "
    "Without it, a terminal asks, and a script gets a temporary one printed.",
)
_ROLE = click.Choice([role.value for role in Role])
_LARGEST_PASSWORD_FILE_BYTES = 4096


class NewPassword(NamedTuple):
    stored: str
    invented: str | None = None

    def announce(self) -> None:
        if self.invented:
            click.echo(f"Temporary password, to be changed at the first sign-in: {self.invented}")


def new_password(file: BinaryIO | None) -> NewPassword:
    """Never from an argument, which other users of the machine can read."""
    if file:
        return NewPassword(passwords.hashed(_password_in(file)))
    if sys.stdin and sys.stdin.isatty():
        typed = click.prompt("Password", hide_input=True, confirmation_prompt=True)
        return NewPassword(passwords.hashed(typed))
    invented = passwords.invent()
    return NewPassword(passwords.hashed(invented), invented)


def add_account(data_dir: Path, username: str, name: str, role: Role, new: NewPassword) -> None:
    with logged(data_dir, "add_account", f"{accounts.checked_username(username)} {role}") as db:
        accounts.add(db, username, name, role, new.stored, temporary=bool(new.invented))


@contextmanager
def logged(data_dir: Path, action: str, detail: str = "") -> Iterator[Database]:
    """One transaction, which the audit log notes."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        yield db
        audit.record_command(db, facility.now_s(), action, None, detail)


@staff.command("add")
@data_dir_option
@click.argument("username")
@click.option("--name", default="", help="As shown beside their notes.")
@click.option("--role", type=_ROLE, default=Role.THERAPIST.value, show_default=True)
@password_option
def add(
    data_dir: Path, username: str, name: str, role: str, password_file: BinaryIO | None
) -> None:
    """Add an account."""
    new = new_password(password_file)
    add_account(data_dir, username, name, Role(role), new)
    click.echo("Added.")
    new.announce()


@staff.command("list")
@data_dir_option
@json_option
def list_staff(data_dir: Path, as_json: bool) -> None:
    """List the accounts."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        everyone = accounts.everyone(db)
    records = [{"username": a.username, "role": a.role, "name": a.name} for a in everyone]
    lines = ["  ".join(record.values()) for record in records]
    print_list(records, lines, as_json, "No accounts. Use 'canedock facility staff add'.")


@staff.command()
@data_dir_option
@click.argument("username")
@password_option
def reset(data_dir: Path, username: str, password_file: BinaryIO | None) -> None:
    """Give an account a new password, and sign it out everywhere."""
    new = new_password(password_file)
    with logged(data_dir, "set_password", username) as db:
        accounts.set_password(db, username, new.stored, temporary=bool(new.invented))
    click.echo("The password was reset.")
    new.announce()


@staff.command("role")
@data_dir_option
@click.argument("username")
@click.argument("role", type=_ROLE)
def set_role(data_dir: Path, username: str, role: str) -> None:
    """Change an account's role."""
    with logged(data_dir, "set_role", f"{username} {role}") as db:
        accounts.set_role(db, username, Role(role))
    click.echo("Changed.")


@staff.command()
@data_dir_option
@click.argument("username")
def remove(data_dir: Path, username: str) -> None:
    """Remove an account. Its notes and audit entries stay."""
    with logged(data_dir, "remove_account", username) as db:
        accounts.remove(db, username)
    click.echo("Removed.")


@token.command("new")
@data_dir_option
@click.argument("name")
def new_token(data_dir: Path, name: str) -> None:
    """Print a token for the program called NAME. It cannot be shown again."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        token_id, secret = tokens.issue(db, name, facility.now_s())
        audit.record_command(db, facility.now_s(), "issue_token", None, f"{token_id} {name}")
    click.echo(secret)


@token.command("list")
@data_dir_option
@json_option
def list_tokens(data_dir: Path, as_json: bool) -> None:
    """List the tokens."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        issued = tokens.everything(db)
    lines = [f"{each.id}  made {moment(each.made_s)}  {each.name}" for each in issued]
    print_list([each._asdict() for each in issued], lines, as_json, "No tokens.")


@token.command("revoke")
@data_dir_option
@click.argument("token_id", metavar="ID")
def revoke_token(data_dir: Path, token_id: str) -> None:
    """Refuse a token from now on."""
    with logged(data_dir, "revoke_token", token_id) as db:
        tokens.revoke(db, token_id)
    click.echo("Revoked.")


@click.command("audit")
@data_dir_option
@click.option("--person", "who", default="", help="Only entries about this person.")
def audit_log(data_dir: Path, who: str) -> None:
    """Print the audit log as CSV, newest first."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        acts = audit.latest(db, person=who and people.find(db, who).id)
    rows = [(moment(each.at_s), *each[1:]) for each in acts]
    click.echo(csv_bytes([("time", *audit.Act._fields[1:]), *rows]).decode(), nl=False)


def _password_in(file: BinaryIO) -> str:
    raw = file.read(_LARGEST_PASSWORD_FILE_BYTES)
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        (password,) = text.strip().splitlines()
    except ValueError:
        raise CanedockError("The password file must hold one line of UTF-8 text.") from None
    return password
