"""Reads the table that lists a clinic's assessments: file, person and stage."""

import re
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import CanedockError
from analysis.files.roster import Listed, folded, read_listed
from analysis.stage.model import STAGES

_HEADINGS = ("stage", "brunnstromstage", "brunnstrom", "bs", "brs", "ステージ")
_STAGE = re.compile(r"(?:br?s|stage)?[ .]*([iv]+|\d)(?:[.,]0+)?")
_STAGE_NUMBERS = {text: n for n, name in STAGES.items() for text in (name.lower(), str(n))}
_HEALTHY = ("healthy", "健常")
_UNSTAGED = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


@dataclass(frozen=True)
class Entry:
    file: Path
    person: str
    stage: int | None
    healthy: bool


def read_roster(path: Path, encoding: str | None = None) -> list[Entry]:
    return [_entry(row) for row in read_listed(path, "stage", _HEADINGS, encoding)]


def _entry(row: Listed) -> Entry:
    text = folded(row.value)
    stage = _STAGE_NUMBERS.get(match[1]) if (match := _STAGE.fullmatch(text)) else None
    if stage is None and text not in _HEALTHY + _UNSTAGED:
        raise CanedockError(
            "Line {line}: {text} is no stage. Write III, IV, V, VI or healthy, or leave it empty.",
            line=row.line,
            text=row.value[:20],
        )
    return Entry(row.file, row.person, stage, text in _HEALTHY)
