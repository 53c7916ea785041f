"""Orientation against optical capture, and circumduction on people after stroke."""

from dataclasses import replace
from statistics import mean

import numpy as np

from analysis.files.reader import read_recording
from analysis.orientation.estimate import estimate_orientation
from analysis.orientation.gait import assess_dynamics
from analysis.orientation.quaternions import up_in_sensor
from analysis.orientation.result import SHANKS
from analysis.recording import Recording
from benchmarks.accuracy.section import Row, Section
from benchmarks.figures import Figure
from benchmarks.recordings import trials

_TRUTH = ("quat_w", "quat_x", "quat_y", "quat_z")


def sections() -> list[Section]:
    return [_orientation(), _circumduction()]


def errors_deg(recording: Recording, method: str) -> tuple[float, float]:
    """The RMS error of the vertical, and of the whole rotation, while the sensor moves."""
    true = np.column_stack([recording.columns[name] for name in _TRUTH])
    scored = (recording.columns["moving"] == 1) & np.isfinite(true).all(axis=1)
    true = true[scored] / np.linalg.norm(true[scored], axis=1, keepdims=True)
    found = estimate_orientation(recording, method)[scored].astype(float)
    tilt = np.arccos((up_in_sensor(true) * up_in_sensor(found)).sum(axis=1).clip(-1, 1))
    whole = 2 * np.arccos(np.abs((true * found).sum(axis=1)).clip(max=1))
    return float(np.degrees(np.sqrt(np.mean(tilt**2)))), float(
        np.degrees(np.sqrt(np.mean(whole**2)))
    )


def optical_recordings() -> list[Recording]:
    return [read_recording(t.path(), columns=[*_TRUTH, "moving"]) for t in trials("orientation")]


def _orientation() -> Section:
    nine_axes = optical_recordings()
    six_axes = [replace(recording, mag_ut=None) for recording in nine_axes]
    (vqf, vqf_whole), (ekf, ekf_whole), (vqf_six, _), (ekf_six, _) = (
        np.mean([errors_deg(recording, method) for recording in recordings], axis=0).round(2)
        for recordings in (nine_axes, six_axes)
        for method in ("vqf", "ekf")
    )
    rows = [
        Row(Figure("orientation, error of the vertical", vqf, "°", at_most=0.65), f"{ekf}°"),
        Row(Figure("orientation, the same without magnetometer", vqf_six, "°"), f"{ekf_six}°"),
        Row(Figure("orientation, error with heading", vqf_whole, "°"), f"{ekf_whole}°"),
        Row(Figure("orientation, the EKF's error of the vertical", ekf, "°", at_most=2.4)),
    ]
    method = (
        "A hand-moved sensor under optical capture, not walking. RMS error while it moves, "
        "averaged over the trials. The default is offline vqf with its own settings. The "
        "published method is the EKF; the paper gives no noise terms, and its time constant was "
        "chosen among three on these trials."
    )
    return Section("Orientation", method, rows)


def _circumduction() -> Section:
    def figures(method: str) -> list[Figure]:
        pairs = []
        for trial, recordings in walks:
            sensors = assess_dynamics(recordings, method).sensors
            legs = [sensors[shank].circumduction_cm or 0 for shank in SHANKS]
            pairs.append(legs if trial.description["paretic_side"] == "left" else legs[::-1])
        paretic, other = zip(*pairs, strict=True)
        return [
            Figure(
                f"stroke_treadmill, larger on the paretic side, of {len(pairs)}",
                sum(a > b for a, b in pairs),
            ),
            Figure("stroke_treadmill, mean circumduction, paretic", round(mean(paretic), 1), "cm"),
            Figure("stroke_treadmill, mean circumduction, other leg", round(mean(other), 1), "cm"),
        ]

    walks = [
        (trial, {shank: read_recording(trial.path(shank)) for shank in SHANKS})
        for trial in trials("stroke_treadmill")
    ]
    method = (
        "People after stroke on a treadmill. No recording has the shank's true path or says who "
        "circumducts, so this shows only whether the number follows the paretic side. The paper "
        "has no such number; its column is ours computed from its EKF."
    )
    rows = [Row(a, b.measured) for a, b in zip(figures("vqf"), figures("ekf"), strict=True)]
    return Section("Circumduction", method, rows)
