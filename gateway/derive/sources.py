"""The whole of the analyst's work: signals to strikes, then strikes to days."""

from datetime import date

from sqlite_utils import Database

from analysis.errors import CanedockError
from gateway.assessment import summarise as assessments
from gateway.derive.attempts import Attempts
from gateway.derive.backlog import redo_everything
from gateway.derive.run import derive
from gateway.dock import Dock
from gateway.imports import folder as imports
from gateway.raw.folder import awaiting_ingest
from gateway.raw.ingest import ingest_raw
from sync.durable.files import locked

LOCK_NAME = "ingest.lock"


def are_waiting(db: Database, dock: Dock) -> bool:
    finders = awaiting_ingest, imports.unstored, assessments.waiting
    return any(find(db, dock) for find in finders)


def analyse(dock: Dock, afresh: bool = False) -> None:
    """With `afresh`, everything is redone from the signals and records that are kept."""
    data_dir = dock.config.data_dir
    failed: list[tuple[str, date]] = []
    with locked(data_dir / LOCK_NAME):
        attempts = Attempts(None if afresh else data_dir / "attempts")
        for _ in attempts.rounds():
            # First, since a therapist is waiting.
            assessments.summarise_waiting(dock, afresh, attempts)
            ingest_raw(dock, afresh, attempts)
            _store_imports(dock, afresh, attempts)
            if afresh:
                with dock.store.writing() as db:
                    redo_everything(db)
            failed = derive(dock, attempts)
    if failed:
        raise CanedockError(
            "The records of {day} could not be analysed. They are kept; please report the log.",
            day=failed[0][1].isoformat(),
        )


def _store_imports(dock: Dock, afresh: bool, attempts: Attempts) -> None:
    with dock.store.reading() as db:
        notes = imports.notes(db, dock) if afresh else imports.unstored(db, dock)
    for note in notes:
        if attempts.allows(note.source):
            from gateway.imports.intake import store_again  # The daemon must not load numpy.

            with attempts.trying(note.source):
                store_again(dock, note)
