import csv
import io
import json
from datetime import timedelta
from pathlib import Path

import pytest
from fhir.resources.R4B.bundle import Bundle
from ucumvert import get_ucum_parser, parse_ucum

from sync.facility.export import fhir, files
from sync.facility.staff import audit
from sync.facility.store import people
from tests.analysis.outcomes.histories import TODAY, eventful

NAME = "=模擬, 歩行者"
# In `eventful`, by how many days ago.
PARTIAL, WHOLE, DOUBTFUL, UNKNOWN, UNUSED = range(5)
DOCS = Path(__file__).parents[4] / "docs"


def on(ago):
    return str(TODAY - timedelta(ago))


def rows_in(body):
    assert body.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(body.decode("utf-8-sig"))))


@pytest.fixture
def person(office):
    person = office.person(NAME, [day for day in eventful() if (TODAY - day.day).days < 12])
    office.clinic.write(people.rename, person, NAME, "R-1")
    return person


@pytest.fixture
async def bundle(therapist, person):
    reply = await therapist.get(f"/people/{person}/export/fhir.json")
    assert reply.content_type == "application/fhir+json"
    return json.loads(await reply.text())


def observed(bundle, ago):
    """That day's observations, by our code."""
    found = [entry["resource"] for entry in bundle["entry"][1:]]
    on_day = [each for each in found if each["effectivePeriod"]["start"] == on(ago)]
    return {each["code"]["coding"][-1]["code"]: each for each in on_day}


def marks(resource):
    return {tag["code"] for tag in resource.get("meta", {}).get("tag", [])}


def test_the_bundle_is_valid_fhir_with_valid_units(bundle):
    entries = Bundle.model_validate(bundle).entry
    assert len({entry.fullUrl for entry in entries}) == len(entries)
    assert {entry.resource.subject.reference for entry in entries[1:]} == {entries[0].fullUrl}
    units = {e.resource.valueQuantity.code for e in entries[1:] if e.resource.valueQuantity}
    assert len(units) > 8
    parser = get_ucum_parser()
    for unit in units:
        parse_ucum(unit, parser)


def test_a_whole_day_has_the_loinc_codes_and_its_own_figures(bundle):
    day, found = next(d for d in eventful() if str(d.day) == on(WHOLE)), observed(bundle, WHOLE)
    for ours, loinc, unit, value in (
        ("steps", "41950-7", "/d", 2 * day.strikes),
        ("distance", "41953-1", "m/d", day.distance_m),
        ("speed", "41957-2", "m/s", day.speed_mps),
    ):
        assert found[ours]["code"]["coding"][0] == {"system": "http://loinc.org", "code": loinc}
        assert found[ours]["valueQuantity"]["code"] == unit
        assert found[ours]["valueQuantity"]["value"] == pytest.approx(value, abs=0.001)
        assert found[ours]["status"] == "final"


def test_unknown_is_absent_and_an_unused_cane_is_not_zero_steps(bundle):
    assert observed(bundle, UNKNOWN) == {}
    unused = observed(bundle, UNUSED)
    assert unused.keys() == {"use", "coverage"}
    assert unused["use"]["valueCodeableConcept"]["coding"][0]["code"] == "not_used"


def test_every_caveat_is_marked(bundle):
    whole, partial = observed(bundle, WHOLE), observed(bundle, PARTIAL)["steps"]
    assert marks(whole["steps"]) == {"inferred", "simulated"}
    assert marks(whole["distance"]) == {"estimated", "simulated"}
    assert "unverified-date" in marks(observed(bundle, DOUBTFUL)["bouts"])
    assert (marks(partial), partial["status"]) == ({"inferred", "partial-day"}, "preliminary")
    assert [coding["system"] for coding in partial["code"]["coding"]] == [fhir.SYSTEM]
    assert bundle["meta"]["security"][0]["code"] == "HTEST"


async def test_csv_keeps_a_gap_empty_and_each_export_is_logged(clinic, therapist, person):
    for _ in range(2):
        reply = await therapist.get(f"/people/{person}/export/days.csv?first={on(UNUSED)}")
    rows = rows_in((await reply.text()).encode())
    assert [row["strikes"] for row in rows[:2]] == ["0", ""]
    assert len(rows) == 5
    exports = [act for act in clinic.read(audit.latest, person) if act.action == "export"]
    assert [act.actor for act in exports] == ["therapist"] * 2


async def test_everyones_csv_runs_no_formula(office, admin, person):
    office.person("Simulated other", eventful()[-1:])
    rows = rows_in((await admin.text("/admin/days.csv")).encode())
    assert {row["name"] for row in rows} == {f"'{NAME}", "Simulated other"}
    assert all(row["person"].isalnum() for row in rows)


async def test_a_download_that_fails_midway_does_not_look_whole(admin, person, monkeypatch):
    monkeypatch.setattr(files, "everyone_rows", lambda *_: 1 / 0)
    with pytest.raises(Exception, match="payload is not completed"):
        await admin.get("/admin/days.csv")


async def test_the_whole_record_has_notes_and_who_looked(admin, person):
    await admin.does(f"/people/{person}/notes", note="Remark")
    record = json.loads(await admin.text(f"/people/{person}/export/whole.json"))
    assert (record["person"]["name"], record["notes"][0]["text"]) == (NAME, "Remark")
    assert [act["action"] for act in record["audit"]] == ["export", "add_note"]
    assert len(record["days"]) == 10


async def test_the_api_answers_as_documented(office, person, bundle):
    program, path = await office.program(), f"/api/v1/people/{person}"
    (listed,) = json.loads(await program.text("/api/v1/people"))["people"]
    one = json.loads(await program.text(path))
    assert one == listed | {"goal": {"walking_min": None, "distance_m": None}}
    days = json.loads(await program.text(f"{path}/days?first={on(UNUSED)}&last={on(WHOLE)}"))
    assert [day["date"] for day in days["days"]] == [on(UNUSED), on(DOUBTFUL), on(WHOLE)]
    assert json.loads(await program.text(f"{path}/fhir")) == bundle
    assert office.clinic.read(audit.latest)[0].actor.startswith("token:")
    manual = (DOCS / "facility-api.md").read_text()
    assert [name for name in (*one, *observed(bundle, WHOLE)) if f"`{name}`" not in manual] == []
    assert fhir.SYSTEM in manual


async def test_the_api_explains_a_bad_request(office, person):
    program, path = await office.program(), f"/api/v1/people/{person}/days"
    for query in ("first=soon", "first=2026-06-02&last=2026-06-01", "first=1990-01-01"):
        reply = await program.get(f"{path}?{query}")
        assert (reply.status, list(await reply.json())) == (400, ["error"])
    assert (await program.get("/api/v1/people/nobody")).status == 404
