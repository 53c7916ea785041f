import pytest
import pytest_asyncio

from gateway.config.file import parse_config
from gateway.dock import Dock
from gateway.timekeeping.clock import Clock
from tests.fake_time import FakeTime
from tests.gateway.page.served import MARKUP, served, walk_a_week
from tests.gateway.walking import StoredCane, add_person, at


@pytest.fixture
def fake_time():
    return FakeTime()


@pytest.fixture
def cane(tmp_path, fake_time):
    """On a dock with a week of walking, where every name is markup."""
    settings = {"clock": {"zone": "Asia/Tokyo"}, "page": {"host": "127.0.0.1", "port": 0}}
    with Dock.create(parse_config(tmp_path / "dock", settings), Clock(fake_time)) as dock:
        cane = StoredCane(dock, at("2026-05-20 00:00"), add_person(dock, MARKUP), "<b>cane")
        walk_a_week(cane, fake_time)
        yield cane


@pytest_asyncio.fixture(loop_scope="session")
async def site(cane):
    async with served(cane.dock) as site:
        yield site
