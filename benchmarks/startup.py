"""How long the command takes from a cold start: help, a small solve, and the one-time compile.

Set APPORTION_BASELINE to the `src` folder of another checkout, and each row gets that one's time
too.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import is_quick, timed
from benchmarks.tables import duration, print_table

_EXAMPLES = Path(__file__).parents[1] / "examples"
_PAPER = ("solve", str(_EXAMPLES / "office.csv"), "--values", "rssi-dbm")
_WIFI = ("solve", str(_EXAMPLES / "library.csv"), "--radio", "wifi-2.4", "--own", "Library*")
_WIFI += ("--demand", "4Mbit/s")
_CAMPAIGN = ("campaign", str(_EXAMPLES / "campaign.toml"), "--out", "{folder}/results")


def main() -> None:
    """Print the table. `--quick` leaves out the compiles."""
    baseline = os.environ.get("APPORTION_BASELINE")
    print_table(
        "Start-up: a new process each time. First runs begin with an empty cache and run once; the "
        "others are medians of 5.",
        ("Command", "Time", "CPU time", *(("Baseline", "Ratio") if baseline else ())),
        _rows(is_quick(__doc__), baseline),
    )


def _rows(quick: bool, baseline: str | None) -> Iterator[tuple[str, ...]]:
    first = {
        "first `solve` in the paper's model": _PAPER,
        "first `solve` of a Wi-Fi survey": _WIFI,
        "first `campaign` of the example": _CAMPAIGN,
    }
    later = {"later `solve` in the paper's model": _PAPER, "`--help`": ("--help",)}
    for label, words in (later if quick else first | later).items():
        seconds, cpu = _measure(words, {}, label in first)
        row = [label, duration(seconds), duration(cpu)]
        if baseline:
            other = _measure(words, {"PYTHONPATH": baseline}, label in first)[0]
            row += [duration(other), f"{seconds / other:.2f}"]
        yield tuple(row)


def _measure(words: tuple[str, ...], variables: dict[str, str], is_first: bool) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        words = tuple(word.replace("{folder}", folder) for word in words)
        cache = {"NUMBA_CACHE_DIR": folder} if is_first else {}
        runs = [_run(words, variables | cache) for _ in range(1 if is_first else 5)]
    return [median(column) for column in zip(*runs, strict=True)]


def _run(words: tuple[str, ...], variables: dict[str, str]) -> tuple[float, float]:
    """Wall-clock and CPU seconds."""
    command, before = [sys.executable, "-m", "apportion", *words], _children_cpu_seconds()
    _, seconds = timed(
        subprocess.run, command, env=os.environ | variables, check=True, capture_output=True
    )
    return seconds, _children_cpu_seconds() - before


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main()
