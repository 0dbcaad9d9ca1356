"""The `apportion` command. Command `name` is the function `name` in the module `cli/name.py`."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from apportion.base.errors import InputError
from apportion.base.version import __version__
from apportion.cli.console import library_notes, note
from apportion.cli.groups import with_groups
from apportion.cli.help import SectionedCommand
from apportion.cli.status import BAD_INPUT, BROKEN_PIPE, INTERRUPTED

_COMMANDS = (
    "solve",
    "inspect",
    "generate",
    "check",
    "verify",
    "compare",
    "tradeoff",
    "schedule",
    "explain",
    "stress",
    "report",
    "campaign",
    "reproduce",
    "serve",
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit. Failures that are not bugs end in one short message."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with library_notes():
            _app(words)(words, prog_name="apportion")
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}")
    except MemoryError:
        _fail("out of memory; free some, or split the network into areas")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except _ReaderLeft:
        sys.exit(BROKEN_PIPE)
    finally:
        _drop_unwritable_output()


class _ReaderLeft(Exception):
    """The pipe was closed. Typer would exit with status 1, which here means "the answer is no"."""


def _app(words: Sequence[str]) -> typer.Typer:
    """The command that `words` name, or all of them. Only these are imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [name for name in words[:1] if name in _COMMANDS] or _COMMANDS:
        command = with_groups(getattr(import_module(f"apportion.cli.{name}"), name))
        summary = (command.__doc__ or "").partition("\n")[0]  # Typer would cut it short.
        app.command(name, cls=SectionedCommand, short_help=summary)(command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"apportion {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Plan overloaded wireless networks: who is served, by which AP, and at what power."""
    context.with_resource(_watching_output())


@contextmanager
def _watching_output() -> Iterator[None]:
    """Flush while a failure to write can still be reported."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        raise _ReaderLeft from None


def _drop_unwritable_output() -> None:
    """Python would otherwise try it again at exit, and print the failure."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> NoReturn:
    note(f"error: {message}")
    sys.exit(BAD_INPUT)
