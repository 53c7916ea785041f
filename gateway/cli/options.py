"""Options that the dock's commands share."""

from pathlib import Path

import click

from gateway.config.file import default_data_dir

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="CANEDOCK_DATA_DIR",
    default=default_data_dir,
    help="The dock's folder, which holds config.toml.",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
