#!/bin/sh
# Moves the services to the release in `next`, or back if it does not come up.
# canedock-upgrade.service runs it for as long as `next` exists, and each step can be repeated:
#   previous   the backups are whole; it points to the release to go back to
#   abandoned  the new release has failed
# shellcheck disable=SC2317 # It takes what each_service calls for unreachable.
set -eu
# shellcheck source=systemd/layout.sh
. "$(dirname "$0")/layout.sh"

services=$(installed_services)
# Long enough for the first scan, the first scheduled jobs and the first call to the facility.
trial_s=15

each_service() {
    for service in $services; do "$@" "$service" || return; done
}

stop() {
    [ ! -e "$unit_dir/$1.service" ] || systemctl stop "$1.service"
}

# A plain copy of the stopped database, so that going back needs neither version to work.
back_up() {
    # shellcheck disable=SC2016
    as_service "$1" sh -ec '
        rm -rf before-upgrade.part && mkdir before-upgrade.part
        for file in *.db *.db-wal config.toml; do
            [ ! -e "$file" ] || cp "$file" before-upgrade.part || { rm -r before-upgrade.part; exit 1; }
        done
        rm -rf before-upgrade && mv before-upgrade.part before-upgrade && sync -f .'
}

restore() {
    # shellcheck disable=SC2016
    as_service "$1" sh -ec '
        rm -rf failed-upgrade && mkdir failed-upgrade
        for file in *.db-shm *.db-wal *.db; do [ ! -e "$file" ] || mv "$file" failed-upgrade; done
        cp -R before-upgrade/. . && sync -f .'
}

# use LINK: makes that release the current one, with its own units and command.
use() {
    point current "$(readlink "$root/$1")" || return
    for unit in "$root"/current/systemd/units/*; do
        place 644 "$unit" "$unit_dir/${unit##*/}" || return
    done
    place 755 "$root/current/systemd/canedock" "$command_path" &&
        each_service systemctl enable --quiet --no-reload &&
        systemctl daemon-reload
}

invocations() {
    each_service systemctl show --property InvocationID --property ActiveState
}

comes_up() {
    each_service systemctl restart || return
    started=$(invocations)
    sleep $trial_s
    each_service systemctl is-active --quiet && [ "$(invocations)" = "$started" ]
}

finish() {
    sync -f "$root"
    rm "$root/next"
    sync "$root"
}

# Whatever goes wrong here, the dock is not left stopped.
trap 'each_service systemctl start --no-block' EXIT

if [ ! -e "$root/previous" ]; then
    each_service stop
    each_service back_up || { finish && fail "The backup failed, so nothing was changed."; }
    if old=$(readlink "$root/current") && [ "$old" != "$(readlink "$root/next")" ]; then
        point previous "$old"
    fi
fi
if [ ! -e "$root/abandoned" ] && use next && comes_up; then
    finish
    exit
fi
[ -e "$root/previous" ] || { finish && fail "It does not come up, and there is no earlier version."; }
touch "$root/abandoned"
sync "$root"
each_service stop
each_service restore
use previous
finish
each_service systemctl restart
fail "The new version did not come up. The old one and its data are back."
