"""The facility's keys, and the dock's."""

import hashlib
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

KEY_BYTES = 32
FINGERPRINT_BYTES = 16


def fingerprint(public: bytes) -> bytes:
    return hashlib.sha256(public).digest()[:FINGERPRINT_BYTES]


@dataclass(frozen=True)
class FacilityKey:
    """An X25519 key that opens requests, then an Ed25519 key that signs replies."""

    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> Self:
        return cls(secrets.token_bytes(2 * KEY_BYTES))

    @cached_property
    def opening(self) -> X25519PrivateKey:
        return X25519PrivateKey.from_private_bytes(self.secret[:KEY_BYTES])

    @cached_property
    def signing(self) -> Ed25519PrivateKey:
        return Ed25519PrivateKey.from_private_bytes(self.secret[KEY_BYTES:])

    @cached_property
    def public(self) -> bytes:
        sealing, verifying = self.opening.public_key(), self.signing.public_key()
        return sealing.public_bytes_raw() + verifying.public_bytes_raw()


@dataclass(frozen=True)
class DockKey:
    """An Ed25519 key that signs requests. Its fingerprint is the dock's id."""

    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> Self:
        return cls(secrets.token_bytes(KEY_BYTES))

    @cached_property
    def signing(self) -> Ed25519PrivateKey:
        return Ed25519PrivateKey.from_private_bytes(self.secret)

    @cached_property
    def public(self) -> bytes:
        return self.signing.public_key().public_bytes_raw()
