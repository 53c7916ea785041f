"""Filters without delay, for evenly spaced samples of shape (n,) or (n, k)."""

from collections.abc import Callable

import numpy as np

from analysis.recording import Floats

# Long signals are transformed in blocks of about this many samples, which stay in the cache.
_BLOCK = 1 << 15


def low_pass(values: Floats, rate_hz: float, cutoff_hz: float, order: int = 2) -> Floats:
    """A Butterworth filter of `order` run forwards and backwards: the gain is ½ at the cut-off."""
    return _apply(values, rate_hz, order / cutoff_hz, lambda f: _gain(f, cutoff_hz, order))


def band_pass(
    values: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int = 2
) -> Floats:
    """A high-pass at `low_hz` and a low-pass at `high_hz`, each like `low_pass`."""
    return _apply(
        values,
        rate_hz,
        order / low_hz,
        lambda f: _gain(f, high_hz, order) * (1 - _gain(f, low_hz, order)),
    )


def moving_mean(values: Floats, half_width: int) -> Floats:
    """The mean of the samples within `half_width` of each; the window shrinks at the ends."""
    count = len(values)
    sums = np.zeros((count + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    index = np.arange(count)
    start, end = np.maximum(index - half_width, 0), np.minimum(index + half_width + 1, count)
    return np.asarray(((sums[end] - sums[start]).T / (end - start)).T)


def integrate(values: Floats, rate_hz: float) -> Floats:
    """The running integral from zero, by trapezoids."""
    return np.asarray((np.cumsum(values, axis=0) - (values + values[:1]) / 2) / rate_hz)


def _gain(frequency_hz: Floats, cutoff_hz: float, order: int) -> Floats:
    return 1 / (1 + (frequency_hz / cutoff_hz) ** (2 * order))


def _apply(
    values: Floats, rate_hz: float, memory_s: float, gain: Callable[[Floats], Floats]
) -> Floats:
    if len(values) == 0:
        return values.copy()
    # After 1.5 × order / cut-off the impulse response has fallen below a millionth.
    margin = int(1.5 * memory_s * rate_hz) + 16
    size = (
        1 << (min(len(values), max(_BLOCK - 2 * margin, 2 * margin)) + 2 * margin - 1).bit_length()
    )
    hop = size - 2 * margin
    padded = np.pad(values.T, [(0, 0)] * (values.ndim - 1) + [(margin, margin)], mode="reflect")
    response = gain(np.asarray(np.fft.rfftfreq(size, 1 / rate_hz), dtype=np.float64))
    result = np.empty(values.T.shape)
    for start in range(0, len(values), hop):
        spectrum = np.fft.rfft(padded[..., start : start + size], size) * response
        kept = min(hop, len(values) - start)
        result[..., start : start + kept] = np.fft.irfft(spectrum, size)[
            ..., margin : margin + kept
        ]
    return result.T
