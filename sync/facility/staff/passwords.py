"""Passwords and other secrets. Hashing takes a while, so an event loop does it in a thread."""

import hashlib
import hmac
import secrets
import unicodedata

from analysis.errors import CanedockError

SHORTEST, LONGEST = 12, 200
# scrypt's N, r and p: 32 MB, three times over. Each hash names its own, so they can be raised.
COST = (1 << 15, 8, 3)
_MOST_MEMORY_BYTES = 1 << 28
# Rules out "aaaaaaaaaaaa" and "121212121212".
_FEWEST_DIFFERENT = 5
# None that can be mistaken for another when read from paper. Sixteen of them hold 79 bits.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def hashed(password: str) -> str:
    """Refuses one that is too easy to guess."""
    plain = _normalised(password)
    if not SHORTEST <= len(plain) <= LONGEST or len(set(plain)) < _FEWEST_DIFFERENT:
        raise CanedockError(
            "A password needs {least} to {most} varied characters. Try a few unrelated words.",
            least=SHORTEST,
            most=LONGEST,
        )
    salt = secrets.token_hex(16)
    return "$".join(["scrypt", *map(str, COST), salt, _scrypt(password, salt, *COST)])


def matches(password: str, stored: str | None) -> bool:
    """Takes as long when nothing is stored, so that timing does not tell who has an account."""
    if stored is None:
        _scrypt(password, "", *COST)
        return False
    _, *cost, salt, expected = stored.split("$")
    return hmac.compare_digest(_scrypt(password, salt, *map(int, cost)), expected)


def invent() -> str:
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))


def digest(secret: str) -> bytes:
    """For random secrets, which need no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    typed = _normalised(password).encode(errors="replace")
    return hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, maxmem=_MOST_MEMORY_BYTES).hex()


def _normalised(password: str) -> str:
    """A Japanese keyboard may type full-width letters, and a paste may bring a space along."""
    return unicodedata.normalize("NFKC", password).strip()
