"""One section of the accuracy page."""

from dataclasses import dataclass

from benchmarks.figures import Figure


@dataclass(frozen=True)
class Row:
    """A measure on one set of data: our default beside the published method, if there is one."""

    default: Figure
    published: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    """Markdown: which data the figures come from, how they are scored and what they do not show."""
    rows: list[Row]
