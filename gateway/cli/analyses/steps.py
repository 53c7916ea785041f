"""`canedock analyze steps`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np
from markupsafe import Markup

from analysis.recording import Recording
from analysis.steps import published
from analysis.steps.counter import find_steps
from gateway.cli.analyses.batch import FILE, Batch, Result, batch_options, naming, read_file


@click.command("steps")
@batch_options
@click.option(
    "--method",
    type=click.Choice(["default", "pso", "autocorrelation", "dynamic-threshold"]),
    default="default",
    help="Ours, or one of the three published methods.",
)
@click.option(
    "--counted-walk",
    type=(FILE, click.IntRange(min=1, max=1_000_000)),
    metavar="FILE STEPS",
    help="For pso: a walk by the same person, and the steps counted in it.",
)
def analyze(batch: Batch, method: str, counted_walk: tuple[Path, int] | None) -> None:
    """Count the steps in each recording of an accelerometer, worn anywhere on the trunk or hip."""
    if (method == "pso") != (counted_walk is not None):
        raise click.UsageError("--method pso and --counted-walk FILE STEPS go together.")
    analyse: Callable[[Recording], Result] = _by_default
    if counted_walk:
        path, step_count = counted_walk
        with naming(path):
            walk = read_file(path, batch.read_options, gyroscope=False)
            threshold = published.fit_threshold(walk, step_count)
        analyse = partial(
            _by, method, partial(published.by_personal_threshold, threshold=threshold)
        )
    elif method == "autocorrelation":
        analyse = partial(_by, method, published.by_autocorrelation)
    elif method == "dynamic-threshold":
        analyse = partial(_by, method, published.by_dynamic_threshold)
    batch.run(analyse, _describe, _draw, title="Steps", gyroscope=False)


def _by_default(recording: Recording) -> Result:
    times_s = find_steps(recording).round(3).tolist()
    return {"method": "default", "step_count": len(times_s), "step_times_s": times_s}


def _by(
    method: str, counter: Callable[[Recording], published.AxisCounts], recording: Recording
) -> Result:
    counted = counter(recording)
    return {
        "method": method,
        "step_count": counted.step_count,
        "axis": "xyz"[counted.axis],
        "axis_counts": dict(zip("xyz", counted.counts, strict=True)),
    }


def _describe(result: Result) -> str:
    steps = f"{result['step_count']} steps"
    if "axis" in result:
        each = ", ".join(f"{axis} {count}" for axis, count in result["axis_counts"].items())
        return f"{steps} by {result['method']}, on the {result['axis']} axis ({each})"
    times_s = result["step_times_s"]
    if len(times_s) < 3:
        return steps
    cadence = 120 / np.median(np.subtract(times_s[2:], times_s[:-2]))
    return (
        f"{steps} from {times_s[0]:.1f} s to {times_s[-1]:.1f} s, typically {cadence:.0f} a minute"
    )


def _draw(recording: Recording, result: Result) -> str:
    marks = {"Steps": result["step_times_s"]} if "step_times_s" in result else {}
    return Markup("<p>{}.</p>").format(_describe(result)) + draw_marks(recording, marks)


def draw_marks(recording: Recording, marks: dict[str, list[float]]) -> Markup:
    """Events on the acceleration: all of it, and a close look at ten seconds in their midst."""
    from analysis.report.charts.curves import signal_chart

    time_s, size = recording.time_s, np.linalg.norm(recording.acc_mps2, axis=1)
    parts = {"The whole recording": slice(None)}
    if recording.duration_s > 20 and (events_s := next(iter(marks.values()), None)):
        middle_s = events_s[len(events_s) // 2]
        parts["Ten seconds of it"] = slice(*np.searchsorted(time_s, [middle_s - 5, middle_s + 5]))
    return Markup().join(
        signal_chart(title, time_s[part], {"Acceleration": size[part]}, "m/s²", marks=marks)
        for title, part in parts.items()
    )
