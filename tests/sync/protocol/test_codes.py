import textwrap

import pytest

from analysis.errors import CanedockError
from sync.protocol.codes import Code, checked_address

CODE = Code("https://clinic.example.org:8443/dock", bytes(range(16)), bytes(range(16, 32)))
TEXT = CODE.text()


@pytest.mark.parametrize(
    "pasted",
    [
        TEXT,
        TEXT.lower(),
        "\r\n> ".join(textwrap.wrap(TEXT, 7)),
        TEXT.replace("-", "\u2011\u200b "),
        "".join(chr(ord(letter) + 0xFEE0) for letter in TEXT),
        f'\ufeffYour canedock code is "{TEXT}". Best wishes, room 190',
        TEXT[:9] + TEXT[9:].replace("O", "0").replace("I", "1"),
    ],
    ids=["plain", "lower", "quoted", "typeset", "full-width", "in a letter", "look-alikes"],
)
def test_a_code_survives_being_passed_around(pasted):
    assert Code.parse(pasted) == CODE


@pytest.mark.parametrize(
    ("pasted", "message"),
    [
        ("", "not an enrolment code"),
        ("CANEDOCK1", "cut short"),
        (TEXT[:-9], "cut short"),
        (TEXT[:20] + "Z" + TEXT[21:], "mistyped"),
        (TEXT.replace("CANEDOCK1", "CANEDOCK2"), "newer canedock"),
    ],
)
def test_a_damaged_code_says_what_is_wrong(pasted, message):
    with pytest.raises(CanedockError, match=message):
        Code.parse(pasted)


@pytest.mark.parametrize(
    "address",
    [
        *("clinic", "ftp://a", "http://", "http://a:99999", "http://u:p@a", "http://a b"),
        *("http://[a", "http://a..b"),
    ],
)
def test_an_unusable_address_is_refused(address):
    with pytest.raises(CanedockError, match="must look like"):
        checked_address(address)
