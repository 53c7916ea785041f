"""A QEMU guest with a small board's memory, no network, and a root shell."""

import asyncio
import shlex
import subprocess
from contextlib import suppress
from pathlib import Path

_END = b"\n--- exit status "
# On a busy host, the first installation takes a quarter of an hour.
_PATIENCE_S = 1800


class Guest:
    """`folder` holds its disk and console log; `folder/shared` is its /srv, read-only."""

    def __init__(self, image: Path, folder: Path, adapter) -> None:
        self._image, self._folder, self._adapter = image, folder, adapter
        self._qemu = None
        subprocess.run(["cp", "--sparse=always", image / "disk", folder / "disk"], check=True)

    async def boot(self) -> None:
        shells = asyncio.Queue()
        shell = await asyncio.start_unix_server(
            lambda *streams: shells.put_nowait(streams), self._folder / "shell", limit=2**24
        )
        uart = await asyncio.start_unix_server(self._adapter.serve, self._folder / "uart")
        self._qemu = await asyncio.create_subprocess_exec(*self._command(), cwd=self._folder)
        self._reader, self._writer = await asyncio.wait_for(shells.get(), 60)
        await self.run("mount -t 9p -o ro,trans=virtio,msize=512000,cache=loose shared /srv")
        shell.close()
        uart.close()

    async def cut_power(self) -> None:
        """What the guest had not yet handed to its disk is gone."""
        if self._qemu:
            with suppress(ProcessLookupError):
                self._qemu.kill()
            await self._qemu.wait()
            self._qemu = None

    async def attempt(self, script: str) -> tuple[int, str]:
        line = f"LANG=C.UTF-8 sh -ec {shlex.quote(script)} </dev/null 2>&1"
        self._writer.write(f"{line}; printf '{_END.decode()}%s\\n' $?\n".encode())
        async with asyncio.timeout(_PATIENCE_S):
            output = await self._reader.readuntil(_END)
            status = int(await self._reader.readline())
        return status, output.removesuffix(_END).decode(errors="replace").strip()

    async def run(self, script: str) -> str:
        status, output = await self.attempt(script)
        assert status == 0, f"`{script}` ended with {status}:\n{output}"
        return output

    async def wait_for(self, condition: str, within_s: int = 240) -> None:
        loop = f"until {condition}; do sleep 1; done"
        await self.run(f"timeout {within_s} sh -c {shlex.quote(loop)}")

    async def show(self, unit: str, name: str) -> str:
        return await self.run(f"systemctl show --value --property {name} {unit}")

    async def save_journal(self, path: Path) -> None:
        with suppress(OSError, EOFError, ValueError):
            path.write_text((await asyncio.wait_for(self.attempt("journalctl -a"), 60))[1])

    def _command(self) -> list[str]:
        # Software emulation, because KVM can be present and yet hang, as it does when nested.
        machine = """qemu-system-x86_64 -accel tcg,thread=multi -cpu Nehalem -smp 2 -m 512
            -nodefaults -display none -nic none -device virtio-rng
            -drive file=disk,format=raw,if=virtio,cache=unsafe
            -serial file:console.log -serial unix:uart
            -chardev socket,id=shell,path=shell
            -device virtio-serial -device virtserialport,chardev=shell,name=shell
            -virtfs local,path=shared,mount_tag=shared,security_model=none,readonly=on"""
        return [
            *machine.split(),
            *("-kernel", str(self._image / "kernel"), "-initrd", str(self._image / "initrd")),
            *("-append", "root=/dev/vda console=ttyS0 quiet mitigations=off cryptomgr.notests"),
        ]
