import asyncio
import json
import sqlite3
import zlib

import pytest

from analysis.outcomes.codec import summary_to_json
from sync.facility import ingest
from sync.facility.store import items
from sync.protocol import parts
from sync.protocol.envelope import LARGEST_MESSAGE_BYTES, MESSAGE_PATH, SealedRequest
from sync.protocol.keys import DockKey
from sync.protocol.replies import Reply
from sync.protocol.requests import Deliver, Item, encode_request
from tests.sync.rig import day_of


def item(person, summary):
    return Item(person, "day", str(summary.day), parts.pack(summary_to_json(summary)))


def delivery(home, *summaries, key=None):
    member = home.member
    request = Deliver(member.ticket, {}, [item(home.people[0], each) for each in summaries])
    key = key or DockKey(bytes.fromhex(member.dock_key))
    return SealedRequest.seal(encode_request(request), key, bytes.fromhex(member.facility_keys[0]))


async def test_unsound_messages_change_nothing_and_say_why(clinic, home):
    wire, before = delivery(home, day_of()).wire, await clinic.content()
    for sent, status, refusal in [
        (wire[:-1] + bytes([wire[-1] ^ 1]), 400, "bad_seal"),
        (b"CDK\x02" + wire[4:], 400, "unknown_version"),
        (wire[:4] + bytes(16) + wire[20:], 400, "unknown_key"),
        (b"", 400, "malformed"),
        (wire.ljust(LARGEST_MESSAGE_BYTES + 1), 413, "too_large"),
    ]:
        response = await clinic.network.post(sent)
        assert (response.status, json.loads(response.body)["refusal"]) == (status, refusal)
    stranger = delivery(home, day_of(), key=DockKey.generate())
    response = await clinic.network.post(stranger.wire)
    assert Reply.decode(stranger.open_reply(response.body)).refusal == "unknown_dock"
    assert await clinic.content() == before


async def test_an_oversized_message_that_states_no_length(clinic):
    async def endless():
        for _ in range(17):
            yield bytes(60_000)

    url = clinic.network.target + MESSAGE_PATH
    async with clinic.network.session.post(url, data=endless()) as response:
        assert (await response.json())["refusal"] == "too_large"


async def test_replayed_and_overtaken_messages_change_nothing(clinic, walker, home):
    overtaken = delivery(home, day_of(0, 10)).wire
    for strikes in (20, 30):
        home.publish(day_of(0, strikes))
        await home.uplink.sync_now()
    before = await clinic.content()
    for wire in (overtaken, *clinic.network.messages[-2:]):
        assert (await clinic.network.post(wire)).status == 409
    for enrolment in clinic.network.messages[:2]:
        await clinic.network.post(enrolment)
    assert await clinic.content() == before
    assert await clinic.strikes(walker) == {0: 30}


async def test_of_simultaneous_copies_one_counts(clinic, home):
    wire = delivery(home, day_of()).wire
    responses = await asyncio.gather(*(clinic.network.post(wire) for _ in range(8)))
    assert sorted(response.status for response in responses) == [200] + [409] * 7


async def test_a_dock_writes_only_for_its_own_people_and_only_sound_items(clinic, walker, home):
    neighbour = await clinic.joined(other := clinic.person("Simulated walker 2"))
    own = item(home.people[0], day_of())
    offered = [
        item(neighbour.people[0], day_of()),
        item(other, day_of()),
        own._replace(key="\0"),
        own._replace(key="2026-01-01"),
        own._replace(part=b"not compressed"),
        own._replace(part=zlib.compress(b" " * 5_000_000)),
        own._replace(kind="walk", part=parts.pack({})),
        own,
    ]
    reply = await home.ask(Deliver(home.member.ticket, {neighbour.people[0]: "x"}, offered))
    expected = ["not_entitled"] * 3 + ["invalid", "invalid", "too_large", "invalid"]
    assert reply.refused == dict(enumerate(expected))
    assert list(reply.guidance) == home.people
    assert (await clinic.strikes(walker), await clinic.strikes(other)) == ({0: 40}, {})


async def test_a_full_disk_gives_no_receipt(clinic, walker, home):
    def limit_pages(db, more):
        pages = db.execute("PRAGMA page_count").fetchone()[0]
        db.execute(f"PRAGMA max_page_count = {pages + more}")

    home.publish(*map(day_of, range(60)))
    clinic.write(limit_pages, 0)
    await home.uplink.step()
    assert (home.status.waiting, await clinic.strikes(walker)) == (60, {})
    assert "busy or down" in home.status.problem
    clinic.write(limit_pages, 10_000)
    await home.uplink.sync_now()
    assert len(await clinic.strikes(walker)) == 60


async def test_a_message_that_trips_the_server_spares_the_rest_of_its_commit(
    clinic, walker, home, monkeypatch
):
    neighbour, put = await clinic.joined(other := clinic.person("Simulated walker 2")), items.put

    def trip(db, person_id, *rest):
        put(db, person_id, *rest)
        if person_id == walker:
            raise sqlite3.IntegrityError

    monkeypatch.setattr(items, "put", trip)
    taker = ingest.Ingest(clinic.facility)
    both = asyncio.gather(*(taker.receive(delivery(h, day_of()).wire) for h in (home, neighbour)))
    running = asyncio.create_task(taker.run())
    assert [outcome.status for outcome in await both] == [503, 200]
    running.cancel()
    assert (await clinic.strikes(walker), await clinic.strikes(other)) == ({}, {0: 40})


async def test_a_flood_is_turned_away_rather_than_queued(clinic):
    taker = ingest.Ingest(clinic.facility)
    flood = [asyncio.create_task(taker.receive(bytes(1_000_000))) for _ in range(17)]
    assert (await flood[-1]).status == 503
    for waiting in flood[:-1]:
        waiting.cancel()
        with pytest.raises(asyncio.CancelledError):
            await waiting
