"""`canedock analyze orientation`."""

from functools import partial
from typing import TYPE_CHECKING

import click
import numpy as np

from analysis.files.reader import FileRecording
from analysis.orientation.estimate import dynamic_acceleration, estimate_orientation, filter_named
from analysis.orientation.quaternions import up_in_sensor
from gateway.cli.analyses.batch import Batch, Result, batch_options, naming, read_file
from gateway.cli.analyses.progress import progress

if TYPE_CHECKING:
    from analysis.orientation.result import DynamicResult

_MOST_SUMMARISED_ROWS = 200_000


def _positions(_ctx: click.Context, _param: object, text: str | None) -> tuple[str, ...]:
    if text is None:
        return ()
    from analysis.orientation.result import POSITIONS

    positions = tuple(name.strip().lower().replace("-", "_") for name in text.split(","))
    if len(set(positions) & set(POSITIONS)) != len(positions):
        raise click.BadParameter(f"give each at most once: {', '.join(POSITIONS)}.")
    return positions


@click.command("orientation")
@batch_options
@click.option(
    "--method",
    type=click.Choice(["vqf", "ekf"]),
    default="vqf",
    help="ekf is the published filter.",
)
@click.option("--no-magnetometer", is_flag=True, help="Leave it out, as near steel or motors.")
@click.option(
    "--positions",
    metavar="A,B,C",
    callback=_positions,
    help="Where each file of one walk was worn: left_shank, right_shank or lower_back. Adds the "
    "curves over the gait cycle, and circumduction.",
)
def analyze(batch: Batch, method: str, no_magnetometer: bool, positions: tuple[str, ...]) -> None:
    """Estimate a sensor's orientation for each row, and its acceleration without gravity."""
    if positions and len(positions) != len(batch.files):
        raise click.UsageError("--positions needs one position for each file, in their order.")
    filter_named(method)  # says what to install before any file is read
    gait = _assess(batch, positions, method) if positions else None
    preface = []
    if gait and batch.report:
        from analysis.orientation.drawing import draw_dynamics

        preface.append(("Over the gait cycle", draw_dynamics(gait)))
    worn = iter(positions)
    batch.run(
        lambda recording: (
            _analyse(method, recording) | (_gait_keys(gait, next(worn)) if gait else {})
        ),
        _describe,
        _draw,
        title="Orientation and dynamic acceleration",
        magnetometer=not no_magnetometer,
        preface=preface,
        together=bool(positions),
    )


def _assess(batch: Batch, positions: tuple[str, ...], method: str) -> "DynamicResult":
    from analysis.orientation.gait import assess_dynamics

    recordings = {}
    for position, path in zip(positions, batch.files, strict=True):
        with naming(path):
            recordings[position] = read_file(path, batch.read_options)
    return assess_dynamics(recordings, method)


def _gait_keys(gait: "DynamicResult", position: str) -> Result:
    document = gait.to_json()
    return {
        "position": position,
        "gait": document["sensors"].get(position),
        "gait_reason": gait.reasons.get(position),
        "left_right": document["left_right"],
    }


def _analyse(method: str, recording: FileRecording) -> Result:
    with progress("Filtering") as update:
        quaternions = estimate_orientation(recording, method, update)
    if (samples := recording.row_samples()) is not None:
        quaternions = quaternions[samples]
    return {
        "method": method,
        "magnetometer": recording.mag_ut is not None,
        "quaternions": quaternions,
        "dynamic_acc_mps2": dynamic_acceleration(recording.acc_mps2, quaternions, samples),
    }


def _tilt_deg(quaternions: np.ndarray) -> np.ndarray:
    """How far the sensor leans from how it began."""
    up = up_in_sensor(quaternions)
    return np.asarray(np.degrees(np.arccos((up @ up[0]).clip(-1, 1))))


def _some(count: int) -> slice:
    return slice(None, None, count // _MOST_SUMMARISED_ROWS + 1)


def _describe(result: Result) -> str:
    count = len(result["quaternions"])
    rms_mps2 = np.sqrt(np.mean(result["dynamic_acc_mps2"][_some(count)] ** 2, axis=0))
    lines = [
        f"{count:,} rows by {result['method']}, "
        + (
            "heading from the magnetometer"
            if result["magnetometer"]
            else "heading arbitrary (no magnetometer)"
        ),
        f"Tilts up to {_tilt_deg(result['quaternions'][_some(count)]).max():.0f}° from the start",
        "Acceleration without gravity, RMS: x {:.2f}, y {:.2f}, z {:.2f} m/s²".format(*rms_mps2),
    ]
    if gait := result.get("gait"):
        lines.append(f"{gait['cycle_count']} gait cycles of {gait['cycle_s']:.2f} s")
        if gait["circumduction_cm"] is not None:
            lines.append(
                "Circumduction: about {circumduction_cm:.1f} ± {circumduction_sd_cm:.1f} cm".format(
                    **gait
                )
            )
    if result.get("left_right") and result["position"] == "right_shank":
        lines.append(
            "Left less right: {circumduction_difference_cm:+.1f} cm".format(**result["left_right"])
        )
    return "\n  ".join(filter(None, [*lines, result.get("gait_reason")]))


def _draw(recording: FileRecording, result: Result) -> str:
    from markupsafe import Markup

    from analysis.report.charts.curves import signal_chart

    row_time_s = recording.time_s if recording.row_time_s is None else recording.row_time_s
    some = _some(len(row_time_s))
    order = np.argsort(row_time_s[some])
    chart = partial(signal_chart, time_s=row_time_s[some][order])
    dynamic = dict(zip("xyz", result["dynamic_acc_mps2"][some][order].T, strict=True))
    tilt = {"Tilt": _tilt_deg(result["quaternions"][some][order])}
    return (
        Markup("<p>{}.</p>").format(_describe(result).replace("\n  ", ". ").rstrip("."))
        + chart("Tilt from the start", signals=tilt, y_label="°")
        + chart("Acceleration without gravity", signals=dynamic, y_label="m/s²")
    )
