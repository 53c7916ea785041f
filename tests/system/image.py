"""A blank Debian with what Raspberry Pi OS Lite brings, built once and kept under .cache/."""

import hashlib
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
CACHE = PROJECT / ".cache" / "system"


@dataclass(frozen=True)
class Release:
    suite: str
    python: str


RELEASES = {"12": Release("bookworm", "3.11"), "13": Release("trixie", "3.13")}
_PACKAGES = (
    "systemd,systemd-sysv,udev,dbus,bluez,rfkill,kmod,sudo,iproute2,procps,tzdata,"
    "ca-certificates,e2fsprogs,python3,python3-venv,initramfs-tools,linux-image-amd64"
)
# Runs in the new system. The test's commands arrive on a virtio port; the adapter is on a UART.
_PREPARE = r"""
set -eu
echo dock >/etc/hostname
printf '127.0.0.1 localhost\n127.0.1.1 dock\n' >/etc/hosts
: >/etc/resolv.conf
echo '/dev/vda / ext4 defaults,noatime 0 1' >/etc/fstab
mkdir -p /var/log/journal
cat >/etc/systemd/system/test-shell.service <<UNIT
[Unit]
Requires=dev-virtio\x2dports-shell.device
After=dev-virtio\x2dports-shell.device
[Service]
ExecStart=/bin/sh -c 'exec /bin/sh <>/dev/virtio-ports/shell >&0 2>&0'
Restart=always
[Install]
WantedBy=multi-user.target
UNIT
cat >/etc/systemd/system/test-adapter.service <<UNIT
[Service]
ExecStart=/usr/bin/btattach -B /dev/ttyS1 -P h4
UNIT
systemctl enable test-shell.service
systemctl mask getty@.service serial-getty@.service apt-daily.timer apt-daily-upgrade.timer \
    e2scrub_all.timer e2scrub_reap.service fstrim.timer dpkg-db-backup.timer
"""
# The smallest initramfs that finds the disk: unpacking a full one is slow without KVM.
_INITRAMFS = r"""
mkdir -p "$1/etc/initramfs-tools/conf.d"
echo MODULES=list >"$1/etc/initramfs-tools/conf.d/small"
mkdir -p "$1/usr/share/initramfs-tools/modules.d"
printf 'virtio_pci\nvirtio_blk\next4\ncrc32c\n' >"$1/usr/share/initramfs-tools/modules.d/disk"
"""
_PACK = r"""
mkdir root && tar -xf root.tar -C root
cp root/boot/vmlinuz-* kernel && cp root/boot/initrd.img-* initrd
PATH=$PATH:/usr/sbin mke2fs -q -t ext4 -E lazy_itable_init=0 -d root disk 4G
rm -rf root root.tar
"""


def image_of(release: Release) -> Path:
    """The folder that holds `kernel`, `initrd` and `disk`."""
    recipe = hashlib.sha256(f"{_PACKAGES}{_PREPARE}{_INITRAMFS}{_PACK}".encode()).hexdigest()
    folder = CACHE / f"{release.suite}-{recipe[:8]}"
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            building = Path(scratch, "image")
            building.mkdir()
            _build(release, building)
            building.rename(folder)
    return folder


def _build(release: Release, folder: Path) -> None:
    with (folder / "root.tar").open("wb") as archive:
        subprocess.run(
            [
                *("mmdebstrap", "--quiet", "--mode=unshare", "--variant=minbase"),
                f"--include={_PACKAGES}",
                "--dpkgopt=force-unsafe-io",
                f"--setup-hook={_INITRAMFS}",
                f"--customize-hook=chroot \"$1\" sh <<'PREPARE'{_PREPARE}PREPARE",
                *(release.suite, "-", f"deb {_mirror()} {release.suite} main"),
            ],
            stdout=archive,
            check=True,
        )
    subprocess.run(["fakeroot", "sh", "-ec", _PACK], cwd=folder, check=True)


def _mirror() -> str:
    """The Debian mirror that this machine's apt uses."""
    asking = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    mirrors = subprocess.run(asking, capture_output=True, text=True, check=True).stdout.split()
    if not mirrors:
        raise SystemExit("apt knows no Debian mirror. On Debian, run `apt-get update` first.")
    return mirrors[0]
