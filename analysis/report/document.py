"""The style sheet of both sites, and pages that carry it with them."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from markupsafe import Markup

_SHEETS = ("base", "components", "charts", "report", "print")
_PAGE = Markup("""<!doctype html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{css}</style>
</head>
<body>
<main>
<h1>{title}</h1>
{body}
</main>
</body>
</html>
""")


@cache
def stylesheet() -> str:
    folder = Path(__file__).with_name("styles")
    return "\n".join((folder / f"{name}.css").read_text(encoding="utf-8") for name in _SHEETS)


def document(title: str, body: str, language: str = "en") -> str:
    """A page that needs no other file. `body` is escaped unless it is `Markup`."""
    return str(_PAGE.format(language=language, title=title, css=Markup(stylesheet()), body=body))


def table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    """A table of figures whose first column names the rows. On a phone each name has a line."""
    head = Markup().join(Markup('<th scope="col">{}</th>').format(text) for text in headings)
    body = Markup().join(
        Markup('<tr><th scope="row">{}</th>{}</tr>').format(
            name, Markup().join(Markup("<td>{}</td>").format(cell) for cell in cells)
        )
        for name, *cells in rows
    )
    return Markup(
        '<div class="table-scroll" tabindex="0" role="group" aria-label="{0}">'
        '<table class="figures{3}"><caption>{0}</caption><thead><tr>{1}</tr></thead>'
        "<tbody>{2}</tbody></table></div>"
    ).format(caption, head, body, " stacked" if len(headings) > 2 else "")
