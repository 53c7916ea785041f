"""Server processes, and a client so light that it is not what limits their rate."""

import asyncio
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sync.protocol.envelope import MESSAGE_PATH

CONNECTIONS = 64


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[str]
    port: int


@contextmanager
def server_process(*arguments: str) -> Iterator[Server]:
    command = [sys.executable, "-m", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield Server(process, int(process.stdout.readline().rpartition(":")[2]))
        finally:
            process.terminate()


@contextmanager
def facility_process(data_dir: Path) -> Iterator[Server]:
    arguments = ("facility", "serve", "--data-dir", str(data_dir), "--port", "0")
    with server_process("gateway", *arguments) as server:
        yield server


def post_all(
    server: Server, bodies: Sequence[bytes], on_reply: Callable[[int], None] = lambda count: None
) -> tuple[dict[int, bytes], float]:
    """The replies that came, by their request's place, and the seconds it all took."""
    replies: dict[int, bytes] = {}
    unsent = enumerate(bodies)

    async def keep_posting() -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
            with closing(writer):
                for place, body in unsent:
                    head = f"POST {MESSAGE_PATH} HTTP/1.1\r\nHost: bench\r\n"
                    writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
                    length = re.search(rb"Length: (\d+)", await reader.readuntil(b"\r\n\r\n"))
                    assert length
                    replies[place] = await reader.readexactly(int(length[1]))
                    on_reply(len(replies))

    async def post_together() -> None:
        await asyncio.gather(*(keep_posting() for _ in range(CONNECTIONS)))

    started_s = time.perf_counter()
    asyncio.run(post_together())
    return replies, time.perf_counter() - started_s
