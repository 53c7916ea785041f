"""The enrolment code: where the facility is, how to recognise it, and a one-time secret."""

import base64
import hashlib
import re
import textwrap
import unicodedata
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from analysis.errors import CanedockError
from sync.protocol.keys import FINGERPRINT_BYTES

SECRET_BYTES = 16
LONGEST_ADDRESS = 200
_NAME, _VERSION = "CANEDOCK", "1"
_CHECK_BYTES = 4
_GROUP_LETTERS = 8
_LONGEST_PASTE = 5000
# Base32 has none of these digits, so whoever typed one meant the letter.
_LOOK_ALIKES = str.maketrans("018", "OIB")


@dataclass(frozen=True)
class Code:
    address: str
    fingerprint: bytes
    secret: bytes = field(repr=False)

    def text(self) -> str:
        address = self.address.encode()
        content = self.fingerprint + self.secret + bytes([len(address)]) + address
        letters = base64.b32encode(content + _check(content)).decode().rstrip("=")
        return "-".join([_NAME + _VERSION, *textwrap.wrap(letters, _GROUP_LETTERS)])

    @classmethod
    def parse(cls, pasted: str) -> Self:
        """Ignores case, spaces, line breaks, punctuation, and words before and after the code."""
        plain = unicodedata.normalize("NFKC", pasted[:_LONGEST_PASTE]).upper()
        found = re.search(rf"{_NAME}(\d)(.*)", re.sub("[^A-Z0-9]", "", plain))
        if not found:
            raise CanedockError("That is not an enrolment code. Paste the one starting CANEDOCK1.")
        if found[1] != _VERSION:
            raise CanedockError("This code is from a newer canedock. Update this dock first.")
        letters = found[2].translate(_LOOK_ALIKES).replace("9", "A")
        raw = base64.b32decode(letters + "A" * (-len(letters) % 8))
        address_from = FINGERPRINT_BYTES + SECRET_BYTES + 1
        end = address_from + int.from_bytes(raw[address_from - 1 : address_from])
        if raw[end : end + _CHECK_BYTES] != _check(raw[:end]):
            raise CanedockError("This code is cut short or mistyped. Copy the whole of it again.")
        address = checked_address(raw[address_from:end].decode(errors="replace"))
        return cls(address, raw[:FINGERPRINT_BYTES], raw[FINGERPRINT_BYTES : address_from - 1])


def checked_address(address: str) -> str:
    address = address.strip().rstrip("/")
    try:
        url = urlsplit(address)
        host = (url.hostname or "").encode("idna")  # Raises for a doubled dot, as a dock would.
        usable = url.scheme in ("http", "https") and host and url.port != 0
    except ValueError:
        usable = False
    if not usable or len(address) > LONGEST_ADDRESS or re.search(r"[^!-~]|[?#@\\]", address):
        raise CanedockError(
            "The facility's address must look like https://clinic.example.org:8443, "
            "in at most {most} ASCII characters.",
            most=LONGEST_ADDRESS,
        )
    return address


def _check(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:_CHECK_BYTES]
