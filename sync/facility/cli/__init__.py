"""The `canedock facility` commands."""

import click

from sync.facility.cli import enrolment, server, staff, upkeep

facility = click.Group(
    "facility",
    [
        *(upkeep.init, upkeep.settings_, server.serve),
        *(enrolment.person, enrolment.code, enrolment.dock),
        *(staff.staff, staff.token, staff.audit_log),
        *(upkeep.rotate_key, upkeep.backup, upkeep.restore),
    ],
    help="Set up and run a facility's server.",
)
