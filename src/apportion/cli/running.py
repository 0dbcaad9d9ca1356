"""What `campaign` and `reproduce` share: their flags, and progress that also reaches a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from apportion.cli.console import note, working
from apportion.cli.help import flag

_LOG_EVERY_SECONDS = 30


@dataclass(frozen=True)
class Running:
    """Where campaigns run, and where their results go."""

    out: Annotated[Path, flag("DIR", "Folder for the results. A stopped run resumes.")]
    draws: Annotated[int | None, flag("N", "Run this many draws at every point.")] = None
    workers: Annotated[int | None, flag("N", "Processes. Default: one for each core.")] = None
    scheduler: Annotated[str | None, flag("ADDRESS", "A Dask scheduler to run on.")] = None
    plot_format: Annotated[Literal["png", "svg", "pdf"], flag(None, "Plots' file type.")] = "png"

    @contextmanager
    def keywords(self, label: str) -> Iterator[dict[str, Any]]:
        """The keywords of `run_campaign`, with progress shown while the block runs."""
        try:
            with working(label) as on_terminal:
                yield {
                    "draws": self.draws,
                    "workers": self.workers,
                    "scheduler": self.scheduler,
                    "progress": on_terminal if sys.stderr.isatty() else _log_lines(label),
                }
        except KeyboardInterrupt:
            note("Stopped. Run the same command again to resume.")
            raise


def _log_lines(label: str) -> Callable[[str], None]:
    last = time.monotonic()

    def log(text: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_EVERY_SECONDS:
            last = time.monotonic()
            note(f"{label}: {text}")

    return log
