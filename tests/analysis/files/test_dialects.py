"""However a file was saved, it reads like the clean one."""

import gzip
import io
import re
from datetime import UTC, timedelta

import openpyxl
import pytest

from analysis.errors import CanedockError
from analysis.files import text
from tests.analysis.files.samples import (
    ACC,
    CLEAN,
    GYR,
    HEADER,
    START,
    TIME_S,
    assert_clean,
    stamps,
    table,
    with_line,
)

JAPANESE = table(
    "歩行記録\n時間(秒),加速度X(m/s2),加速度Y(m/s2),加速度Z(m/s2),角速度X(°/s),角速度Y(°/s),角速度Z(°/s)",
    TIME_S,
    ACC,
    GYR,
)
WESTERN = table("t [s],ax [m/s²],ay [m/s²],az [m/s²],gx [°/s],gy [°/s],gz [°/s]", TIME_S, ACC, GYR)
SAVED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "shift-jis": JAPANESE.encode("cp932"),
    "gbk": JAPANESE.replace("歩行記録", "").replace("時間", "时间").encode("gbk"),
    "serial monitor": re.sub("(?m)^(?=.)", "10:00:00.123 -> ", CLEAN),
    "cp1252": WESTERN.encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "spaces": CLEAN.replace(",", "   "),
    "numpy's header": "# " + CLEAN.replace(",", " "),
    "capitals": CLEAN.upper(),
    "title": "Walk 3, corridor\nrange,4,500,50\n\n" + CLEAN,
    "row of dashes": with_line(1, "{}\n,-,-,-,-,-,-"),
    "blank rows": CLEAN.replace("\n", "\n\n") + ",,,,,,\n",
    "comment": with_line(90, "#paused, 1, 2, 3, 4, 5, 6\n{}"),
    "repeated header": with_line(90, HEADER + "\n{}"),
    "cut-off last line": CLEAN + "8.0,0.1,0.2",
    "cut-off last number": CLEAN + "8.0,0.1,0.2,9.8,1,2,-",
    "totals": CLEAN + "Total,1,2,3,4,5,6\nMean,1,2,3,4,5,6\n",
    "padding": CLEAN + "\0" * 600_000,
    "thousands": table(
        HEADER.replace("_s", "_us"), [f"{t * 1e6:_.0f}".replace("_", "'") for t in TIME_S], ACC, GYR
    ).translate(str.maketrans(",.'", ";,.")),
    "typographic minus": CLEAN.replace("-", "−"),
    "note over two lines": table(HEADER + ",note", TIME_S, ACC, GYR, ['"at, the\ndoor"'] * 400),
    "groups and units": table(
        ",Accelerometer,,,Gyroscope,,\nTime,X,Y,Z,X,Y,Z\nms,m/s2,m/s2,m/s2,deg/s,deg/s,deg/s",
        TIME_S * 1000,
        ACC,
        GYR,
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_like_the_clean_one(read, way):
    assert_clean(read(SAVED[way]))


@pytest.mark.parametrize("way", ["blank rows", "note over two lines", "cut-off last line"])
def test_block_ends_change_nothing(read, monkeypatch, way):
    monkeypatch.setattr(text, "BLOCK_CHARS", 777)
    assert_clean(read(SAVED[way]))


def test_a_clean_file_needs_no_notes(read):
    recording = read(CLEAN)
    assert (recording.notes, recording.row_time_s, recording.started_at) == ((), None, None)


@pytest.mark.parametrize(
    ("layout", "started_at"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", START.replace(tzinfo=UTC)),
        ("%Y/%m/%d %H:%M:%S.%f +0900", START.replace(tzinfo=UTC) - timedelta(hours=9)),
        ("%Y年%m月%d日 %H:%M:%S.%f", START),
        ("%d %b %Y %I:%M:%S.%f %p", START),
        ("%Y-%m-%dT%H.%M.%S.%f", START),
        ("%d/%m/%Y %H:%M:%S.%f", None),
        ("%H:%M:%S.%f", None),
        ("%M:%S.%f", None),
    ],
)
def test_date_time_stamps(read, layout, started_at):
    recording = read(table(HEADER, stamps(layout), ACC, GYR))
    assert_clean(recording)
    assert recording.started_at == started_at


@pytest.mark.parametrize("layout", ["%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f", "%m/%d/%y %H:%M:%S.%f"])
def test_midnight_is_no_gap(read, layout):
    late = START.replace(hour=23, minute=59, second=57)
    assert_clean(read(table(HEADER, stamps(layout, late), ACC, GYR)))


def test_a_date_that_reads_two_ways_is_named_until_its_format_is_given(read):
    content = table(HEADER, stamps("%d/%m/%Y %H:%M:%S.%f"), ACC, GYR)
    assert "--date-format" in read(content).notes[0]
    assert read(content, date_format="%d/%m/%Y %H:%M:%S.%f").started_at == START


def test_date_and_time_in_a_column_each(read):
    header = HEADER.replace("time_s", "Date,Time")
    recording = read(table(header, stamps("%Y-%m-%d"), stamps("%H:%M:%S.%f"), ACC, GYR))
    assert_clean(recording)
    assert recording.started_at == START


def test_a_first_row_without_a_stamp_does_not_lose_the_date(read):
    times = ["", *stamps("%Y-%m-%d %H:%M:%S.%f")[1:]]
    assert read(table(HEADER, times, ACC, GYR)).started_at == START


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the walk"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


DATED_ROWS = [HEADER.split(",")] + [
    [START + timedelta(seconds=t), *acc, *gyr] for t, acc, gyr in zip(TIME_S, ACC, GYR, strict=True)
]


def test_a_workbook_with_dates_on_a_later_sheet(read):
    recording = read(workbook(walk=DATED_ROWS), "walk.xlsx")
    assert_clean(recording)
    assert recording.started_at == START


def test_two_sheets_of_samples_need_a_choice(read):
    content = workbook(first=DATED_ROWS[:50], second=DATED_ROWS)
    with pytest.raises(CanedockError, match="--sheet one of: first, second"):
        read(content)
    assert_clean(read(content, sheet="Second"))
