"""The SenSticks that are worn on the body. They are no canes, and never in that table."""

from dataclasses import astuple, dataclass

from sqlite_utils import Database

from analysis.assessment.summary import POSITIONS
from analysis.errors import CanedockError
from gateway.assessment import takes


@dataclass(frozen=True)
class WornSensor:
    id: str
    address: str
    position: str
    simulated: bool = False


def worn(db: Database) -> list[WornSensor]:
    rows = db.execute("SELECT id, address, position, simulated FROM worn_sensors")
    found = (WornSensor(row[0], row[1], row[2], bool(row[3])) for row in rows)
    return sorted(found, key=lambda sensor: POSITIONS.index(sensor.position))


def require_free(db: Database, position: str, address: str) -> None:
    if position not in POSITIONS:
        raise CanedockError("Choose where the sensor is worn.")
    if any(other.position == position and other.address != address for other in worn(db)):
        raise CanedockError("Another sensor is worn there. Remove that one first.")


def add(db: Database, sensor: WornSensor) -> None:
    """One that is known moves to its new position."""
    require_free(db, sensor.position, sensor.address)
    db.execute(
        """INSERT INTO worn_sensors VALUES (?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE SET address = excluded.address, position = excluded.position""",
        astuple(sensor),
    )


def remove(db: Database, position: str) -> None:
    """Whatever it has not delivered is given up."""
    sensor = next((each for each in worn(db) if each.position == position), None)
    if sensor is None:
        raise CanedockError("No sensor is worn there. Check the list of sensors.")
    for take in takes.of_sensor(db, sensor.id):
        takes.finish(db, take)
    db.execute("DELETE FROM worn_sensors WHERE id = ?", [sensor.id])


def refuse_as_cane(db: Database, address: str) -> None:
    if any(sensor.address == address for sensor in worn(db)):
        raise CanedockError(
            "The SenStick at {address} is worn for assessments. Remove it there first.",
            address=address,
        )
