import re

import pytest
from markupsafe import Markup

from analysis.outcomes.goal import Goal
from analysis.outcomes.period import Length, Period
from analysis.report.document import document
from analysis.report.i18n import translators
from analysis.report.person import person_report
from analysis.report.verdicts import Voice
from tests.analysis.outcomes.histories import TODAY, eventful
from tests.browser.checks import PHONE, assert_accessible, in_browser

pytestmark = in_browser

ROOM_FOR_NOTES = Markup('<div class="print-only" style="height: 60mm">Notes</div>')
CLASHING_LABELS = """() => [...document.querySelectorAll('.plot')].flatMap(plot => {
    const boxes = [...plot.querySelectorAll('text')].map(text => text.getBoundingClientRect());
    return boxes.filter(a => a.left < 0 || a.right > innerWidth || boxes.some(b => a !== b
        && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
}).length"""


@pytest.mark.parametrize(
    ("language", "length", "voice"),
    [("en", Length.MONTH, Voice.CLINIC), ("ja", Length.YEAR, Voice.HOME)],
)
async def test_the_report_suits_a_phone_and_one_sheet_of_a4(open_page, language, length, voice):
    t, period = translators()[language], Period(length, TODAY)
    report = person_report(eventful(), period, t, voice=voice, goal=Goal(20), link=lambda _: "#")
    page = await open_page("about:blank", viewport=PHONE)
    await page.set_content(document("Simulated walker 1", report + ROOM_FOR_NOTES, language))
    await assert_accessible(page)
    assert await page.evaluate(CLASHING_LABELS) == 0
    assert len(re.findall(rb"/Type /Page\b", await page.pdf(prefer_css_page_size=True))) == 1
