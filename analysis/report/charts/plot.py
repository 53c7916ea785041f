"""Axes, shapes and the legend that every chart is drawn with.

Text and marks are placed in per cent, and paths lie in a box that stretches, so one drawing fits
any width with its type at full size.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10
from typing import Literal, Self

from markupsafe import Markup, escape

from analysis.report.i18n import Translator

XY = tuple[float, float]
Tick = tuple[float, str]

# Each series has its own colour, dashes and mark.
STYLES = 4
_BOX = 1000
CROSS = "M-3-3l6 6m0-6l-6 6"
MARKS = (
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M0-5l5 9h-10z",
    "M-4-4h8v8h-8z",
    "M0-5l5 5-5 5-5-5z",
)
LINE_KEY = '<path class="{}" d="M0 5h24"/>'
AREA_KEY = '<path class="{}" d="M6 0h12v10h-12z"/>'
UPRIGHT_KEY = '<path class="{}" d="M12-2v14"/>'


@dataclass(frozen=True)
class Rule:
    """A level line. Rules with the same label share an entry in the legend."""

    label: str
    value: float
    kind: Literal["goal", "baseline", "reference"] = "reference"


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[Tick]

    @classmethod
    def around(cls, values: Iterable[float], t: Translator, *, snug: bool = False) -> Self:
        """Round ticks that enclose the values or, if `snug`, lie among them."""
        known = finite(values) or [0.0]
        low, high = min(known), max(known)
        if high - low <= 1e-9 * max(1.0, abs(high)):
            low, high = (low - abs(low) / 10, high + abs(high) / 10) if abs(low) > 1e-6 else (0, 1)
        step = round_step((high - low) / (5 if snug else 4))
        first, last = floor(low / step + 1e-9), ceil(high / step - 1e-9)
        if not snug:
            low, high = first * step, last * step
        decimals = max(0, -floor(log10(step)))
        ticks = (n * step for n in range(first, last + 1) if low <= n * step <= high)
        return cls(low, high, [(tick, t.number(tick, decimals)) for tick in ticks])

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def finite(values: Iterable[float | None]) -> list[float]:
    return [float(value) for value in values if value is not None and isfinite(value)]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... (or their tenths) that is at least `least`."""
    power = 10.0 ** floor(log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


class Plot:
    """Collects shapes in data coordinates. A shape with a label enters the legend."""

    def __init__(self, x: Scale, y: Scale) -> None:
        self.x, self.y = x, y
        self._ground: list[str] = []
        self._paths: list[str] = []
        self._marks: list[str] = []
        self._legend: dict[str, str] = {}

    def lines(
        self, runs: Iterable[Sequence[XY]], style: str, label: str = "", key: str = LINE_KEY
    ) -> None:
        self._add(self._paths, "".join(self._through(run) for run in runs), style, label, key)

    def areas(self, outlines: Iterable[Sequence[XY]], style: str, label: str = "") -> None:
        path = "".join(f"{self._through(outline)}z" for outline in outlines if outline)
        self._add(self._paths, path, style, label, AREA_KEY)

    def columns(self, spans: Iterable[XY], style: str, label: str) -> None:
        """Shades stretches of x from top to bottom, behind everything else."""
        boxes = (box(start, end, self.y.low, self.y.high) for start, end in spans)
        path = "".join(f"{self._through(outline)}z" for outline in boxes)
        self._add(self._ground, path, style, label, AREA_KEY)

    def marks(self, points: Iterable[XY], shape: str, style: str, label: str = "") -> None:
        mark = f'<path class="{style}" d="{shape}"/>'
        placed = [f'<svg x="{self._left(x)}" y="{self._top(y)}">{mark}</svg>' for x, y in points]
        self._marks += placed
        if placed and label:
            self._legend[label] = f'<g transform="translate(12 5)">{mark}</g>'

    def rules(self, rules: Iterable[Rule]) -> None:
        for rule in rules:
            if self.y.low <= rule.value <= self.y.high:
                level = [(self.x.low, rule.value), (self.x.high, rule.value)]
                self.lines([level], rule.kind, rule.label)

    def figure(
        self, title: str, y_label: str, description: str, x_label: str = "", shape: str = ""
    ) -> Markup:
        """`description` is what a screen reader says in place of the picture."""
        levels = (self._through([(self.x.low, y), (self.x.high, y)]) for y, _ in self.y.ticks)
        drawing = (
            f'<svg viewBox="0 0 {_BOX} {_BOX}" preserveAspectRatio="none">{"".join(self._ground)}'
            f'<path class="gridline" d="{"".join(levels)}"/>'
            f'<path class="axis" d="M0 {_BOX}h{_BOX}"/>{"".join(self._paths)}</svg>'
            f"{''.join(self._marks)}{self._labels(x_label)}"
        )
        keys = "".join(
            f'<li><svg viewBox="0 0 24 10" aria-hidden="true">{key}</svg>{escape(label)}</li>'
            for label, key in self._legend.items()
        )
        legend = f'<ul class="legend">{keys}</ul>' if keys else ""
        classes = " ".join(filter(None, ("plot", shape, "titled" if x_label else "")))
        return Markup(
            f'<figure class="chart"><figcaption>{escape(title)} <span>{escape(y_label)}</span>'
            f'</figcaption><svg class="{classes}" role="img" aria-label="{escape(description)}">'
            f"{drawing}</svg>{legend}</figure>"
        )

    def _labels(self, x_label: str) -> str:
        beside = '<text x="-6" y="{}" dy=".35em" text-anchor="end">{}</text>'
        below = '<text x="{}" y="100%" dy="{}em" text-anchor="middle">{}</text>'
        labels = [beside.format(self._top(y), escape(text)) for y, text in self.y.ticks]
        labels += [below.format(self._left(x), 1.55, escape(text)) for x, text in self.x.ticks]
        if x_label:
            labels.append(below.format("50%", 3, escape(x_label)))
        return "".join(labels)

    def _add(self, layer: list[str], path: str, style: str, label: str, key: str) -> None:
        if path:
            layer.append(f'<path class="{style}" d="{path}"/>')
            if label:
                self._legend[label] = key.format(style)

    def _through(self, points: Sequence[XY]) -> str:
        placed = (
            f"{_BOX * self.x.share(x):.4g} {round(_BOX * (1 - self.y.share(y)))}" for x, y in points
        )
        return f"M{' '.join(placed)}" if points else ""

    def _left(self, x: float) -> str:
        return f"{100 * self.x.share(x):.1f}%"

    def _top(self, y: float) -> str:
        return f"{100 * (1 - self.y.share(y)):.1f}%"


def box(left: float, right: float, bottom: float, top: float) -> list[XY]:
    return [(left, bottom), (left, top), (right, top), (right, bottom)]


def describe_range(name: str, values: Iterable[float | None], t: Translator) -> str:
    known = finite(values)
    if not known:
        return t("{name}: no data.", name=name)
    low, high = (brief(value, t) for value in (min(known), max(known)))
    return t("{name}: from {low} to {high}.", name=name, low=low, high=high)


def brief(value: float, t: Translator) -> str:
    """About three figures."""
    whole = value == round(value) or abs(value) >= 100
    return t.number(value, 0 if whole else 1 if abs(value) >= 10 else 2)
