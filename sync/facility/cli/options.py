"""What the facility's commands share."""

import json
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import click

INSTALLED_DATA_DIR = Path("/var/lib/canedock-facility")


def default_data_dir() -> Path:
    if INSTALLED_DATA_DIR.is_dir():
        return INSTALLED_DATA_DIR
    shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    return shared / INSTALLED_DATA_DIR.name


data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="CANEDOCK_FACILITY_DIR",
    default=default_data_dir,
    help="The facility's folder.",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def moment(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).astimezone().strftime("%Y-%m-%d %H:%M %Z")


def print_list(records: Sequence[object], lines: Sequence[str], as_json: bool, none: str) -> None:
    for line in map(json.dumps, records) if as_json else lines or [none]:
        click.echo(line)
