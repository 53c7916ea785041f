"""Parses a table's rows into arrays, a block at a time."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np
from numpy.typing import DTypeLike, NDArray

from analysis.errors import CanedockError
from analysis.files.cells import is_missing, looks_numeric, number
from analysis.files.decimals import plain_decimals
from analysis.files.layout import Layout
from analysis.files.text import Source
from analysis.recording import Floats

Lines = NDArray[np.int32]
CellReader = Callable[[str], float]

_FOOTER_ROWS = 6
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Rows:
    values: list[Floats]
    """For each group of columns, an array of shape (rows, columns). NaN is a missing cell."""
    lines: Lines


def read_rows(
    source: Source,
    layout: Layout,
    groups: Sequence[Sequence[int]],
    types: Sequence[DTypeLike],
    readers: dict[int, CellReader],
    notes: list[str],
    progress: Callable[[float], None],
) -> Rows:
    """Reads groups of columns, each as its type. `readers` are for columns that hold no numbers."""
    parser = _Parser(layout, [column for group in groups for column in group], readers)
    # Pages that are never written take no memory, so a generous count costs nothing.
    arrays = [np.empty((source.line_count, len(g)), t) for g, t in zip(groups, types, strict=True)]
    lines = np.empty(source.line_count, dtype=np.int32)
    splits = np.cumsum([len(group) for group in groups])[:-1]
    count = 0
    for text, first_line, is_last in _numbered_blocks(source, layout.skipped_lines):
        block, block_lines = parser.parse(text, first_line, is_last)
        end = count + len(block)
        if end > len(lines):
            raise CanedockError("The file grew while it was read. Stop the logger and try again.")
        block[np.isinf(block)] = np.nan
        for array, part in zip(arrays, np.hsplit(block, splits), strict=True):
            with np.errstate(over="ignore"):  # The range is checked later, and names the line.
                array[count:end] = part
        lines[count:end], count = block_lines, end
        progress(first_line / source.line_count)
    for kept in arrays:
        kept.resize((count, kept.shape[1]), refcheck=False)
    lines.resize(count, refcheck=False)
    if parser.left_out:
        notes.append(f"Left out as text or cut off: {at_lines(sorted(parser.left_out))}.")
    return Rows(arrays, lines)


def at_lines(lines: Sequence[int] | Lines) -> str:
    return f"line {lines[0]}" + (f" and {len(lines) - 1:,} more" if len(lines) > 1 else "")


def _numbered_blocks(source: Source, skipped_lines: int) -> Iterator[tuple[str, int, bool]]:
    blocks = filter(None, source.blocks())
    text, line = next(blocks).split("\n", skipped_lines)[-1], skipped_lines + 1
    for following in blocks:
        yield text, line, False
        text, line = following, line + text.count("\n")
    yield text, line, True


class _Parser:
    """numpy parses a block of regular rows. Any other block is read cell by cell."""

    def __init__(self, layout: Layout, columns: list[int], readers: dict[int, CellReader]) -> None:
        self.left_out: list[int] = []
        self._layout = layout
        self._columns = columns
        self._width = len(layout.names)
        self._separator = layout.dialect.separator
        marks = {i: layout.thousands_in_cells(i) for i in columns}
        self._grouped = any(marks.values())
        self._comma = _has_decimal_comma(layout, [i for i in columns if not marks[i]])
        self._special: dict[int | str, CellReader] = dict(readers.items())
        self._readers = [
            readers.get(i)
            or partial(
                number, decimal_comma=self._comma, unit=layout.unit_in_cells(i), thousands=marks[i]
            )
            for i in columns
        ]

    def parse(self, text: str, first_line: int, is_last: bool) -> tuple[Floats, Lines]:
        text = self._layout.dialect.plain(text)
        if is_last and self._is_cut_off(text):
            self.left_out.append(first_line + text.count("\n"))
            text = text[: text.rfind("\n") + 1]
        if not self._grouped and (block := self._regular(text)) is not None:
            return block, np.arange(first_line, first_line + len(block), dtype=np.int32)
        rows = list(self._split(text, first_line))
        # The last line may be cut off, and the lines of totals begin with a word.
        footer = takewhile(lambda row: row[1][0].strip().isalpha(), reversed(rows[-_FOOTER_ROWS:]))
        ending = {line for line, _ in (*footer, *rows[-1:]) if is_last}
        values, lines = [], []
        for line, cells in rows:
            row = self._row(cells, line, line in ending)
            if row is None:
                self.left_out.append(line)
            else:
                values.append(row)
                lines.append(line)
        return np.array(values).reshape(-1, len(self._columns)), np.array(lines, np.int32)

    def _is_cut_off(self, text: str) -> bool:
        """Whether the text stops where the last number should begin."""
        last_cell_used = all(row[-1] for row in self._layout.rows)
        return text.endswith("-") or (text.endswith(self._separator) and last_cell_used)

    def _regular(self, text: str) -> Floats | None:
        if self._comma and self._separator != ",":
            text = text.replace(",", ".")
        block = None if self._special else plain_decimals(text, self._separator, self._width)
        if block is not None:
            return block[:, self._columns]
        lines = text.removesuffix("\n").split("\n")
        if not text.strip() or text.count(self._separator) != (self._width - 1) * len(lines):
            return None
        block = self._load(lines)
        if block is None:
            block = self._load(_empty_cells_as_nan(text, self._separator))
            if block is not None and np.isnan(block).all(axis=1).any():
                return None
        return block

    def _load(self, lines: list[str]) -> Floats | None:
        try:
            block: Floats = np.loadtxt(
                lines,
                delimiter=self._separator,
                usecols=self._columns,
                converters=self._special,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return block if len(block) == len(lines) else None

    def _split(self, text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text), delimiter=self._separator, skipinitialspace=True)
        line = first_line
        try:
            for cells in reader:
                # A quotation mark that is never closed swallows the rows after it.
                spans_lines = first_line + reader.line_num > line + 1
                if spans_lines and "".join(cells).count(self._separator) >= self._width - 1:
                    raise csv.Error
                if "".join(cells).strip() and not _is_comment(cells[0].strip()):
                    yield line, cells
                line = first_line + reader.line_num
        except csv.Error as error:
            raise CanedockError(
                "Line {line} opens a quotation mark and does not close it. Remove it.", line=line
            ) from error

    def _row(self, cells: list[str], line: int, is_last: bool) -> list[float] | None:
        """The row's values, or None for a line that is no sample."""
        if len(cells) > self._width and any(looks_numeric(c.strip()) for c in cells[self._width :]):
            raise CanedockError(
                "Line {line} has {cells} cells, not {width}. Mend or delete it.",
                line=line,
                cells=len(cells),
                width=self._width,
            )
        if len(cells) <= max(self._columns) or (
            is_last and len(cells) == max(self._columns) + 1 < self._width
        ):
            # Which cell is lacking cannot be known, so none is believed.
            is_sample = not is_last and sum(looks_numeric(cell.strip()) for cell in cells) > 1
            return [math.nan] * len(self._columns) if is_sample else None
        values, unreadable = [], []
        for column, read in zip(self._columns, self._readers, strict=True):
            try:
                values.append(read(cells[column]))
            except ValueError:
                unreadable.append(column)
        if not unreadable:
            return values
        if is_last or all(map(math.isnan, values)):  # a row of totals, a remark, a second header
            return None
        raise self._unreadable(line, unreadable[0], cells[unreadable[0]].strip())

    def _unreadable(self, line: int, column: int, cell: str) -> CanedockError:
        return CanedockError(
            "Line {line}, column {name}: {cell} is no time. Mend it, or give --date-format."
            if column in self._special
            else "Line {line}, column {name}: {cell} is no number. Mend or empty the cell.",
            line=line,
            name=self._layout.label(column),
            cell=repr(cell[:40]),
        )


def _is_comment(cell: str) -> bool:
    return cell.startswith(("#", "//")) and not is_missing(cell)  # such as #N/A


def _has_decimal_comma(layout: Layout, columns: list[int]) -> bool:
    """Beside decimal points, 1,234 could as well be over a thousand, and is left unread."""
    cells = [row[i] for row in layout.rows for i in columns if looks_numeric(row[i])]
    commas = [cell for cell in cells if "," in cell]
    if any("." in cell for cell in cells):
        return not all(map(_THOUSANDS.fullmatch, commas))
    return bool(commas) or layout.dialect.separator == ";"


def _empty_cells_as_nan(text: str, separator: str) -> list[str]:
    if separator != "\t":
        text = text.replace("\t", "")
    text = text.removesuffix("\n") + "\n"
    for end in (separator, separator, "\n"):  # twice, since neighbouring matches overlap
        text = text.replace(separator + end, f"{separator}nan{end}")
    return text.split("\n")[:-1]
