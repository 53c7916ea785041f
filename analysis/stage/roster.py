"""Reads the table that lists a clinic's assessments: file, person and stage."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import CanedockError
from analysis.files.text import Source, text_source
from analysis.files.workbook import is_workbook, sheet_sources
from analysis.stage.model import STAGES

MAX_ROWS = 1000
_MAX_CHARS = 2_000_000
_HEADER_LINES = 30  # titles and notes may come first
_HEADINGS = {
    "file": ("file", "filename", "recording", "path", "ファイル"),
    "person": ("person", "patient", "subject", "利用者", "患者"),
    "stage": ("stage", "brunnstromstage", "brunnstrom", "bs", "brs", "ステージ"),
}
_STAGE = re.compile(r"(?:br?s|stage)?[ .]*([iv]+|\d)(?:[.,]0+)?")
_STAGE_NUMBERS = {text: n for n, name in STAGES.items() for text in (name.lower(), str(n))}
_HEALTHY = ("healthy", "健常")
_UNSTAGED = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


@dataclass(frozen=True)
class Entry:
    file: Path
    person: str
    """Folded, so that two spellings of a name do not put one person on both sides of a fold."""
    stage: int | None
    healthy: bool


def read_roster(path: Path, encoding: str | None = None) -> list[Entry]:
    """From text or a workbook's first such sheet. Files are relative to the table's folder."""
    if is_workbook(path):
        with sheet_sources(path) as sheets:
            tables = [_rows(sheet) for sheet in sheets]
    else:
        tables = [_rows(text_source(path, encoding))]
    rows = next(filter(None, tables), None)
    if rows is None:
        raise CanedockError("No assessments are listed. Give the columns file, person and stage.")
    if len(rows) > MAX_ROWS:
        raise _too_long()
    entries: dict[Path, Entry] = {}
    for line, row in rows.items():
        entry = _entry(path.parent, line, row)
        if entries.setdefault(entry.file.resolve(), entry) is not entry:
            raise CanedockError("Line {line} lists a file again. Remove that line.", line=line)
    return list(entries.values())


def _rows(source: Source) -> dict[int, dict[str, str]]:
    """By line number, each row below the header that is not empty."""
    text = ""
    for block in source.blocks():
        text += block
        if len(text) > _MAX_CHARS:
            raise _too_long()
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if columns := _columns(cells):
                    rows = [(reader.line_num, _named(row, columns)) for row in reader]
                    return {line: row for line, row in rows if any(row.values())}
                if reader.line_num >= _HEADER_LINES:
                    break
        except csv.Error as error:
            raise CanedockError(
                "Line {line} cannot be read. Check its quotation marks.", line=reader.line_num
            ) from error
    return {}


def _named(cells: list[str], columns: dict[str, int]) -> dict[str, str]:
    return {name: cells[at].strip() if at < len(cells) else "" for name, at in columns.items()}


def _columns(cells: list[str]) -> dict[str, int]:
    names = [re.sub(r"[\W_]", "", _folded(cell)) for cell in cells]
    found = {
        column: [index for index, name in enumerate(names) if name in headings]
        for column, headings in _HEADINGS.items()
    }
    if not (found["file"] and found["person"]):
        return {}
    if twice := [column for column, places in found.items() if len(places) > 1]:
        raise CanedockError("Two columns could be the {name}. Rename one.", name=twice[0])
    return {column: places[0] for column, places in found.items() if places}


def _entry(folder: Path, line: int, row: dict[str, str]) -> Entry:
    if not (row["file"] and row["person"]):
        raise CanedockError("Line {line} needs both a file and a person. Fill it in.", line=line)
    file = folder / row["file"].replace("\\", "/")
    if not file.is_file():
        raise CanedockError(
            "Line {line}: there is no file {file}. Give its path from the table's folder.",
            line=line,
            file=row["file"],
        )
    text = _folded(row.get("stage", ""))
    stage = _STAGE_NUMBERS.get(match[1]) if (match := _STAGE.fullmatch(text)) else None
    if stage is None and text not in _HEALTHY + _UNSTAGED:
        raise CanedockError(
            "Line {line}: {text} is no stage. Write III, IV, V, VI or healthy, or leave it empty.",
            line=line,
            text=row["stage"][:20],
        )
    return Entry(file, _folded(row["person"]), stage, text in _HEALTHY)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _too_long() -> CanedockError:
    return CanedockError("The table is past the limit of {limit} rows. Shorten it.", limit=MAX_ROWS)
