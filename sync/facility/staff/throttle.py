"""Limits the guessing of passwords without letting a guesser lock the owner out.

A browser that has signed in to an account before answers only for its own failures. All others
share three allowances, of which the account's is the largest: using it up takes many addresses.
"""

import asyncio
from collections import defaultdict
from collections.abc import Hashable, Mapping
from contextlib import suppress
from ipaddress import IPv6Address, ip_network

from aiohttp import web

from sync.facility.staff import passwords

WINDOW_S = 15 * 60
PER_BROWSER = PER_ACCOUNT_AND_ADDRESS = 5
PER_ADDRESS = 30
PER_ACCOUNT = 50
_MOST_WAITING = 20


class Throttle:
    def __init__(self) -> None:
        self._failed_s: dict[Hashable, list[float]] = {}
        # Known browsers and strangers queue apart, and each queue hashes one password at a time.
        self._turns = defaultdict[bool, asyncio.Lock](asyncio.Lock)
        self._waiting = defaultdict[bool, int](int)

    async def check(
        self,
        username: str,
        typed: str,
        stored: str | None,
        *,
        address: str,
        known_browser: str | None,
        now_s: float,
    ) -> bool:
        """Whether the password is right. Raises HTTP 429 instead once an allowance is used up."""
        # With the hash in the key, a new password starts afresh.
        account, network = (username, stored), _network(address)
        allowances: Mapping[Hashable, int] = (
            {("browser", account, known_browser): PER_BROWSER}
            if known_browser
            else {
                ("pair", account, network): PER_ACCOUNT_AND_ADDRESS,
                ("address", network): PER_ADDRESS,
                ("account", account): PER_ACCOUNT,
            }
        )
        known = bool(known_browser)
        if self._waiting[known] >= _MOST_WAITING:
            raise web.HTTPTooManyRequests(headers={"Retry-After": "10"})
        self._require(allowances, now_s)
        self._waiting[known] += 1
        try:
            async with self._turns[known]:
                self._require(allowances, now_s)
                right = await asyncio.to_thread(passwords.matches, typed, stored)
                if not right:
                    self._note_failure(allowances, now_s)
                return right
        finally:
            self._waiting[known] -= 1

    def _require(self, allowances: Mapping[Hashable, int], now_s: float) -> None:
        if any(len(self._recent(key, now_s)) >= most for key, most in allowances.items()):
            raise web.HTTPTooManyRequests(headers={"Retry-After": str(WINDOW_S)})

    def _note_failure(self, allowances: Mapping[Hashable, int], now_s: float) -> None:
        self._failed_s = {k: kept for k in self._failed_s if (kept := self._recent(k, now_s))}
        for key in allowances:
            self._failed_s.setdefault(key, []).append(now_s)

    def _recent(self, key: Hashable, now_s: float) -> list[float]:
        return [at_s for at_s in self._failed_s.get(key, ()) if abs(now_s - at_s) < WINDOW_S]


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to choose from."""
    with suppress(ValueError):
        parsed = IPv6Address(address)
        return str(parsed.ipv4_mapped or ip_network((int(parsed), 64), strict=False))
    return address
