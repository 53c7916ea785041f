"""A cane's recording and what was found in it, as HTML without headings."""

import numpy as np
from markupsafe import Markup

from analysis.cane.motion import norm
from analysis.cane.result import Result, describe
from analysis.recording import GRAVITY_MPS2, Recording
from analysis.report.charts.curves import signal_chart
from analysis.report.document import table
from analysis.report.i18n import ENGLISH

_CLOSE_LOOK_S = 15.0
_BOUT_COLUMNS = {
    "start_s": ("Start (s)", 1),
    "duration_s": ("Duration (s)", 1),
    "strikes": ("Strikes", 0),
    "distance_m": ("Estimated distance (m)", 1),
    "speed_mps": ("Estimated speed (m/s)", 2),
    "cycle_s": ("Cycle (s)", 2),
    "cycle_cv": ("Cycle SD over mean", 2),
    "impact_g": ("Impact (g)", 1),
}


def draw(recording: Recording, result: Result) -> Markup:
    time_s, size_g, bouts = recording.time_s, norm(recording.acc_mps2.T), result["bouts"]
    size_g /= GRAVITY_MPS2
    kinds = {"Strikes": result["strikes"], "Doubted": result["doubted_strikes"]}
    marks = {name: [s["time_s"] for s in strikes] for name, strikes in kinds.items() if strikes}
    spans = {"Bouts": [(b["start_s"], b["start_s"] + b["duration_s"]) for b in bouts]}
    parts = [
        Markup("<p>{}.</p>").format(describe(result)),
        signal_chart("The whole recording", time_s, {"|a|": size_g}, "g", marks=marks, spans=spans),
    ]
    if bouts and recording.duration_s > 2 * _CLOSE_LOOK_S:
        start_s = max(bouts, key=lambda bout: bout["strikes"])["start_s"] - 2
        near = slice(*np.searchsorted(time_s, [start_s, start_s + _CLOSE_LOOK_S]))
        title = "The start of the longest bout"
        parts.append(signal_chart(title, time_s[near], {"|a|": size_g[near]}, "g", marks=marks))
    if bouts:
        rows = [[ENGLISH.number(b[k], n) for k, (_, n) in _BOUT_COLUMNS.items()] for b in bouts]
        parts.append(table("Bouts", [heading for heading, _ in _BOUT_COLUMNS.values()], rows))
    return Markup().join(parts)
