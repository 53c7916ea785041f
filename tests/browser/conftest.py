"""Chromium, for the tests of both sites.

Mark a test module with `pytestmark = in_browser` so that it shares the browser's event loop, and
give its async fixtures `loop_scope="session"`.
"""

import os
import shutil

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright

from tests.browser.checks import DESKTOP, PATIENCE_MS

ABSENT = "the browser tests need Chromium: apt install chromium fonts-noto-cjk"


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CANEDOCK_REQUIRE_BROWSER") == "1" else pytest.skip)(ABSENT)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-background-networking"]
        )
        yield browser
        await browser.close()


@pytest_asyncio.fixture(loop_scope="session")
async def open_page(browser):
    """Opens a page with its own cookies. A script error or a breach of the CSP fails the test."""
    contexts, faults = [], []

    def note(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    async def open_page(url, *, viewport=DESKTOP, locale="en-GB", **options):
        context = await browser.new_context(
            viewport=viewport, locale=locale, base_url=url, reduced_motion="reduce", **options
        )
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        page = await context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", note)
        await page.goto(url)
        return page

    yield open_page
    for context in contexts:
        await context.close()
    assert not faults
