"""Steps that install, upgrade and remove. Each name reads as what it shows."""

import re
import shlex

from benchmarks.figures import Figure
from tests.system.home import CANE_WALKER, DOCK_DIR, FACILITY_DIR, STICK_WALKER
from tests.system.shipping import NEWER_VERSION

_INSTALL = "/srv/{}/systemd/install.sh --wheels /srv/wheels"
# An address that leads nowhere, for the page to find and announce.
_NETWORK = """ip link add home type dummy
ip address add 192.0.2.7/24 dev home
ip link set home up multicast on"""
_FACILITY = "--facility --name 'Simulated facility' --address http://127.0.0.1:8443"


async def installs_with_no_adapter_clock_or_internet(home):
    await home.guest.run(_NETWORK)
    said = await home.guest.run(f"{_INSTALL.format('project')} --dock --zone UTC {_FACILITY}")
    assert "http://192.0.2.7:8470" in said and ".local:8470" in said and "▄" in said, said
    home.secrets.append(re.search(r"first sign-in: (\S+)", said)[1])


async def units_are_valid_and_confined(home):
    assert await home.guest.run("systemd-analyze verify /etc/systemd/system/canedock*") == ""
    for unit in ("canedock", "canedock-facility"):
        verdict = await home.guest.run(f"systemd-analyze security {unit} | tail -1")
        exposure = float(re.search(r": (\d+\.\d)", verdict)[1])
        home.figures.append(Figure(f"Exposure of {unit}.service", exposure, at_most=2.5))


async def joins_the_facility(home):
    guest = home.guest
    for number, person in enumerate((CANE_WALKER, STICK_WALKER)):
        await guest.run(f"sudo canedock facility person add '{person}' --reference R{number}")
    code = await guest.run("sudo canedock facility code new R0 R1")
    await guest.run(f"sudo canedock sync join {shlex.quote(code)}")
    home.secrets.append(code)


async def a_version_that_dies_is_rolled_back(home):
    before, release = await home.census(), await _current(home)
    status, said = await home.guest.attempt(_INSTALL.format("broken"))
    assert status == 1 and "the old one and its data are back" in said, said
    await home.guest.run(f"grep -q Mangled {DOCK_DIR}/failed-upgrade/*")
    await home.guest.run("systemctl is-active canedock; systemctl is-active canedock-facility")
    assert (await home.census(), await _current(home)) == (before, release)


async def an_upgrade_resumes_after_a_power_cut(home):
    guest, before = home.guest, await home.census()
    await guest.run(f"{_INSTALL.format('newer')} >/run/upgrade.log 2>&1 &")
    await guest.wait_for("[ /opt/canedock/current -ef /opt/canedock/next ]", 600)
    await guest.cut_power()
    await guest.boot()
    await guest.run("test -e /opt/canedock/next")
    await guest.wait_for("[ ! -e /opt/canedock/next ]")
    await guest.run("systemctl is-active canedock; systemctl is-active canedock-facility")
    assert NEWER_VERSION in await guest.run("canedock --version")
    assert await home.census() == before


async def uninstalling_keeps_the_data_unless_told(home):
    guest, before = home.guest, await home.census()
    await guest.run(f"{_INSTALL.format('project')} --uninstall")
    assert await home.census() == before
    assert await guest.run("find /opt /usr/local/bin /etc/systemd -name 'canedock*'") == ""
    assert (await guest.attempt("pgrep -u canedock,canedock-facility"))[0] == 1
    await guest.run(f"{_INSTALL.format('project')} --uninstall --purge")
    assert await guest.run("find /var/lib /etc -maxdepth 1 -name 'canedock*'") == ""
    assert "canedock" not in await guest.run("cat /etc/passwd")


async def sudo_leaves_nothing_to_root(home):
    guest = home.guest
    await guest.run("sudo canedock backup /root/dock.zip; test -s /root/dock.zip")
    assert "sudo" in (await guest.attempt("sudo -u nobody canedock status"))[1]
    assert await guest.run(f"find {DOCK_DIR} {FACILITY_DIR} -user root -o -group root") == ""


async def _current(home):
    return await home.guest.run("readlink /opt/canedock/current")
