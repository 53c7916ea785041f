"""Puts the page's routes together."""

from pathlib import Path

from aiohttp import web

from analysis.outcomes.daily import Use
from gateway.page import details, home, machines, sharing, wording
from gateway.page.access import devices, gate, joining
from gateway.page.parts import PARTS, Parts
from gateway.page.setup import calibration, canes, overview, uploads
from gateway.page.submitting import outcome_of
from sync.web.site import make_site

_HERE = Path(__file__).parent
# Each has a table called `routes`.
_SUBJECTS = (
    *(home, details, sharing, machines),
    *(joining, devices),
    *(overview, canes, calibration, uploads),
)


def make_app(parts: Parts) -> web.Application:
    helpers = {"is_carer": gate.is_carer, "outcome_of": outcome_of, "words": wording, "Use": Use}
    app = make_site(_HERE, [gate.gate], locales_under=[_HERE.parent], template_globals=helpers)
    app[PARTS] = parts
    app[joining.GUESSES] = joining.Guesses()
    app.on_response_prepare.append(gate.keep_cookie)
    app.on_startup.append(uploads.sweep)
    for subject in _SUBJECTS:
        app.add_routes(subject.routes)
    return app
