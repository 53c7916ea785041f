import random

from analysis.cane.strike import PACKED_SIZE, Doubt, Outline, Strike


def test_an_outline_agrees_with_the_whole_strike():
    rng = random.Random(0)
    for _ in range(100):
        packed = rng.randbytes(PACKED_SIZE + rng.randrange(3))
        outline, strike = Outline.unpack(1.5, packed), Strike.unpack(1.5, packed)
        known = outline._replace(doubt=Doubt(outline.doubt))
        assert known == tuple(getattr(strike, name) for name in Outline._fields)
