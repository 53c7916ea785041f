"""The `canedock facility` commands."""

import click

from sync.facility.cli import enrolment, server, upkeep

facility = click.Group(
    "facility",
    [
        *(upkeep.init, upkeep.settings_, server.serve),
        *(enrolment.person, enrolment.code, enrolment.dock),
        *(upkeep.rotate_key, upkeep.backup, upkeep.restore),
    ],
    help="Set up and run a facility's server.",
)
