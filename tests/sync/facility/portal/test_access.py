"""Every route, as the application lists them, so that a new one is covered at once."""

import re
from pathlib import Path

import pytest

import sync.facility
from analysis.report.i18n import translators
from sync.facility.server import make_app
from sync.facility.staff import audit
from tests.sync.facility.portal.office import slowing
from tests.translations import untranslated

NAME = "Simulated Secretname"
PUBLIC = {"/sign-in", "/sign-out", "/static/{name}", "/sync/message", "/sync/keys"}
ADMINISTRATORS = re.compile(r"^/admin/|/(erase|discard|whole\.json)$|^/docks/.*/revoke$")


@pytest.fixture
def person(office):
    return office.person(NAME, slowing())


@pytest.fixture
def routes(clinic, person):
    """(method, pattern, an address that matches it)"""
    known = {"person": person, "dock": person * 2, "format": "days.csv", "name": "site.css"}
    found = [
        (route.method, pattern, re.sub(r"{(\w+)}", lambda m: known.get(m[1], "1"), pattern))
        for route in make_app(clinic.facility).router.routes()
        for pattern in [route.resource.canonical]
    ]
    assert len(found) > 40
    return found


async def test_no_route_serves_or_changes_anything_without_sign_in(office, routes, person):
    before = await office.clinic.content()
    visitors = [
        await office.visitor(),
        await office.visitor(Cookie="canedock_staff=guess", Authorization="Bearer guess"),
    ]
    for visitor in visitors:
        for method, pattern, path in routes:
            if (method, pattern) == ("POST", "/sign-in"):
                continue
            reply = await visitor.request(method, path)
            assert NAME not in await reply.text(errors="replace"), pattern
            if pattern.startswith("/api/"):
                assert reply.status == 401, pattern
            elif pattern not in PUBLIC:
                assert reply.status == 303, pattern
                assert reply.headers["Location"].startswith("/sign-in?")
    assert await office.clinic.content() == before


async def test_a_token_opens_only_the_api_and_a_cookie_only_the_pages(office, admin, routes):
    program = await office.program()
    for method, pattern, path in routes:
        if pattern.startswith("/api/"):
            assert (await program.request(method, path)).status == 200
            assert (await admin.request(method, path)).status == 401
        elif pattern not in PUBLIC:
            assert (await program.request(method, path)).status == 303


async def test_a_therapist_cannot_do_what_an_administrator_does(therapist, routes):
    for method, pattern, path in routes:
        if pattern not in PUBLIC:
            status = (await therapist.request(method, path)).status
            assert (status == 403) == bool(ADMINISTRATORS.search(pattern)), pattern
            assert status < 500, pattern


async def test_no_form_can_be_sent_from_another_site(office, admin, routes):
    before = await office.clinic.content()
    for method, pattern, path in routes:
        if method == "POST" and not pattern.startswith("/sync/"):
            for headers in ({"Origin": "https://other.example"}, {"Sec-Fetch-Site": "same-site"}):
                assert (await admin.request(method, path, headers=headers)).status == 403
    assert await office.clinic.content() == before


async def test_every_page_is_strict_and_every_look_at_a_person_is_logged(office, admin, routes):
    for method, pattern, path in routes:
        if method == "GET" and not pattern.startswith(("/api/", "/sync/", "/static/")):
            office.clinic.time.advance(301)
            logged = len(office.clinic.read(audit.latest))
            reply = await admin.get(path)
            assert reply.status < 500
            assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
            assert reply.headers["Cache-Control"] == "no-store"
            if NAME in await reply.text():
                assert len(office.clinic.read(audit.latest)) > logged, pattern
                assert not re.search(f"<title>.*{NAME}", await reply.text())


@pytest.mark.parametrize("junk", ["", "\0\n", "-1", "9" * 3000, "１e999", "0001-01-01", "%ff<b>"])
async def test_junk_in_any_field_is_never_our_fault(admin, routes, junk):
    queries = "q sort only page period last first day person actor next done lang"
    fields = "name reference dock_name walking_min distance_m message note day id of_day bout"
    fields += " metres dock confirm username account role password new again"
    for method, pattern, path in routes:
        if method == "POST" and pattern not in PUBLIC:
            assert (await admin.post(path, **dict.fromkeys(fields.split(), junk))).status < 500
        elif method == "GET":
            for name in queries.split() if pattern in ("/", "/admin/audit") else ("last", "day"):
                reply = await admin.session.get(admin.url + path, params={name: junk})
                assert reply.status < 500, (pattern, name)
                reply.release()


def test_everything_has_its_japanese():
    folder = Path(sync.facility.__file__).parent
    shown = [folder / name for name in ("portal", "staff", "export", "store")]
    assert untranslated(translators(folder.parent)["ja"], *shown) == []
