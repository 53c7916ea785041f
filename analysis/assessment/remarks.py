"""What an assessment may say of itself. Both sites translate these, so they are kept here."""

from analysis.report.i18n import phrase

# About one sensor.
NOTHING = phrase("Nothing came from this sensor. It did not start, was reset, or was out of range.")
INCOMPLETE = phrase("Only part of its recording has reached the dock.")
INTERRUPTED = phrase(
    "Its button was pressed during the walk, so the back's curves may be out of step with the legs."
)
UNTIMED = phrase(
    "Its clock could not be checked, so the back's curves may be out of step with the legs."
)
DEAD_AXIS = phrase("One axis of its accelerometer never changes, so it was left out. Check it.")

# About the whole.
NO_BACK = phrase("Steps and the waist's features need a sensor on the lower back.")
NO_VQF = phrase(
    "The dock lacks its default orientation filter, so the published one removed gravity. On the "
    "dock, run the installer again with --assessments, and then canedock rebuild."
)
CLOCK_UNSET = phrase("The dock's clock was not set, so the date may be wrong.")
FAILED = phrase("The recordings could not be analysed. They are kept; please report the log.")
