"""The whole of the analyst's work: signals to strikes, then strikes to days."""

from sqlite_utils import Database

from analysis.errors import CanedockError
from gateway.assessment import summarise as assessments
from gateway.derive.backlog import redo_everything
from gateway.derive.run import derive
from gateway.dock import Dock
from gateway.imports import folder as imports
from gateway.raw.folder import awaiting_ingest
from gateway.raw.ingest import ingest_raw
from sync.durable.files import locked


def are_waiting(db: Database, dock: Dock) -> bool:
    finders = awaiting_ingest, imports.unstored, assessments.waiting
    return any(find(db, dock) for find in finders)


def analyse(dock: Dock, afresh: bool = False) -> None:
    """With `afresh`, everything is redone from the signals and records that are kept."""
    with locked(dock.config.data_dir / "ingest.lock"):
        assessments.summarise_waiting(dock, afresh)  # First, since a therapist is waiting.
        ingest_raw(dock, afresh)
        with dock.store.reading() as db:
            notes = imports.notes(db, dock) if afresh else imports.unstored(db, dock)
        for note in notes:
            from gateway.imports.intake import store_again  # The daemon must not load numpy.

            store_again(dock, note)
    if afresh:
        with dock.store.writing() as db:
            redo_everything(db)
    if failed := derive(dock):
        raise CanedockError(
            "The records of {day} could not be analysed. They are kept; please report the log.",
            day=failed[0][1].isoformat(),
        )
