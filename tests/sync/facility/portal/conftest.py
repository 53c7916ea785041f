import pytest

from tests.sync.facility.portal.office import opened_office, quick_hashes

__all__ = ["quick_hashes"]


@pytest.fixture
async def office(tmp_path):
    async with opened_office(tmp_path) as office:
        yield office


@pytest.fixture
def clinic(office):
    return office.clinic


@pytest.fixture
async def admin(office):
    return await office.signed_in("admin")


@pytest.fixture
async def therapist(office):
    return await office.signed_in("therapist")
