"""What tests in several folders share."""

import io
import os
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from apportion.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
OFFICE = ROOT / "examples" / "office.csv"
# The share of each property test's seeds that is run. `make test-slow` runs them all.
SHARE = 1 if os.environ.get("APPORTION_ALL_SEEDS") else 1 / 8


def seeds(count, first=0):
    """`range(first, first + count)`, or its first few."""
    return range(first, first + max(2, round(count * SHARE)))


def slow(*values, id=None):
    """A case of a test that `make test` leaves out."""
    return pytest.param(*values, id=id, marks=pytest.mark.slow)


class Run(NamedTuple):
    """A command's exit status, standard output and standard error."""

    code: int
    out: str
    err: str


def run_cli(*args):
    """Run `apportion ARGS` in this process. Paths and numbers may be passed as they are."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    code = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(arg) for arg in args])
        except SystemExit as stop:
            code = stop.code or 0
    return Run(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
