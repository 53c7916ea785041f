import pytest
import pytest_asyncio

from tests.sync.facility.portal.office import PASSWORD, opened_office, quick_hashes

__all__ = ["quick_hashes"]


@pytest_asyncio.fixture(loop_scope="session")
async def office(tmp_path):
    async with opened_office(tmp_path) as office:
        yield office


@pytest.fixture
def sign_in(office, open_page):
    async def sign_in(username, **options):
        page = await open_page(office.url, **options)
        await page.fill("#username", username)
        await page.fill("#password", PASSWORD)
        await page.keyboard.press("Enter")
        await page.wait_for_url("/")
        return page

    return sign_in
