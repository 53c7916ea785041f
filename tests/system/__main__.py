import argparse
import asyncio
import logging
import shutil
import sys
import tempfile
import time
from functools import partial, update_wrapper
from pathlib import Path

from benchmarks.figures import Figure, report
from tests.system import installing, running
from tests.system.home import Home
from tests.system.image import CACHE, RELEASES, image_of
from tests.system.shipping import ship, wheels_for

_TOOLS = ("qemu-system-x86_64", "mmdebstrap", "fakeroot")


def steps(idle_s, upgrades):
    idle = running.an_idle_dock_spares_its_card
    upgrading = (
        installing.a_version_that_dies_is_rolled_back,
        installing.an_upgrade_resumes_after_a_power_cut,
    )
    return (
        installing.installs_with_no_adapter_clock_or_internet,
        installing.units_are_valid_and_confined,
        running.finds_a_late_adapter_and_the_time,
        installing.joins_the_facility,
        running.adds_a_cane_and_starts_harvesting,
        running.survives_a_restart_of_bluetoothd,
        running.survives_sigkill_in_mid_transfer,
        running.a_hung_daemon_is_replaced,
        running.a_power_cut_loses_and_doubles_nothing,
        running.harvests_a_senstick_through_a_sigkill,
        running.has_a_blocked_adapter_freed,
        installing.sudo_leaves_nothing_to_root,
        running.the_doctor_is_content_and_logs_are_discreet,
        update_wrapper(partial(idle, duration_s=idle_s), idle),
        *(upgrading if upgrades else ()),
        installing.uninstalling_keeps_the_data_unless_told,
    )


async def rehearse(home, chosen, journal):
    async with asyncio.TaskGroup() as group:
        radios = [group.create_task(radio.run()) for radio in (home.cane_radio, home.stick_radio)]
        try:
            await home.guest.boot()
            for step in chosen:
                started_s = time.monotonic()
                print(f"{step.__name__.replace('_', ' '):<50}", end="", flush=True)
                await step(home)
                print(f"ok {time.monotonic() - started_s:4.0f} s", flush=True)
        except (AssertionError, TimeoutError):
            print(f"FAILED. The guest's journal is in {journal}", flush=True)
            raise
        finally:
            await home.guest.save_journal(journal)
            await home.guest.cut_power()
            for radio in radios:
                radio.cancel()


async def main(options):
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        sys.exit(f"{missing[0]} is missing. Install qemu-system-x86, mmdebstrap and fakeroot.")
    logging.getLogger("bumble").setLevel(logging.CRITICAL)
    print("Gathering wheels and building the image, unless they are in .cache/system.", flush=True)
    for release in RELEASES:
        wheels_for(release, "aarch64")
    image = image_of(RELEASES[options.debian])
    with tempfile.TemporaryDirectory() as folder:
        ship(Path(folder, "shared"), options.debian)
        started_s = time.monotonic()
        home = Home(image, Path(folder))
        chosen = steps(options.idle, options.upgrades)
        await rehearse(home, chosen, CACHE / f"journal-{options.debian}.txt")
    taken_s = time.monotonic() - started_s
    return report([*home.figures, Figure("Duration", taken_s / 60, "min", at_most=10)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="./run system-test")
    parser.add_argument("--debian", choices=RELEASES, default="12")
    parser.add_argument("--idle", type=int, default=60, metavar="SECONDS", help="how long to idle")
    parser.add_argument("--upgrades", action="store_true", help="also roll back and upgrade")
    sys.exit(asyncio.run(main(parser.parse_args())))
