"""A person's days as a FHIR R4 bundle. Other programs rely on these codes, so only ever add."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple
from uuid import UUID, uuid5

from analysis.outcomes.daily import DayOutcomes, Use
from analysis.outcomes.summary import Dating
from sync.facility.store.people import Person

MEDIA_TYPE = "application/fhir+json"
_NAMESPACE = UUID("7d0c6f0e-52b1-4c0b-9a55-3f6e1c8a24d9")
# The project has no domain, so a UUID names its code system.
SYSTEM = _NAMESPACE.urn
_LOINC, _UCUM = "http://loinc.org", "http://unitsofmeasure.org"
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_ACTIVITY = {"system": f"{_TERMINOLOGY}/observation-category", "code": "activity"}
_TEST_DATA = {"system": f"{_TERMINOLOGY}/v3-ActReason", "code": "HTEST"}

Json = dict[str, Any]


class Measure(NamedTuple):
    outcome: str
    display: str
    unit: str
    whole_day: tuple[str, str] | None = None
    """The LOINC code and unit, which speak of 24 hours and so suit no partial day."""


_MEASURES = {
    "steps": Measure("steps", "Steps", "{steps}", ("41950-7", "/d")),
    "distance": Measure("distance_m", "Walking distance", "m", ("41953-1", "m/d")),
    "speed": Measure("speed_mps", "Mean walking speed", "m/s", ("41957-2", "m/s")),
    "walking-time": Measure("walking_s", "Time spent walking", "s"),
    "strikes": Measure("strikes", "Landings of the cane", "{strikes}"),
    "bouts": Measure("bouts", "Walking bouts", "{bouts}"),
    "longest-bout": Measure("longest_bout_s", "Longest walking bout", "s"),
    "p90-speed": Measure("p90_speed_over_10s_mps", "90th percentile of bout speed", "m/s"),
    "cadence": Measure("cadence_spm", "Cadence", "{steps}/min"),
    "cycle-cv": Measure("cycle_cv", "Coefficient of variation of cycle time", "1"),
}
_INFERRED, _FROM_DISTANCE = ("steps", "cadence"), ("distance", "speed", "p90-speed")
_DISPLAYS = {code: measure.display for code, measure in _MEASURES.items()} | {
    "use": "Use of the cane",
    "coverage": "Share of the day that was recorded",
    Use.NONE_SEEN: "No walking in the part of the day that was recorded",
    Use.NOT_USED: "Cane not used",
    Use.WALKED_LITTLE: "Walked little",
    Use.WALKED: "Walked",
    "inferred": "Inferred as two steps for each landing of the cane",
    "estimated": "Estimated with an uncalibrated cane",
    "partial-day": "Only part of the day was recorded",
    "unverified-date": "Dated by a clock that may be wrong",
    "simulated": "Simulated data",
}


def bundle(person: Person, days: Iterable[DayOutcomes], now_s: float) -> Json:
    """A day without data has no observation, and one without walking has no steps or distance."""
    recorded = [day for day in days if day.use is not Use.NO_DATA]
    simulated = ["simulated"] if any(day.simulated for day in recorded) else []
    patient = _entry(person.id, _patient(person) | _meta(simulated))
    subject = {"subject": {"reference": patient["fullUrl"]}}
    observations = [
        _entry(f"{person.id}/{day.day}/{code}", observation | subject)
        for day in recorded
        for code, observation in _observations(day)
    ]
    return {
        "resourceType": "Bundle",
        **_meta(simulated),
        "type": "collection",
        "timestamp": datetime.fromtimestamp(now_s, UTC).isoformat(timespec="seconds"),
        "entry": [patient, *observations],
    }


def _entry(name: str, resource: Json) -> Json:
    """The same thing has the same id in every export, so a receiver can replace it."""
    identity = uuid5(_NAMESPACE, name)
    return {"fullUrl": identity.urn, "resource": resource | {"id": str(identity)}}


def _patient(person: Person) -> Json:
    identifiers: list[Json] = [{"system": uuid5(_NAMESPACE, "person").urn, "value": person.id}]
    if person.reference:
        record_number = {"system": f"{_TERMINOLOGY}/v2-0203", "code": "MR"}
        identifiers.append({"type": {"coding": [record_number]}, "value": person.reference})
    return {"resourceType": "Patient", "identifier": identifiers, "name": [{"text": person.name}]}


def _observations(day: DayOutcomes) -> Iterator[tuple[str, Json]]:
    yield "use", _observation(day, "use") | {"valueCodeableConcept": {"coding": [_own(day.use)]}}
    yield "coverage", _observation(day, "coverage") | _quantity(100 * day.coverage, "%")
    for code, measure in _MEASURES.items() if day.bouts else ():
        if (value := getattr(day, measure.outcome)) is not None:
            loinc, unit = (day.complete and measure.whole_day) or (None, measure.unit)
            yield code, _observation(day, code, loinc) | _quantity(value, unit)


def _observation(day: DayOutcomes, code: str, loinc: str | None = None) -> Json:
    applies = {
        "inferred": code in _INFERRED,
        "estimated": code in _FROM_DISTANCE and day.estimated,
        "partial-day": not day.complete,
        "unverified-date": day.dating is Dating.UNVERIFIED,
        "simulated": day.simulated,
    }
    marks = [mark for mark, holds in applies.items() if holds]
    standard = [{"system": _LOINC, "code": loinc}] if loinc else []
    return {
        "resourceType": "Observation",
        **_meta(marks),
        "status": "final" if day.complete else "preliminary",
        "category": [{"coding": [_ACTIVITY]}],
        "code": {"coding": [*standard, _own(code)], "text": _DISPLAYS[code]},
        "effectivePeriod": {"start": str(day.day), "end": str(day.day)},
        # Tags are for programs. A viewer is more likely to show a note.
        **({"note": [{"text": _DISPLAYS[mark]} for mark in marks]} if marks else {}),
    }


def _meta(marks: list[str]) -> Json:
    security = {"security": [_TEST_DATA]} if "simulated" in marks else {}
    return {"meta": {"tag": list(map(_own, marks)), **security}} if marks else {}


def _own(code: str) -> Json:
    return {"system": SYSTEM, "code": code, "display": _DISPLAYS[code]}


def _quantity(value: float, unit: str) -> Json:
    quantity = {"value": round(value, 3), "unit": unit, "system": _UCUM, "code": unit}
    return {"valueQuantity": quantity}
