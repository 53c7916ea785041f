"""Progress on standard error, shown only once the work has turned out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_QUIET_S = 2.0  # shorter waits need no explanation
_TERMINAL_INTERVAL_S = 0.2
_LOG_INTERVAL_S = 5.0  # elsewhere each update is a line of its own


@contextmanager
def progress(
    label: str, now_s: Callable[[], float] = time.monotonic
) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done."""
    terminal = sys.stderr.isatty()
    due_s = now_s() + _QUIET_S
    shown = False

    def update(fraction: float) -> None:
        nonlocal due_s, shown
        if now_s() < due_s:
            return
        due_s = now_s() + (_TERMINAL_INTERVAL_S if terminal else _LOG_INTERVAL_S)
        shown = True
        line = f"{label}: {fraction:.0%}"
        click.echo(f"\r{line}" if terminal else line, err=True, nl=not terminal)

    try:
        yield update
    finally:
        if shown and terminal:
            click.echo("\r\x1b[K", err=True, nl=False)
