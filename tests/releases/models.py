"""Makes a release's recordings and models, from simulated walks."""

from dataclasses import replace

from analysis.cane.simulation.walk import simulate_walk
from analysis.cane.simulation.walker import Walker
from analysis.waist.simulation import SimulatedGait
from tests.analysis.orientation.legs import save, shank
from tests.command import succeeds


def write_models(folder, scratch):
    save(simulate_walk(Walker(), (12,)).recording, folder / "cane.csv.gz")
    save(_gait(2, 9).record(), folder / "back.csv.gz")
    leg = save(shank(duration_s=20), folder / "shank.csv.gz")
    succeeds("train", "swing", leg, "--label", "stance", "--out", folder / "swing-model.json")
    succeeds("train", "distance", _cohort(scratch), "--out", folder / "distance-model.json")
    succeeds("train", "stage", _clinic(scratch), "--out", folder / "stage-model.json")


def _cohort(scratch):
    rows = ["file,person,distance_m"]
    for seed in range(8):
        walk = simulate_walk(replace(Walker.random(seed), speed_mps=0.4 + 0.08 * seed))
        path = save(walk.recording, scratch / f"cane{seed}.csv")
        rows.append(f"{path.name},{seed},{walk.distance_m:.1f}")
    return _table(scratch / "cohort.csv", rows)


def _clinic(scratch):
    rows = ["file,person,stage"]
    for seed in range(9):
        severity, stage = [(2, "IV"), (1, "VI"), (0, "healthy")][seed % 3]
        path = save(_gait(severity, seed).record(), scratch / f"back{seed}.csv")
        rows.append(f"{path.name},{seed},{stage}")
    return _table(scratch / "clinic.csv", rows)


def _gait(severity, seed):
    return SimulatedGait(1.1, 20, 4 + 2 * severity + seed / 10, limp_cm=severity, seed=seed)


def _table(path, rows):
    path.write_text("\n".join(rows))
    return path
