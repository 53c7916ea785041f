"""Who needs a therapist's attention, and why. A fault of the equipment is never a decline."""

from datetime import date
from enum import StrEnum

from analysis.outcomes.change import Verdict
from sync.facility.store.docks import Dock
from sync.facility.store.roster import Entry

# A dock calls every 15 minutes, and can be set to call daily. A night's power cut is no news.
SILENT_S = 36 * 3600
# One day of rest is ordinary.
UNUSED_DAYS = 2
# Longer than a night away. The cane keeps its log meanwhile.
UNMET_DAYS = 2


class Concern(StrEnum):
    """The most pressing first."""

    DECLINING = "declining"
    CANE_UNUSED = "cane_unused"
    DOCK_SILENT = "dock_silent"
    CANE_NOT_MET = "cane_not_met"
    """The dock is heard, and has nothing from the cane."""


def concerns_of(entry: Entry, now_s: float) -> list[Concern]:
    """None for someone without a dock, who is not being followed."""
    if entry.quietest_s is None:
        return []
    digest, silent = entry.digest, now_s - entry.quietest_s > SILENT_S
    holds = {
        Concern.DECLINING: digest.verdict == Verdict.DECLINING,
        Concern.CANE_UNUSED: digest.unused_days >= UNUSED_DAYS,
        Concern.DOCK_SILENT: silent,
        Concern.CANE_NOT_MET: not silent and _lacks_data(digest.today, digest.last_data),
    }
    return [concern for concern in Concern if holds[concern]]


def is_silent(dock: Dock, now_s: float) -> bool:
    return not dock.ended and now_s - dock.heard_s > SILENT_S


def _lacks_data(today: str | None, last_data: str | None) -> bool:
    if not (today and last_data):
        return True
    return (date.fromisoformat(today) - date.fromisoformat(last_data)).days > UNMET_DAYS
