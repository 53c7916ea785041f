import pytest

from gateway.config.file import parse_config
from gateway.dock import Dock
from gateway.timekeeping.clock import Clock
from tests.fake_time import FakeTime


@pytest.fixture
def fake_time():
    return FakeTime()


@pytest.fixture
def dock(tmp_path, fake_time):
    settings = {"clock": {"zone": "Asia/Tokyo"}, "page": {"host": "127.0.0.1", "port": 0}}
    with Dock.create(parse_config(tmp_path / "dock", settings), Clock(fake_time)) as dock:
        yield dock
