"""The strike record: what every source of cane data is reduced to.

A strike is one lift, swing and landing of the cane. Everything after the detector sees only this
record, so this module stays free of numpy and the idle daemon stays small.
"""

import struct
from dataclasses import dataclass
from enum import IntEnum
from operator import mul, truediv
from typing import NamedTuple, Self

# The values of `Strike.detector`. The simulator's strikes were never in a signal.
SIMULATED_DETECTOR = 0
PAPER_DETECTOR = 1
DEFAULT_DETECTOR = 2

# Where `reach` takes the sensor to be, in cane lengths from the tip: just below the handle.
SENSOR_HEIGHT = 0.9
# The slowest gait that we have seen, on crutches, has up to 8 s between strikes.
LONGEST_CYCLE_S = 10.0


class Doubt(IntEnum):
    """Why a strike stays out of the outcomes. The codes are stored and sent: only add to them."""

    NONE = 0
    NO_CONTACT = 1
    NO_LIFT = 2
    NO_PROGRESS = 3
    ISOLATED = 4
    NOT_UPRIGHT = 5
    TREMOR = 6
    OTHER = 255

    @classmethod
    def _missing_(cls, value: object) -> "Doubt":
        return cls.OTHER  # Newer firmware may doubt a strike for a reason we have no name for.


# Counts per unit of p1 to p16 and p20 to p28. p17 to p19 are p11 to p13 less p14 to p16.
_MILLI, _CENTI, _REACH = 1000, 100, 10_000
_PARAMETER_SCALES = (*[_MILLI] * 4, _CENTI, _MILLI, _MILLI, _CENTI, _MILLI, _MILLI, *[_CENTI] * 15)
_SCALES = (*_PARAMETER_SCALES, _MILLI, _REACH, _MILLI)
_LEAST, _MOST = -32768, 32767
_PACKED = struct.Struct(f"<BB{len(_SCALES)}h")
# The doubt, p9, and the last three.
_PACKED_OUTLINE = struct.Struct("<xB16xh32x3h")

PACKED_SIZE = _PACKED.size


@dataclass(frozen=True, slots=True)
class Strike:
    time_s: float
    """The impact, on the clock of the log or file that holds it."""
    parameters: tuple[float, ...]
    """p1 to p28 of Takahashi et al. (2018), table 2, in seconds, g and degrees."""
    air_s: float
    """How long the tip was off the ground."""
    reach: float
    """The walker's advance over this cycle that scales with the cane, in cane lengths."""
    glide_m: float
    """The rest of that advance: a cycle covers `cane_length_m * reach + glide_m`."""
    detector: int
    """The version of the detector that found it."""
    doubt: Doubt = Doubt.NONE

    @property
    def impact_g(self) -> float:
        return self.parameters[8]

    def pack(self) -> bytes:
        """Everything but the time, as it is stored and sent. Values saturate at 16 bits."""
        values = (
            *self.parameters[:16],
            *self.parameters[19:],
            self.air_s,
            self.reach,
            self.glide_m,
        )
        counts = list(map(round, map(mul, values, _SCALES)))
        if min(counts) < _LEAST or max(counts) > _MOST:
            counts = [max(_LEAST, min(_MOST, count)) for count in counts]
        return _PACKED.pack(self.detector, self.doubt, *counts)

    @classmethod
    def unpack(cls, time_s: float, packed: bytes) -> Self:
        """The reverse of `pack`. Bytes after the known fields are ignored."""
        detector, doubt, *counts = _PACKED.unpack_from(packed)
        *sent, air_s, reach, glide_m = map(truediv, counts, _SCALES)
        spans = (sent[10] - sent[13], sent[11] - sent[14], sent[12] - sent[15])
        parameters = (*sent[:16], *spans, *sent[16:])
        return cls(time_s, parameters, air_s, reach, glide_m, detector, Doubt(doubt))


class Outline(NamedTuple):
    """As much of a strike as a bout needs. It unpacks several times faster than the whole."""

    time_s: float
    doubt: int
    impact_g: float
    air_s: float
    reach: float
    glide_m: float

    @classmethod
    def unpack(cls, time_s: float, packed: bytes) -> Self:
        doubt, impact, air, reach, glide = _PACKED_OUTLINE.unpack_from(packed)
        return cls(time_s, doubt, impact / _MILLI, air / _MILLI, reach / _REACH, glide / _MILLI)
