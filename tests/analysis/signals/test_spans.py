import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.signals.filters import integrate
from analysis.signals.spans import Spans, sums_within

SIGNAL = np.random.default_rng(0).normal(size=30)


@given(st.lists(st.tuples(st.integers(-5, 35), st.integers(-5, 35)), max_size=6))
def test_spans_agree_with_a_loop_over_slices(ends):
    spans = Spans(*np.array(ends, np.intp).reshape(-1, 2).T, len(SIGNAL))
    starts = [min(max(start, 0), 29) for start, _ in ends]
    parts = [SIGNAL[a : max(b, a + 1)] for a, (_, b) in zip(starts, ends, strict=True)]
    values = spans.take(SIGNAL)
    assert np.allclose(spans.mean(values), [part.mean() for part in parts])
    assert np.allclose(spans.min(values), [part.min() for part in parts])
    assert (spans.argmax(values) - starts).tolist() == [part.argmax() for part in parts]
    assert (spans.first(values > 1) - starts).tolist() == [
        [*(p > 1), True].index(True) for p in parts
    ]
    assert np.allclose(spans.running_sum(values), [v for p in parts for v in integrate(p, 1.0)])


def test_sums_within_includes_both_ends_of_its_window():
    at, values = np.array([0, 5, 6, 20]), np.array([1, 2, 4, 8])
    assert sums_within(at, values, 5).tolist() == [3, 7, 6, 8]
    assert sums_within(at, values, 5, around=at + 5).tolist() == [7, 6, 4, 8]
