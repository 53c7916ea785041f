"""Charts of signals and distributions. Values may be lists or arrays; NaN is a gap."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from math import ceil, floor, isfinite, nan, sqrt
from typing import Any, Protocol

from markupsafe import Markup

from analysis.report.charts.plot import (
    MARKS,
    STYLES,
    XY,
    Plot,
    Rule,
    Scale,
    box,
    describe_range,
    finite,
    round_step,
)
from analysis.report.i18n import ENGLISH, Translator

# About one for each pixel of a wide chart.
_COLUMNS = 800
_MOST_PATH_POINTS = 4000
_MOST_BINS = 30
# A pause of this many average sample intervals is a hole in the recording.
_HOLE_INTERVALS = 10


class Numbers(Protocol):
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Any]: ...
    def __getitem__(self, index: Any, /) -> Any: ...


def signal_chart(
    title: str,
    time_s: Numbers,
    signals: Mapping[str, Numbers],
    y_label: str,
    *,
    marks: Mapping[str, Iterable[float]] | None = None,
    spans: Mapping[str, Iterable[XY]] | None = None,
    rules: Sequence[Rule] = (),
    x_label: str = "",
    t: Translator = ENGLISH,
) -> Markup:
    """Signals of any length against rising times, thinned so that every peak survives.

    `marks` are event times, drawn on the first signal; `spans` are shaded (start, end) times.
    """
    thinned = {name: list(_runs(_extremes(time_s, values))) for name, values in signals.items()}
    levels = {name: [y for run in runs for _, y in run] for name, runs in thinned.items()}
    x = Scale.around([time_s[0], time_s[-1]] if len(time_s) else [], t, snug=True)
    every_level = [y for some in levels.values() for y in some] + [rule.value for rule in rules]
    plot = Plot(x, Scale.around(every_level, t))
    spoken = [describe_range(name, some, t) for name, some in levels.items()]
    for index, (name, runs) in enumerate(thinned.items()):
        plot.lines(runs, f"line thin s{index % STYLES}", name)
    for index, (name, stretches) in enumerate((spans or {}).items(), 1):
        inside = [(max(a, x.low), min(b, x.high)) for a, b in stretches if a < x.high and b > x.low]
        plot.columns(_one_a_column(inside, x), f"span s{index % STYLES}", name)
        spoken.append(t("{name}: {value}.", name=name, value=len(inside)))
    for index, (name, times_s) in enumerate((marks or {}).items(), 1):
        events = _on_signal(times_s, time_s, next(iter(signals.values())), plot)
        plot.marks(_one_a_column(events, x), MARKS[index % STYLES], f"mark s{index % STYLES}", name)
        spoken.append(t("{name}: {value}.", name=name, value=len(events)))
    plot.rules(rules)
    return plot.figure(title, y_label, t.sentences(*spoken), x_label or t("Time (s)"), "tall")


def trajectory_chart(
    title: str,
    paths: Mapping[str, tuple[Numbers, Numbers]],
    x_label: str,
    y_label: str,
    *,
    same_scale: bool = True,
    t: Translator = ENGLISH,
) -> Markup:
    """Paths as (x, y). With `same_scale`, a circle looks like a circle."""
    drawn = {}
    for name, (xs, ys) in paths.items():
        every = max(1, ceil(len(xs) / _MOST_PATH_POINTS))
        drawn[name] = list(_runs(zip(xs[::every], ys[::every], strict=True)))
    points = [point for runs in drawn.values() for run in runs for point in run] or [(0.0, 0.0)]
    ranges = [(min(axis), max(axis)) for axis in zip(*points, strict=True)]
    spoken = [describe_range(*named, t) for named in zip((x_label, y_label), ranges, strict=True)]
    if same_scale:
        reach = 0.55 * max(high - low for low, high in ranges) or 1.0
        ranges = [((low + high) / 2 - reach, (low + high) / 2 + reach) for low, high in ranges]
    plot = Plot(*(Scale.around(ends, t, snug=same_scale) for ends in ranges))
    for index, (name, runs) in enumerate(drawn.items()):
        plot.lines(runs, f"line thin s{index % STYLES}", name)
    return plot.figure(title, y_label, t.sentences(*spoken), x_label, "square")


def band_chart(
    title: str,
    bands: Mapping[str, tuple[Numbers, Numbers]],
    y_label: str,
    *,
    x_label: str = "",
    t: Translator = ENGLISH,
) -> Markup:
    """Each (mean, SD) is spread evenly from 0 to 100% of the gait cycle."""
    means, outlines = {}, []
    for name, (mean, sd) in bands.items():
        xs = [100 * index / max(1, len(mean) - 1) for index in range(len(mean))]
        rows = [row for row in zip(xs, mean, sd, strict=True) if isfinite(row[1] + row[2])]
        means[name] = list(_runs(zip(xs, mean, strict=True)))
        outlines.append([(x, m + s) for x, m, s in rows] + [(x, m - s) for x, m, s in rows[::-1]])
    levels = [y for outline in outlines for _, y in outline]
    levels += [y for mean, _ in bands.values() for y in mean]
    plot = Plot(Scale.around([0, 100], t, snug=True), Scale.around(levels, t))
    for index, (name, outline) in enumerate(zip(means, outlines, strict=True)):
        plot.areas([outline], f"band s{index % STYLES}")
        plot.lines(means[name], f"line s{index % STYLES}", t("{name}, mean ± SD", name=name))
    spoken = (describe_range(name, mean, t) for name, (mean, _) in bands.items())
    return plot.figure(title, y_label, t.sentences(*spoken), x_label or t("Gait cycle (%)"), "tall")


def histogram(title: str, values: Iterable[float], x_label: str, t: Translator = ENGLISH) -> Markup:
    known = finite(values)
    spread = max(known, default=0) - min(known, default=0)
    width = round_step(spread / min(_MOST_BINS, 2 * sqrt(len(known)))) if spread > 1e-9 else 1.0
    counts = Counter(floor(value / width + 1e-9) for value in known)
    edges = [width * (index + side) for index in counts for side in (0, 1)]
    # An axis that reaches 4 has no fractions on it.
    plot = Plot(Scale.around(edges, t), Scale.around([0, 4, *counts.values()], t))
    bars = (box(width * (i + 0.04), width * (i + 0.96), 0, count) for i, count in counts.items())
    plot.areas(bars, "bar s0")
    return plot.figure(title, t("count"), describe_range(x_label, known, t), x_label)


def _extremes(time_s: Numbers, values: Numbers) -> Iterator[XY]:
    """The lowest and highest sample of each column in their order, and NaN at each hole."""
    if not len(time_s):
        return
    span_s = time_s[-1] - time_s[0]
    hole_s = _HOLE_INTERVALS * span_s / len(time_s)
    starts = [bisect_left(time_s, time_s[0] + span_s * n / _COLUMNS) for n in range(_COLUMNS)]
    for start, end in pairwise(sorted({*starts, len(time_s)})):
        if start and time_s[start] - time_s[start - 1] > max(hole_s, span_s / _COLUMNS):
            yield nan, nan
        column = list(values[start:end])
        known = list(filter(isfinite, column))
        if not known:
            yield nan, nan
            continue
        for index in sorted({column.index(min(known)), column.index(max(known))}):
            yield time_s[start + index], column[index]


def _runs(points: Iterable[XY]) -> Iterator[list[XY]]:
    for known, run in groupby(points, lambda point: isfinite(point[0] + point[1])):
        if known:
            yield [(float(x), float(y)) for x, y in run]


def _on_signal(events_s: Iterable[float], time_s: Numbers, values: Numbers, plot: Plot) -> list[XY]:
    inside = [at_s for at_s in events_s if len(time_s) and time_s[0] <= at_s <= time_s[-1]]
    levels = (values[bisect_left(time_s, at_s)] for at_s in inside)
    return [(x, y if isfinite(y) else plot.y.low) for x, y in zip(inside, levels, strict=True)]


def _one_a_column(pairs: Iterable[XY], x: Scale) -> Iterable[XY]:
    """Of those that start in one column, the one that reaches highest or furthest."""
    ordered = sorted(pairs, key=lambda pair: pair[1])
    return sorted({round(_COLUMNS * x.share(pair[0])): pair for pair in ordered}.values())
