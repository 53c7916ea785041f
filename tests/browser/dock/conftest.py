import pytest
import pytest_asyncio

from tests.gateway.conftest import dock, fake_time
from tests.gateway.page.served import MARKUP, served, walk_a_week
from tests.gateway.walking import StoredCane, add_person, at

__all__ = ["dock", "fake_time"]


@pytest.fixture
def cane(dock, fake_time):
    """On a dock with a week of walking, where every name is markup."""
    cane = StoredCane(dock, at("2026-05-20 00:00"), add_person(dock, MARKUP), "<b>cane")
    walk_a_week(cane, fake_time)
    return cane


@pytest_asyncio.fixture(loop_scope="session")
async def site(cane):
    async with served(cane.dock) as site:
        yield site
