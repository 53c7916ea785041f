"""What can be known of the units and scripts without installing. tests/system does the rest."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
SYSTEMD = PROJECT / "systemd"


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True, cwd=PROJECT)


def test_the_scripts_pass_shellcheck():
    result = run("shellcheck", "--external-sources", *SYSTEMD.glob("*.sh"), SYSTEMD / "canedock")
    assert result.returncode == 0, result.stdout


def test_the_units_are_valid(tmp_path):
    for unit in (SYSTEMD / "units").iterdir():
        # The programs are not installed here.
        text = re.sub(
            r"/opt/canedock/current/bin/python|/usr/sbin/rfkill", "/bin/sh", unit.read_text()
        )
        (tmp_path / unit.name).write_text(text)
    result = run("systemd-analyze", "verify", *tmp_path.iterdir())
    assert result.returncode == 0 and "canedock" not in result.stderr, result.stderr


@pytest.mark.parametrize("name", ["canedock", "canedock-facility"])
def test_the_services_are_confined(name):
    unit = SYSTEMD / "units" / f"{name}.service"
    result = run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--fast"], "no option --fast"),
        (["--wheels"], "needs a value"),
        (["--wheels", "/no/such/folder"], "gather-wheels.sh"),
        (["--purge"], "goes with --uninstall"),
        (["--uninstall", "--facility"], "alike"),
        (["--name", "Clinic"], "go with --facility"),
    ],
)
def test_wrong_options_are_refused_in_one_line(arguments, said):
    # Should one be let through, an unprivileged `id` ends the run before anything is touched.
    script = 'id() { echo 1000; }; . "$0"'
    result = run("sh", "-c", script, SYSTEMD / "install.sh", *arguments)
    assert result.returncode == 1
    assert said in result.stderr and result.stderr.count("\n") == 1


def test_every_option_is_documented():
    options = set(re.findall(r"--[a-z]+", run(SYSTEMD / "install.sh", "--help").stdout))
    guide = (PROJECT / "docs/install.md").read_text()
    assert options and [option for option in options if option not in guide] == []
