"""Change these tables only by appending a migration."""

from sqlite_utils import Database, Migrations

migrations = Migrations("assessments")


@migrations()
def stages_and_model(db: Database) -> None:
    db.executescript("""
        CREATE TABLE stages (
            person TEXT NOT NULL REFERENCES people ON DELETE CASCADE,
            assessment TEXT NOT NULL,
            stage TEXT NOT NULL,
            author TEXT NOT NULL,
            entered_s REAL NOT NULL,
            PRIMARY KEY (person, assessment)
        );
        -- One row at most. Its `model` is null once it has gone with an erased person.
        CREATE TABLE stage_model (
            id INTEGER PRIMARY KEY CHECK (id = 1),
            model TEXT,
            fitted_s REAL NOT NULL,
            simulated INTEGER NOT NULL
        );
        CREATE TABLE stage_model_members (person TEXT NOT NULL, assessment TEXT NOT NULL);
    """)
    # Support vectors are people's own gait cycles, also those that were moved to them since.
    db.execute("""
        CREATE TRIGGER model_goes_with_its_people BEFORE DELETE ON people WHEN EXISTS (
            SELECT 1 FROM stage_model_members WHERE person = old.id OR assessment IN (
                SELECT key FROM items WHERE person = old.id AND kind = 'assessment'
            )
        ) BEGIN
            UPDATE stage_model SET model = NULL;
            DELETE FROM stage_model_members;
        END
    """)
