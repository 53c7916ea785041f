"""Change these tables only by appending a migration. Secrets are stored as digests."""

from sqlite_utils import Database, Migrations

migrations = Migrations("staff")


@migrations()
def accounts_and_audit(db: Database) -> None:
    db.executescript("""
        CREATE TABLE staff (
            username TEXT PRIMARY KEY,
            name TEXT NOT NULL,
            role TEXT NOT NULL,
            password TEXT NOT NULL,
            temporary INTEGER NOT NULL,
            signed_in_s REAL
        ) WITHOUT ROWID;
        CREATE TABLE sessions (
            digest BLOB PRIMARY KEY,
            username TEXT NOT NULL REFERENCES staff ON DELETE CASCADE,
            started_s REAL NOT NULL,
            seen_s REAL NOT NULL
        ) WITHOUT ROWID;
        CREATE TABLE browsers (
            username TEXT NOT NULL REFERENCES staff ON DELETE CASCADE,
            digest BLOB NOT NULL,
            seen_s REAL NOT NULL,
            PRIMARY KEY (username, digest)
        ) WITHOUT ROWID;
        CREATE TABLE tokens (
            id TEXT PRIMARY KEY,
            digest BLOB NOT NULL UNIQUE,
            name TEXT NOT NULL,
            made_s REAL NOT NULL
        );
        -- `person` references nothing: an entry outlives an erasure, and then names nobody.
        CREATE TABLE audit (
            id INTEGER PRIMARY KEY,
            at_s REAL NOT NULL,
            actor TEXT NOT NULL,
            address TEXT NOT NULL,
            action TEXT NOT NULL,
            person TEXT,
            detail TEXT NOT NULL
        );
        CREATE INDEX audit_by_person ON audit (person);
        CREATE INDEX audit_by_actor ON audit (actor, at_s);
    """)


def carry_over(live: Database, staged: Database) -> None:
    """A restore brings back no removed account, old password or revoked token, and hides no act."""
    for table in ("staff", "browsers", "tokens", "audit"):
        rows = live.execute(f"SELECT * FROM {table}")
        staged.execute(f"DELETE FROM {table}")
        slots = ", ".join("?" * len(rows.description))
        staged.conn.executemany(f"INSERT INTO {table} VALUES ({slots})", rows)
