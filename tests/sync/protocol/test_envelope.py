import tracemalloc
import zlib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import CanedockError
from analysis.outcomes.goal import Goal
from sync.protocol import parts
from sync.protocol.envelope import OpenedRequest, SealedRequest
from sync.protocol.health import CaneHealth, Health
from sync.protocol.keys import DockKey, FacilityKey, fingerprint
from sync.protocol.refusals import Reason, RefusedError
from sync.protocol.replies import Guidance, Invitee, Reply, Turn
from sync.protocol.requests import Deliver, Enrol, Item, Leave, Look, decode_request, encode_request

FACILITY, DOCK = FacilityKey(bytes(range(64))), DockKey(bytes(range(32)))
KEYS = {fingerprint(FACILITY.public): FACILITY}
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def sealed(content=b"a private matter", dock=DOCK):
    return SealedRequest.seal(content, dock, FACILITY.public)


def flipped(wire, place):
    return wire[:place] + bytes([wire[place] ^ 1]) + wire[place + 1 :]


def reason_of(action, *args):
    with pytest.raises(RefusedError) as caught:
        action(*args)
    return caught.value.reason


def test_only_the_two_ends_see_the_content_or_the_dock():
    request = sealed()
    opened = OpenedRequest.open(request.wire, KEYS)
    reply = opened.seal_reply(b"a private answer")
    assert (opened.content, opened.dock_id) == (b"a private matter", fingerprint(DOCK.public).hex())
    assert request.open_reply(reply) == b"a private answer"
    assert b"private" not in request.wire + reply
    assert DOCK.public not in request.wire


def test_every_altered_or_missing_byte_is_refused():
    request = sealed()
    reply = OpenedRequest.open(request.wire, KEYS).seal_reply(b"receipt")
    expected = [Reason.MALFORMED] * 3 + [Reason.UNKNOWN_VERSION] + [Reason.UNKNOWN_KEY] * 16
    for place in range(len(request.wire)):
        reason = reason_of(OpenedRequest.open, flipped(request.wire, place), KEYS)
        assert reason is (expected[place] if place < len(expected) else Reason.BAD_SEAL)
        assert reason_of(OpenedRequest.open, request.wire[:place], KEYS)
    for place in range(len(reply)):
        assert reason_of(request.open_reply, flipped(reply, place)) is Reason.BAD_SEAL
        assert reason_of(request.open_reply, reply[:place]) is Reason.BAD_SEAL


def test_a_request_in_another_docks_name_is_refused():
    impostor = DockKey.generate()
    impostor.__dict__["public"] = DOCK.public
    assert reason_of(OpenedRequest.open, sealed(dock=impostor).wire, KEYS) is Reason.BAD_SIGNATURE


def test_a_reply_fits_one_request_and_one_signer():
    request = sealed()
    opened = OpenedRequest.open(request.wire, KEYS)
    assert reason_of(sealed().open_reply, opened.seal_reply(b"receipt")) is Reason.BAD_SEAL
    forged = replace(opened, key=FacilityKey.generate()).seal_reply(b"receipt")
    assert reason_of(request.open_reply, forged) is Reason.BAD_SIGNATURE


def test_a_compression_bomb_is_not_inflated():
    bomb = parts.join([zlib.compress(b" " * 20_000_000)])
    tracemalloc.start()
    try:
        assert reason_of(decode_request, bomb) is Reason.TOO_LARGE
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", Reason.MALFORMED),
        (b"\0\0\0\x09short", Reason.MALFORMED),
        (parts.join([parts.deflate("[" * 100_000)]), Reason.MALFORMED),
        (parts.join([parts.deflate('{"type": "leave", "x": NaN}')]), Reason.MALFORMED),
        (parts.join([parts.pack({"type": "leave"})[:-1]]), Reason.MALFORMED),
        (parts.join([parts.pack({"type": "deliver", "ticket": "t"}), b"x"]), Reason.MALFORMED),
        (parts.join([parts.pack({"type": "from the future"})]), Reason.UNKNOWN_VERSION),
        (parts.join([b""] * 102), Reason.TOO_LARGE),
    ],
    ids=range(8),
)
def test_unsound_content_is_refused(content, reason):
    assert reason_of(decode_request, content) is reason


def test_messages_survive_the_trip():
    health = Health("1.0", True, 5, 0, ("radio",), (CaneHealth("p", 80, 1e9),))
    delivery = Deliver("t", {"p": "e"}, [Item("p", "day", "k", b"body")], health)
    for request in (Look("s"), Enrol("s", ["p"]), Leave(), delivery):
        assert decode_request(encode_request(request)) == request
    told = Guidance("l", "e", "名前", Goal(20), "よく歩けています", 1e9, {"k": None})
    reply = Reply(
        *("stale", "Clinic", 1e9, FACILITY.public, True, Turn(0, "t"), {0: "invalid"}),
        *({"p": told}, True, {"q": "erased"}, [Invitee("n", None)], ["p"]),
    )
    assert Reply.decode(reply.encode()) == reply


def test_unknown_fields_and_a_faulty_health_report_are_passed_over():
    document = {"type": "deliver", "ticket": "t", "health": {"free_mb": -1}, "new": 1}
    assert decode_request(parts.join([parts.pack(document)])) == Deliver("t")
    assert Reply.decode(parts.join([parts.pack({"more": True, "new": 1})])).more


@given(st.sampled_from([*Reply.__slots__, "ticket", "items", "editions", "health"]), JSON)
def test_any_value_is_read_or_cleanly_refused(name, value):
    content = parts.join([parts.pack({"type": "deliver", "ticket": "t", name: value})])
    for decode, kind in ((Reply.decode, Reply), (decode_request, Deliver)):
        try:
            assert isinstance(decode(content), kind)
        except CanedockError as error:
            assert "\n" not in str(error)
