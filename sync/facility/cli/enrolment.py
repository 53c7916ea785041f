"""Commands for people, codes and docks."""

from dataclasses import asdict
from pathlib import Path

import click

from analysis.errors import CanedockError
from sync.facility.cli.options import data_dir_option, json_option, moment, print_list
from sync.facility.facility import Facility
from sync.facility.staff.audit import record_command
from sync.facility.store import codes, docks, people

person = click.Group("person", help="Add, list and erase people.")
code = click.Group("code", help="Make, list and revoke enrolment codes.")
dock = click.Group("dock", help="List, unlink and revoke docks.")


@person.command("add")
@data_dir_option
@click.argument("name")
@click.option("--reference", default="", help="Your own record number for them.")
def add_person(data_dir: Path, name: str, reference: str) -> None:
    """Add a person, and print their id."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        added = people.add(db, name, facility.now_s(), reference)
        people.require_distinct(db, added.id)
        record_command(db, facility.now_s(), "add_person", added.id)
    click.echo(added.id)


@person.command("list")
@data_dir_option
@json_option
def list_people(data_dir: Path, as_json: bool) -> None:
    """List everyone."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        everyone = people.everyone(db)
    records = [{"id": p.id, "name": p.name, "reference": p.reference} for p in everyone]
    lines = ["  ".join(record.values()).rstrip() for record in records]
    print_list(records, lines, as_json, "Nobody yet. Use 'canedock facility person add'.")


@person.command()
@data_dir_option
@click.argument("who", metavar="PERSON")
@click.option("--yes", is_flag=True, help="Do not ask.")
def erase(data_dir: Path, who: str, yes: bool) -> None:
    """Erase a person and all their data, for good."""
    with Facility.open(data_dir) as facility:
        with facility.store.reading() as db:
            found = people.find(db, who)
        if not yes:
            click.confirm(f"Erase {found.name} and all their data for good?", abort=True)
        facility.erase(found.id)
    click.echo("Erased. Their docks will stop sending. Earlier backups still hold the data.")


@code.command("new")
@data_dir_option
@click.argument("who", metavar="PERSON...", nargs=-1, required=True)
@click.option("--dock-name", default="", help="What to call the dock, if it is a new one.")
@click.option(
    "--days",
    type=click.IntRange(1, codes.MOST_VALID_DAYS),
    default=codes.VALID_DAYS,
    show_default=True,
    help="How long the code lasts.",
)
def new_code(data_dir: Path, who: tuple[str, ...], dock_name: str, days: int) -> None:
    """Print a one-time code that lets a dock write for these people."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        person_ids = [people.find(db, wanted).id for wanted in who]
        text = codes.issue(db, person_ids, facility.now_s(), dock_name=dock_name, valid_days=days)
        for person_id in person_ids:
            record_command(db, facility.now_s(), "issue_code", person_id)
    click.echo(text)


@code.command("list")
@data_dir_option
@json_option
def list_codes(data_dir: Path, as_json: bool) -> None:
    """List the codes that could still be used."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        unused = codes.outstanding(db, facility.now_s())
        lines = [
            f"{each.id}  until {moment(each.expires_s)}  "
            + ", ".join(people.get(db, person_id).name for person_id in each.people)
            for each in unused
        ]
    records = [{"id": c.id, "expires_s": c.expires_s, "people": c.people} for c in unused]
    print_list(records, lines, as_json, "No unused codes.")


@code.command("revoke")
@data_dir_option
@click.argument("code_id", metavar="ID")
def revoke_code(data_dir: Path, code_id: str) -> None:
    """Make an unused code void."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        codes.revoke(db, code_id)
        record_command(db, facility.now_s(), "revoke_code", None, code_id)
    click.echo("The code is void.")


@dock.command("list")
@data_dir_option
@json_option
def list_docks(data_dir: Path, as_json: bool) -> None:
    """List the docks and how they are."""
    with Facility.open(data_dir) as facility, facility.store.reading() as db:
        names = {each.id: each.name for each in people.everyone(db)}
        enrolled = docks.everything(db)
    records = [asdict(each) | {"people": list(each.people)} for each in enrolled]
    print_list(records, [_line(each, names) for each in enrolled], as_json, "No docks yet.")


@dock.command("revoke")
@data_dir_option
@click.argument("which", metavar="DOCK")
def revoke_dock(data_dir: Path, which: str) -> None:
    """Refuse all further messages from a dock. What it delivered stays."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        docks.revoke(db, dock_id := docks.find(db, which).id)
        record_command(db, facility.now_s(), "revoke_dock", None, dock_id[:8])
    click.echo("Revoked. The dock needs a new code to share again.")


@dock.command()
@data_dir_option
@click.argument("which", metavar="DOCK")
@click.argument("who", metavar="PERSON")
@click.option("--discard", is_flag=True, help="Also delete what this dock delivered for them.")
def unlink(data_dir: Path, which: str, who: str, discard: bool) -> None:
    """Stop a dock from writing for one person."""
    with Facility.open(data_dir) as facility, facility.store.writing() as db:
        found, person_id = docks.find(db, which), people.find(db, who).id
        if person_id not in found.people and not discard:
            raise CanedockError(
                "That dock does not write for that person. Check the list of docks."
            )
        docks.unlink(db, found.id, person_id, discard=discard)
        action = "discard_dock" if discard else "unlink_dock"
        record_command(db, facility.now_s(), action, person_id, found.id[:8])
    click.echo("Unlinked.")


def _line(each: docks.Dock, names: dict[str, str]) -> str:
    problems = ", ".join(each.health.problems)
    state = each.ended or (f"trouble with {problems}" if problems else "")
    shared = ", ".join(names[person_id] for person_id in each.people)
    cells = (each.id[:12], each.name, f"heard {moment(each.heard_s)}", state, shared)
    return "  ".join(cell for cell in cells if cell)
