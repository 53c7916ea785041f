"""What programs see of canedock: its commands, and what they print as JSON."""

import json

import click

from gateway.cli import canedock
from tests.command import succeeds

DOCK_LISTINGS = ("person list", "cane list", "assess list", "assess sensors", "sync status")
FACILITY_LISTINGS = tuple(
    f"facility {subject} list" for subject in ("person", "dock", "staff", "token")
)


def commands(group=canedock, path=()):
    """Each command's flags, by its full name."""
    found, context = {}, click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            found |= commands(command, (*path, name))
        else:
            options = (each for each in command.params if isinstance(each, click.Option))
            found[" ".join((*path, name))] = sorted(flag for each in options for flag in each.opts)
    return found


def printed(*arguments):
    return [json.loads(line) for line in succeeds(*arguments, "--json").splitlines()]


def listings(names, data_dir):
    return {name: printed(*name.split(), "--data-dir", data_dir) for name in names}


def analyses(folder):
    """What each analysis prints for the recordings and models of a release's folder."""
    cane, back, shank = (folder / f"{name}.csv.gz" for name in ("cane", "back", "shank"))
    return {
        "cane": printed("analyze", "cane", cane, "--model", folder / "distance-model.json"),
        "steps": printed("analyze", "steps", back),
        "waist": printed("analyze", "waist", back, "--model", folder / "stage-model.json"),
        "orientation": printed("analyze", "orientation", shank),
        "swing": printed("analyze", "swing", shank, "--model", folder / "swing-model.json"),
    }


def keys_of(value, path=""):
    """The path of every key in a JSON value. A list's items share one path."""
    if isinstance(value, dict):
        below = (keys_of(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}" for key in value}.union(*below)
    if isinstance(value, list):
        return set().union(*(keys_of(item, path) for item in value))
    return set()
