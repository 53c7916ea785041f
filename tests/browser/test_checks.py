from tests.browser import checks

pytestmark = checks.in_browser

FAULTY = """<html lang="en"><title>Faults</title>
<style>@media (prefers-color-scheme: dark) { p { color: #eee } }</style>
<p style="width: 700px">Faint in the dark</p>
<p><button style="outline: none">No ring</button></p><input tabindex="-1">"""


async def test_the_checks_find_what_they_look_for(open_page):
    page = await open_page("about:blank")
    await page.set_content(FAULTY)
    violations = " ".join(await checks.axe_violations(page))
    assert "color contrast" in violations
    assert "<label>" in violations
    assert await checks.overflow_px(page) > 0
    assert len(await checks.unreachable_by_keyboard(page)) == 2
