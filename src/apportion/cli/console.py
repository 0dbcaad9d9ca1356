"""Results go to standard output; notes and progress go to standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from apportion.base.text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from apportion.base.clock import Progress


def note(text: str) -> None:
    """Say something on standard error. Control characters in it, but newlines, are spelled out."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def show(result: RenderableType) -> None:
    """Print a result on standard output. Brackets and colons in a string are not markup."""
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    with console.capture() as captured:
        console.print(result, crop=False, soft_wrap=getattr(result, "no_wrap", False))
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


@contextmanager
def working(label: str) -> Iterator[Progress]:
    """Show a spinner while the block runs, on a terminal only, and give a progress callback."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    display = Display(
        SpinnerColumn("line"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    task = display.add_task(printable(label), total=None)
    with display:
        yield lambda text: display.update(task, description=printable(f"{label}: {text}"))


@contextmanager
def library_notes() -> Iterator[None]:
    """Show the library's warnings, such as the notice that it is compiling, as notes."""
    logger, handler = logging.getLogger("apportion"), _NoteHandler(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(self.format(record))
