# shellcheck shell=sh disable=SC2034
# Where an installation keeps things. A service, its user and its data folder share one name.

root=/opt/canedock
unit_dir=/etc/systemd/system
command_path=/usr/local/bin/canedock

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

installed_services() {
    for each in canedock canedock-facility; do
        [ ! -e "$root/services/$each" ] || echo "$each"
    done
}

# as_service SERVICE COMMAND...: root never works inside a folder that a service can change.
as_service() (
    user=$1 && shift
    cd "/var/lib/$user" && umask 077 &&
        exec setpriv --reuid "$user" --regid "$user" --init-groups --no-new-privs "$@"
)

# point NAME TARGET: replaces a link in one step, and puts it on the disk.
point() {
    ln -sfn "$2" "$root/$1.part" && mv -T "$root/$1.part" "$root/$1" && sync "$root"
}

# place MODE FROM TO: likewise for a file.
place() {
    install -m "$1" "$2" "$3.part" && sync "$3.part" && mv "$3.part" "$3"
}
