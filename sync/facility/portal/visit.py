"""What a handler works with: the facility, who is asking, about whom, and the audit log."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from aiohttp import web
from sqlite_utils import Database

from sync.facility.facility import Facility
from sync.facility.portal.transport import address_of
from sync.facility.staff import audit
from sync.facility.staff.accounts import Account
from sync.facility.store import people
from sync.facility.store.people import Person, UnknownPersonError

T = TypeVar("T")

FACILITY = web.AppKey("facility", Facility)
ACCOUNT = web.RequestKey("account", Account)
ACTOR = web.RequestKey("actor", str)

PAGE_ROWS = 50
_MOST_PAGE_DIGITS = 7


class Paging(NamedTuple):
    number: int
    """From 1."""

    @property
    def rows(self) -> slice:
        return slice((self.number - 1) * PAGE_ROWS, self.number * PAGE_ROWS)


def facility_of(request: web.Request) -> Facility:
    return request.config_dict[FACILITY]


def account_of(request: web.Request) -> Account | None:
    return request.get(ACCOUNT)


def paging_of(request: web.Request, total: int | None = None) -> Paging:
    """With `total`, a page beyond the end is the last one."""
    text = request.query.get("page", "")
    number = int(text) if text.isdecimal() and len(text) <= _MOST_PAGE_DIGITS else 1
    return Paging(max(1, number if total is None else min(number, -(-total // PAGE_ROWS))))


async def person_of(request: web.Request) -> Person:
    """The one in the address, with all that was delivered for them taken into account."""
    facility = facility_of(request)
    try:
        person = await facility.store.read(people.get, request.match_info["person"])
    except UnknownPersonError:
        raise web.HTTPNotFound from None
    await facility.settle(person.id)
    return person


def act(
    request: web.Request, action: str, person_id: str | None = None, detail: str = ""
) -> audit.Act:
    now_s = facility_of(request).now_s()
    return audit.Act(now_s, request[ACTOR], address_of(request), action, person_id, detail)


async def note(
    request: web.Request, action: str, person_id: str | None = None, detail: str = ""
) -> None:
    """Logs an act unless it was just logged. Call it before showing what it is about."""
    store, look = facility_of(request).store, act(request, action, person_id, detail)
    if not await store.read(audit.is_repeat, look):
        await store.write(audit.record, look)


async def change(
    request: web.Request,
    work: Callable[[Database], T],
    action: str,
    person_id: str | None = None,
    detail: str = "",
) -> T:
    """Does the work and logs it, in one transaction."""
    done = act(request, action, person_id, detail)

    def logged(db: Database) -> T:
        audit.record(db, done)
        return work(db)

    return await facility_of(request).store.write(logged)
