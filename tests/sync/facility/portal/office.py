"""Staff at a real facility, and people whose courses differ."""

from contextlib import AsyncExitStack, asynccontextmanager

import aiohttp
import pytest

from sync.facility.staff import accounts, passwords, tokens
from sync.facility.staff.accounts import Role
from sync.facility.store import days, docks, roster
from tests.analysis.outcomes.histories import ZONE, history
from tests.sync.rig import make_rig

PASSWORD = "walnut harbour lantern"
MARKUP = "<img src=x onerror=alert(1)>\"'&"


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "COST", (16, 1, 1))


class Visitor:
    """Sends what a browser would, and follows no redirect."""

    def __init__(self, session, url, headers):
        self.session, self.url, self.headers = session, url, {"Origin": url} | headers

    async def request(self, method, path, data=None, headers=None):
        headers = self.headers | (headers or {})
        reply = await self.session.request(
            method, self.url + path, data=data, headers=headers, allow_redirects=False, ssl=False
        )
        await reply.read()
        return reply

    async def get(self, path):
        return await self.request("GET", path)

    async def text(self, path):
        reply = await self.get(path)
        assert reply.status == 200, await reply.text()
        return await reply.text()

    async def post(self, path, /, **fields):
        return await self.request("POST", path, fields)

    async def does(self, path, /, **fields):
        reply = await self.post(path, **fields)
        assert reply.status in (200, 303), await reply.text()
        return await reply.text()

    async def is_refused(self, path, /, **fields):
        reply = await self.post(path, **fields)
        assert reply.status == 400
        return await reply.text()

    async def sign_in(self, username, password=PASSWORD):
        return await self.post("/sign-in", username=username, password=password)

    async def is_signed_in(self):
        return (await self.get("/")).status == 200


class Office:
    """Has the accounts "admin" and "therapist"."""

    def __init__(self, clinic, stack):
        self.clinic, self.stack, self.url = clinic, stack, clinic.network.target
        for name, role in (("admin", Role.ADMINISTRATOR), ("therapist", Role.THERAPIST)):
            clinic.write(accounts.add, name, "", role, passwords.hashed(PASSWORD), temporary=False)

    async def visitor(self, url=None, **headers):
        session = aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True))
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return Visitor(await self.stack.enter_async_context(session), url or self.url, headers)

    async def signed_in(self, username="admin"):
        visitor = await self.visitor()
        assert (await visitor.sign_in(username)).status == 303
        return visitor

    async def program(self):
        _, secret = self.clinic.write(tokens.issue, "Records", self.clinic.facility.now_s())
        return await self.visitor(Authorization=f"Bearer {secret}")

    def person(self, name, outcomes=(), heard_ago_s=0):
        """With a dock, unless `heard_ago_s` is None."""
        person_id, now_s = self.clinic.person(name), self.clinic.facility.now_s()
        with self.clinic.facility.store.writing() as db:
            for day in outcomes:
                days.put(db, person_id, ZONE, day)
            roster.refresh(db, person_id, now_s)
            if heard_ago_s is not None:
                docks.enrol(db, person_id * 2, name, now_s - heard_ago_s)
                docks.link(db, person_id * 2, "local", person_id)
        return person_id


@asynccontextmanager
async def opened_office(folder):
    async with AsyncExitStack() as stack:
        yield Office(await make_rig(folder, stack), stack)


def steady(until_ago=0):
    return history(60, lambda ago: {"simulated": True} if ago >= until_ago else None)


def slowing():
    return history(60, lambda ago: {"simulated": True, "speed_mps": 0.45 if ago < 14 else 0.6})
