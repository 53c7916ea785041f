"""Opens a text file, plain or gzipped, in whichever encoding it was saved."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

from analysis.errors import CanedockError

# A full SenStick log is 1,740,800 rows, which its app writes as some 350 MB.
MAX_LINES = 3_000_000
MAX_TEXT_BYTES = 500_000_000
MAX_LINE_CHARS = 100_000

BLOCK_CHARS = 1 << 18
_QUOTED_LINES = 50  # how far past a block's end a quoted cell may run
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ONLY_JAPANESE = re.compile("[°μ\u3000-\u30ff\uff01-\uff5e]|[\u4e00-\u9fff]{2}")
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Source:
    """A table as text."""

    name: str
    line_count: int
    """No fewer than it holds."""
    blocks: Callable[[], Generator[str]]
    """Whole lines from the first on, each ended by a line feed except perhaps the last."""


def text_source(path: Path, encoding: str | None) -> Source:
    """Measures the file first, so that one past the limits is refused before any parsing."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise _too_large()
    line_count = 1
    with _opened(path, encoding) as text:
        block = text.read(BLOCK_CHARS)
        if len(_BINARY.findall(block)) > len(block) / 50:
            raise CanedockError("This is not a table of text. Export the recording as CSV or xlsx.")
        while block:
            line_count += block.count("\n")
            if line_count > MAX_LINES or cast(BinaryIO, text.buffer).tell() > MAX_TEXT_BYTES:
                raise _too_large()
            block = text.read(BLOCK_CHARS)
    return Source(path.name, line_count, lambda: _blocks(path, encoding))


def _too_large() -> CanedockError:
    return CanedockError(
        "The file is past the limit of {megabytes} MB unpacked or {lines:,} lines. Split it.",
        megabytes=MAX_TEXT_BYTES // 1_000_000,
        lines=MAX_LINES,
    )


def _blocks(path: Path, encoding: str | None) -> Generator[str]:
    with _opened(path, encoding) as text:
        while block := text.read(BLOCK_CHARS):
            block += _rest_of_line(text)
            open_quote = '"' in block and block.count('"') % 2
            for _ in range(_QUOTED_LINES):
                if not open_quote:
                    break
                line = _rest_of_line(text)
                block += line
                open_quote ^= line.count('"') % 2
            # Memory cards pad a file with NULs, and DOS ends it with Ctrl-Z.
            yield block.replace("\0", "").replace("\x1a", "")


def _rest_of_line(text: io.TextIOWrapper) -> str:
    line = text.readline(MAX_LINE_CHARS)
    if len(line) == MAX_LINE_CHARS and not line.endswith(("\0", "\n")):
        raise CanedockError(
            "A line is past the limit of {limit:,} characters. Write one sample a line.",
            limit=MAX_LINE_CHARS,
        )
    return line


@contextmanager
def _opened(path: Path, encoding: str | None) -> Iterator[io.TextIOWrapper]:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            encoding = encoding or _encoding_of(stream.read(1 << 16))
            stream.seek(0)
            with _decoded(stream, encoding) as text:
                yield text
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise CanedockError("The gzip file is damaged or cut off. Copy it again.") from error
    except UnicodeError as error:
        raise CanedockError("This is not {name}. Change --encoding.", name=encoding) from error


def _decoded(stream: gzip.GzipFile | io.BufferedReader, encoding: str) -> io.TextIOWrapper:
    try:
        # A wrong byte in a note does no harm, and one in a number is named with its line.
        return io.TextIOWrapper(stream, encoding, errors="replace")
    except LookupError as error:
        raise CanedockError(
            "{name} is no encoding. Give --encoding a name such as cp1252.", name=encoding
        ) from error


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:200:2], "utf-16-le"), (head[:200:2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    if _strictly(head, "utf-8") is not None:
        return "utf-8"
    if "加速度".encode("gbk") in head:  # "acceleration", from WitMotion's Chinese software
        return "gbk"
    # Western bytes often pass for Shift-JIS, but only as half-width kana or lone kanji.
    return "cp932" if _ONLY_JAPANESE.search(_strictly(head, "cp932") or "") else "cp1252"


def _strictly(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return None
