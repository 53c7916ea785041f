from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.files.decimals import plain_decimals

DECIMAL = st.from_regex(r"-?([0-9]{1,7}\.?[0-9]{0,8}|\.[0-9]{1,15})", fullmatch=True)


@given(st.lists(st.tuples(DECIMAL, DECIMAL), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_decimals_are_exactly_what_float_gives(rows, separator):
    text = "".join(separator.join(row) + "\n" for row in rows)
    assert plain_decimals(text, separator, 2).tolist() == [list(map(float, row)) for row in rows]


@settings(max_examples=500)
@given(
    st.lists(st.lists(st.text("19.-", max_size=3), min_size=1, max_size=3), min_size=1, max_size=2)
)
def test_anything_else_is_left_to_the_careful_parser(rows):
    try:
        expected = [[float(first), float(second)] for first, second in rows]
    except ValueError:
        expected = None
    parsed = plain_decimals("".join(",".join(row) + "\n" for row in rows), ",", 2)
    assert (None if parsed is None else parsed.tolist()) == expected
