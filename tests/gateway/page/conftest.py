import aiohttp
import pytest

from gateway.page.access.pairings import Role
from tests.gateway.page.served import facility_for, served, walk_a_week


@pytest.fixture
async def site(dock):
    async with served(dock) as site:
        yield site


@pytest.fixture
async def device(site):
    """Makes a client with its own cookies, paired if it is given a role."""
    clients = []

    async def device(role=None):
        jar, origin = aiohttp.CookieJar(unsafe=True), {"Origin": site.url.rstrip("/")}
        clients.append(aiohttp.ClientSession(site.url, cookie_jar=jar, headers=origin))
        if role:
            await clients[-1].get("/", params={"token": site.token(role)})
        return clients[-1]

    yield device
    for client in clients:
        await client.close()


@pytest.fixture
async def carer(device):
    return await device(Role.CARER)


@pytest.fixture
async def facility(dock):
    async with facility_for(dock) as facility:
        yield facility


@pytest.fixture
def week(stored_cane, fake_time):
    walk_a_week(stored_cane, fake_time)
