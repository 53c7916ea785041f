"""Checks that every page of both sites must pass."""

from importlib.resources import files

import pytest
from playwright.async_api import expect

in_browser = pytest.mark.asyncio(loop_scope="session")

PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1280, "height": 800}
# Generous, because only a test that fails reaches it.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

_AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text()
_WCAG_22_AA = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
# The scheme changes nothing but colours.
_COLOUR_RULES = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}

_VIOLATIONS = """async runOnly => {
    const found = await axe.run({runOnly, resultTypes: ['violations'], preload: false});
    return found.violations.flatMap(v => v.nodes.map(n => `${n.html}: ${n.failureSummary}`));
}"""
_OVERFLOW_PX = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
_WATCH_FOCUS = """() => {
    const controls = 'a[href], button, input, select, textarea, summary, [tabindex="0"]';
    window.unreached = new Set([...document.querySelectorAll(controls)].filter(
        e => e.checkVisibility() && !e.disabled && (e.type !== 'radio' || e.checked)));
    document.addEventListener('focusin', ({target}) => {
        const style = getComputedStyle(target);
        if (style.outlineStyle !== 'none' || style.boxShadow !== 'none') unreached.delete(target);
    });
    // A date or time has up to eight stops, and leaving the page and coming back takes a few.
    return unreached.size + 8 * document.querySelectorAll('[type^=date], [type=time]').length + 8;
}"""


async def assert_accessible(page):
    """WCAG 2.2 AA by axe in light and dark, no sideways scrolling, and all in reach by keyboard."""
    assert await axe_violations(page) == [], page.url
    assert await overflow_px(page) == 0, page.url
    assert await unreachable_by_keyboard(page) == [], page.url


async def axe_violations(page):
    await page.evaluate(f"() => {{ if (!window.axe) {{ {_AXE} }} }}")
    await page.emulate_media(color_scheme="dark")
    in_dark = await page.evaluate(_VIOLATIONS, _COLOUR_RULES)
    await page.emulate_media(color_scheme="light")
    return in_dark + await page.evaluate(_VIOLATIONS, _WCAG_22_AA)


async def overflow_px(page):
    """The worst of this width, a desktop at 200% zoom, and WCAG's 320 px (the same at 400%)."""
    original, worst = page.viewport_size, 0
    for width in (320, DESKTOP["width"] // 2, original["width"]):
        await page.set_viewport_size(original | {"width": width})
        worst = max(worst, await page.evaluate(_OVERFLOW_PX))
    return worst


async def unreachable_by_keyboard(page):
    """The controls that Tab does not reach, or that do not show that they have the focus."""
    for _ in range(await page.evaluate(_WATCH_FOCUS)):
        await page.keyboard.press("Tab")
        if not await page.evaluate("unreached.size"):
            break
    return await page.evaluate("[...unreached].filter(e => e.isConnected).map(e => e.outerHTML)")
