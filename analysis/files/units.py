"""The units that loggers write, and their size in ours."""

import math
import re
import unicodedata

from analysis.errors import CanedockError
from analysis.recording import GRAVITY_MPS2

DEG_PER_RAD = 180 / math.pi


def _spelled(sizes: dict[str, float]) -> dict[str, float]:
    return {spelling: size for names, size in sizes.items() for spelling in names.split()}


# By quantity and `unit_key`, in s, m/s², °/s and µT.
UNITS = {
    "time": _spelled(
        {"s 秒": 1, "ms millis ミリ秒": 1e-3, "us micros": 1e-6, "ns nanos": 1e-9, "min": 60}
    ),
    "acc": _spelled(
        {
            "ms2 mps2 mss mpss": 1,
            "g gs": GRAVITY_MPS2,
            "mg millig": GRAVITY_MPS2 / 1000,
            "cms2 gal": 0.01,
            "mms2": 0.001,
            "fts2": 0.3048,
        }
    ),
    "gyr": _spelled(
        {
            "degs degs1 dps degps 度秒": 1,
            "rads rads1 radps rad": DEG_PER_RAD,
            "mdps mdegs": 0.001,
            "mrads": DEG_PER_RAD / 1000,
            "rpm": 6,
        }
    ),
    "mag": _spelled(
        {"ut": 1, "nt": 0.001, "mt": 1000, "t": 1e6, "g ga gauss": 100, "mg mgauss": 0.1}
    ),
}

_SHORTER = (
    ("seconds?|secs?", "s"),
    ("degrees?|°|º|˚", "deg"),
    ("radians?", "rad"),
    ("μ", "u"),
    (r"per|[\W_]", ""),
)


def unit_key(text: str) -> str:
    """One spelling for m/s², m/s^2, m_s2 and their like."""
    key = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    for pattern, short in _SHORTER:
        key = re.sub(pattern, short, key)
    return key


def flag_size(quantity: str, text: str) -> float:
    """The size of the unit in a flag: a unit's name, or the size of one count."""
    try:
        size = float(text)
    except ValueError:
        size = UNITS[quantity].get(unit_key(text), 0)
    if not 1e-12 <= size <= 1e6:
        raise CanedockError(
            "{unit} is no unit for --{quantity}-unit. Give one from --help, or a count's size.",
            unit=text,
            quantity=quantity,
        )
    return size
