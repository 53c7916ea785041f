"""One day's bouts, each at its time of day."""

from datetime import datetime
from zoneinfo import ZoneInfo

from markupsafe import Markup

from analysis.outcomes.calendar import day_bounds, join_spans, local_time_s
from analysis.outcomes.summary import DaySummary
from analysis.report.charts.plot import Plot, Scale, box
from analysis.report.i18n import Translator

_LABELLED_HOURS = (0, 6, 12, 18)
# A bar is as wide as its bout is long, but a pixel or two at least.
_NARROWEST_S = 240.0
# A harvest or a restart leaves a hole shorter than this.
_SHORTEST_GAP_S = 300.0


def bouts_chart(summary: DaySummary, t: Translator) -> Markup:
    start_s, end_s = day_bounds(summary.day, summary.zone)
    bouts = [bout for log in summary.logs for bout in log.bouts]
    hours = [
        (local_time_s(summary.day, hour, summary.zone), t("{hour}:00", hour=hour))
        for hour in _LABELLED_HOURS
    ]
    minutes = Scale.around([0, 1, *(bout.duration_s / 60 for bout in bouts)], t)
    plot = Plot(Scale(start_s, max(end_s, start_s + 1), hours), minutes)
    spans = [(b.start_s, min(b.start_s + max(b.duration_s, _NARROWEST_S), end_s)) for b in bouts]
    bars = (box(*span, 0, bout.duration_s / 60) for span, bout in zip(spans, bouts, strict=True))
    plot.areas(bars, "bar s0")
    seen = join_spans([*spans, *(span for log in summary.logs for span in log.covered)])
    edges_s = [start_s, *(edge_s for span in seen for edge_s in span), end_s]
    holes = zip(edges_s[::2], edges_s[1::2], strict=True)
    plot.columns(((a, b) for a, b in holes if b - a >= _SHORTEST_GAP_S), "gap", t("No data"))
    spoken = t("{name}: {value}.", name=t("Bouts a day"), value=len(bouts))
    if longest := max(bouts, key=lambda bout: bout.duration_s, default=None):
        began = t.time(datetime.fromtimestamp(longest.start_s, ZoneInfo(summary.zone)))
        length = t.duration(longest.duration_s)
        told = t("The longest began at {time} and lasted {length}.", time=began, length=length)
        spoken = t.sentences(spoken, told)
    return plot.figure(t("Bouts through the day"), t("min"), spoken)
