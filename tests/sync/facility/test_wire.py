"""A dock written from docs/sync.md alone, so that neither the format nor the page can drift."""

import base64
import hashlib
import json
import zlib

from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric import ed25519, x25519
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from analysis.outcomes.codec import summary_to_json
from tests.sync.rig import day_of


def sha256(content):
    return hashlib.sha256(content).digest()


async def call(clinic, facility, *documents):
    dock, reply_key = ed25519.Ed25519PrivateKey.from_private_bytes(bytes(32)), bytes(range(32))
    packed = [zlib.compress(json.dumps(document).encode()) for document in documents]
    signed = reply_key + b"".join(len(part).to_bytes(4, "big") + part for part in packed)
    header = b"CDK\x01" + sha256(facility)[:16]
    signature = dock.sign(b"canedock request\0" + header + signed)
    suite = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.CHACHA20_POLY1305)
    wire = header + suite.encrypt(
        dock.public_key().public_bytes_raw() + signature + signed,
        x25519.X25519PublicKey.from_public_bytes(facility[:32]),
        info=header,
    )
    reply = (await clinic.network.post(wire)).body
    plain = ChaCha20Poly1305(reply_key).decrypt(reply[:12], reply[12:], sha256(wire))
    verifier = ed25519.Ed25519PublicKey.from_public_bytes(facility[32:])
    verifier.verify(plain[:64], b"canedock reply\0" + sha256(wire) + plain[64:])
    return json.loads(zlib.decompress(plain[68:]))


async def test_the_wire_is_as_documented(clinic, walker):
    letters = clinic.code(walker).removeprefix("CANEDOCK1").replace("-", "")
    code = base64.b32decode(letters + "=" * (-len(letters) % 8))
    assert (code[33 : 33 + code[32]].decode(), code[-4:]) == (
        clinic.network.url,
        sha256(code[:-4])[:4],
    )
    async with clinic.network.session.get(clinic.network.url + "/sync/keys") as response:
        (facility,) = map(bytes.fromhex, (await response.json())["keys"])
    assert sha256(facility)[:16] == code[:16]
    secret = code[16:32].hex()
    look = await call(clinic, facility, {"type": "look", "secret": secret})
    assert look["invitees"] == [{"name": "Simulated walker 1", "person": None}]
    enrolled = await call(clinic, facility, {"type": "enrol", "secret": secret, "people": ["p"]})
    delivery = {
        "type": "deliver",
        "ticket": enrolled["turn"]["ticket"],
        "editions": {"p": enrolled["guidance"]["p"]["edition"], "q": "0"},
        "items": [{"person": "p", "kind": "day", "key": str(day_of().day)}] * 2,
    }
    receipt = await call(clinic, facility, delivery, summary_to_json(day_of()), {})
    assert receipt.pop("turn")["number"] == 1
    assert receipt == {
        "facility": "Simulated clinic",
        "time_s": clinic.time.true_s,
        "refused": [{"item": 1, "reason": "invalid"}],
        "ended": {"q": "unlinked"},
    }
    assert await clinic.strikes(walker) == {0: 40}
