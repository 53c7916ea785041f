import openpyxl
import pytest

from analysis.errors import CanedockError
from analysis.stage.roster import Entry, read_roster


@pytest.fixture
def table(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.csv").touch()
    return tmp_path / "table"


def expected(table):
    a, b, c = (table.with_name(f"{name}.csv") for name in "abc")
    return [Entry(a, "p 1", 4, False), Entry(b, "p 1", None, False), Entry(c, "p2", None, True)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,person,stage\na.csv,P 1,IV\nb.csv,p 1\nc.csv,p2,healthy", "utf-8"),
        (
            "Ward\r\nPerson;Stage;File\r\nP 1;4,0;a.csv\r\n;;\r\nP  1;;b.csv\r\nP2;Healthy;c.csv",
            "utf-16",
        ),
        (
            "ファイル\t患者\tステージ\na.csv\tＰ　１\tBS.Ⅳ\n.\\b.csv\tP 1\t-\nc.csv\tP2\t健常\n",
            "cp932",
        ),
    ],
)
def test_reads_a_table_however_it_was_saved(table, text, encoding):
    table.write_bytes(text.encode(encoding))
    assert read_roster(table) == expected(table)


def test_reads_a_workbook(table):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (["File", "Person", "Stage"], ["a.csv", "p 1", 4], ["b.csv", "p 1"]):
        sheet.append(row)
    book.save(table)
    assert read_roster(table) == expected(table)[:2]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "No recordings are listed"),
        ("a.csv,p,II", "Line 2: II is no stage"),
        ("a.csv,p,4.5", "Line 2: 4.5 is no stage"),
        ("a.csv,,IV", "Line 2 needs both"),
        ("a.csv,p,IV\nd.csv,p,IV", "Line 3: there is no file d.csv"),
        ("a.csv,p,IV\n./a.csv,q,V", "Line 3 lists a file again"),
        pytest.param("a.csv,p,IV\n" * 2001, "past the limit", id="long"),
    ],
)
def test_a_fault_is_named_with_its_line(table, rows, message):
    table.write_text(f"file,person,stage\n{rows}")
    with pytest.raises(CanedockError, match=message):
        read_roster(table)
