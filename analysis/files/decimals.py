"""Parses a block of plain decimals, more than twice as fast as `np.loadtxt`.

The digits are read as integers and divided by a power of ten. Up to 15 digits both are exact, so
the quotient is the very number that `float` gives.
"""

import numpy as np

from analysis.recording import Floats

_MOST_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**n) for n in range(_MOST_DIGITS + 1)])
_COMMA, _MINUS, _POINT, _NEWLINE = b",-.\n"
_LINES_AS_CELLS = bytes.maketrans(b"\n", b",")


def plain_decimals(text: str, separator: str, width: int) -> Floats | None:
    """Lines of `width` cells such as -12.5, each line ended. None for any other text."""
    raw = text.encode()
    if not raw.endswith(b"\n") or raw.translate(None, f"0123456789.-\n{separator}".encode()):
        return None
    raw = raw if separator == "," else raw.replace(separator.encode(), b",")
    chars = np.frombuffer(raw, dtype=np.uint8)
    marks = np.flatnonzero((chars <= _COMMA) | (chars == _POINT))
    is_point = chars[marks] == _POINT
    end_marks = np.flatnonzero(~is_point)
    ends, has_point = marks[end_marks], is_point[end_marks - 1]
    starts = np.r_[0, ends[:-1] + 1]
    negative = chars[starts] == _MINUS
    digits = ends - starts - has_point - negative
    if not (
        1 <= digits.min() <= digits.max() <= _MOST_DIGITS
        and np.count_nonzero(has_point) == np.count_nonzero(is_point)
        and np.count_nonzero(negative) == np.count_nonzero(chars == _MINUS)
        and np.array_equal(
            np.flatnonzero(chars[ends] == _NEWLINE), np.arange(width - 1, len(ends), width)
        )
    ):
        return None
    whole = np.fromstring(raw.translate(_LINES_AS_CELLS, b"."), dtype=np.int64, sep=",")
    places = (ends - marks[end_marks - 1] - 1) * has_point
    return np.asarray(whole / _POWERS_OF_TEN[places]).reshape(-1, width)
