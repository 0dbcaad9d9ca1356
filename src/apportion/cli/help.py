"""Flags and their help, as plain text. Typer's boxed help would double the time of `--help`."""

from functools import partial
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand


def flag(metavar: str | None, text: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    """A Typer option with this help, listed under the title `panel`."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **more)


output_flag = partial(flag, panel="Output")


class SectionedCommand(TyperCommand):
    """A command whose help lists each flag under the title of its `rich_help_panel`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the sections, in the order of their first flags."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": []}
        for parameter in self.get_params(ctx):
            kind = "Arguments" if isinstance(parameter, TyperArgument) else "Options"
            title = getattr(parameter, "rich_help_panel", None) or kind
            if record := parameter.get_help_record(ctx):
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
