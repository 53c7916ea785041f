import json
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from markupsafe import Markup

import analysis
from analysis.errors import CanedockError
from analysis.outcomes.fields import invalid
from analysis.report.i18n import ENGLISH, Translator, translators
from tests.translations import untranslated

JAPANESE = translators()["ja"]
DAY = date(2026, 5, 3)


@pytest.mark.parametrize(
    ("method", "arguments", "english", "japanese"),
    [
        ("date", [DAY], "3 May 2026", "2026年5月3日"),
        ("dates", [DAY, date(2026, 6, 1)], "3 May – 1 Jun 2026", "2026年5月3日～6月1日"),
        ("weekday", [DAY], "Sunday", "日曜日"),
        ("time", [datetime(2026, 5, 3, 9, 5, tzinfo=UTC)], "09:05", "9:05"),
        ("duration", [0], "0 min", "0分"),
        ("duration", [59.7], "1 min", "1分"),
        ("duration", [95], "1 min 35 s", "1分35秒"),
        ("duration", [3599], "1 h", "1時間"),
        ("duration", [4830], "1 h 20 min", "1時間20分"),
        ("duration", [None], "–", "–"),
        ("distance", [1234.4], "1,234 m", "1,234 m"),
        ("distance", [12_340], "12.3 km", "12.3 km"),
        ("number", [-0.001, 1], "0.0", "0.0"),
        ("ago", [-5], "just now", "たった今"),
        ("ago", [3700], "1 hour ago", "1時間前"),
        ("sentences", ["A.", "", "{B}."], "A. {B}.", "A.{B}."),
    ],
)
def test_formats(method, arguments, english, japanese):
    assert getattr(ENGLISH, method)(*arguments) == english
    assert getattr(JAPANESE, method)(*arguments) == japanese


def test_an_error_inside_an_error_is_translated():
    error = CanedockError("{file}: {cause}", file="{a}.json", cause=invalid("zone"))
    assert JAPANESE.error(error).startswith("{a}.json: 項目 zone がない")
    assert ENGLISH.error(error) == str(error)


def test_a_name_stays_text_beside_markup():
    text = ENGLISH("{name} & {link}", name="<b>", link=Markup("<a>x</a>"))
    assert text.__html__() == "&lt;b&gt; &amp; <a>x</a>"
    assert not isinstance(ENGLISH("{name}", name="<b>"), Markup)


def test_a_language_is_added_with_a_file(tmp_path):
    (tmp_path / "locales").mkdir()
    entries = {"English": "Deutsch", "1,234.5": "1.234,5"}
    (tmp_path / "locales/de-page.json").write_text(json.dumps(entries))
    german = translators(tmp_path)["de"]
    assert (german.name, german.number(9876.54, 1), german("Day")) == ("Deutsch", "9.876,5", "Day")


def test_the_report_is_wholly_translated():
    root = Path(analysis.__file__).parent
    assert untranslated(JAPANESE, root / "report", root / "outcomes") == []


def test_untranslated_text_is_found(tmp_path):
    (tmp_path / "a.py").write_text('t("Hi {name}"); CanedockError("Oops"); ValueError("ours")')
    (tmp_path / "a.html").write_text('<p title="Tip">{{ t("Bye") }} Bare</p>')
    assert untranslated(Translator("ja", {"Hi {name}": "{nome}"}), tmp_path) == [
        "a.html: bare 'Bare'",
        "a.html: bare 'Tip'",
        "a.html: missing 'Bye'",
        "a.py: missing 'Oops'",
        "a.py: placeholders differ in 'Hi {name}'",
    ]
