"""Runs the body-worn methods on one walk. Whatever cannot be done is named, not raised."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from analysis.assessment.remarks import DEAD_AXIS, NO_BACK, NO_VQF
from analysis.assessment.summary import Assessment, Remark
from analysis.errors import CanedockError
from analysis.orientation.estimate import filter_named
from analysis.orientation.gait import assess_dynamics
from analysis.orientation.result import BACK, SHANKS
from analysis.recording import Recording
from analysis.waist.assess import assess
from analysis.waist.channels import working_channels


def analyse_walk(recordings: Mapping[str, Recording], start: datetime) -> Assessment:
    """`recordings` are by position, with `time_s` on one clock."""
    usable, remarks = {}, []
    for position, recording in recordings.items():
        try:
            usable[position] = working_channels(recording)
        except CanedockError:
            remarks.append(Remark(position, DEAD_AXIS))
    waist = dynamics = None
    if BACK in usable:
        back = usable[BACK]
        waist = assess(replace(back, time_s=back.time_s - back.time_s[0])).result
    else:
        remarks.append(Remark(None, NO_BACK))
    if any(shank in usable for shank in SHANKS):
        dynamics = assess_dynamics(usable, _best_filter(remarks))
    duration_s = max((r.duration_s - float(r.time_s[0]) for r in recordings.values()), default=0)
    return Assessment(start, round(duration_s, 1), waist, dynamics, tuple(remarks))


def _best_filter(remarks: list[Remark]) -> str:
    try:
        filter_named("vqf")
    except CanedockError:
        remarks.append(Remark(None, NO_VQF))
        return "ekf"
    return "vqf"
