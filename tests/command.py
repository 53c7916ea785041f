"""Runs `canedock` in this process, through its real entry point."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

from gateway.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str


def canedock(*arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = ["canedock", *map(str, arguments)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            return Result(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def succeeds(*arguments):
    result = canedock(*arguments)
    assert result.status == 0, result.err
    return result.out


def fails(*arguments):
    """The one line that it left on standard error."""
    result = canedock(*arguments)
    assert result.status != 0
    assert len(result.err.splitlines()) == 1, result.err
    return result.err
