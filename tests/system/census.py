"""Runs in the guest, and prints what the dock and the facility hold. It uses none of their code."""

import hashlib
import json
import sqlite3
import sys


def census(path):
    db = sqlite3.connect(f"file:{path}?mode=ro", uri=True)
    db.execute("BEGIN")
    found = {"sound": db.execute("PRAGMA integrity_check").fetchone() == ("ok",)}
    found["people"] = sorted(name for (name,) in db.execute("SELECT name FROM people"))
    days = db.execute("SELECT name, outcomes FROM days JOIN people ON people.id = person")
    found["strikes"] = dict.fromkeys(found["people"], 0)
    for name, outcomes in days:
        found["strikes"][name] += json.loads(outcomes).get("strikes", 0)
    if path.endswith("dock.db"):
        bodies = db.execute(
            """SELECT body FROM records JOIN logs ON logs.id = log JOIN canes ON canes.id = cane
            WHERE canes.kind = 'perstrike' AND records.kind = 1 ORDER BY position"""
        ).fetchall()
        found["records"] = len(bodies)
        found["digest"] = hashlib.sha256(b"".join(body for (body,) in bodies)).hexdigest()
    return found


if __name__ == "__main__":
    print(json.dumps(census(sys.argv[1])))
