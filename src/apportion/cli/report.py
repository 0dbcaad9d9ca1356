"""`apportion report`."""

from pathlib import Path
from typing import Annotated

import typer

from apportion.cli import deciding
from apportion.cli.console import note, working


def report(
    source: deciding.PlanSource,
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="The page to write.", rich_help_panel=deciding.PANEL),
    ] = Path("report.html"),
    title: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT",
            help="The page's heading. Default: from the network's file name.",
            rich_help_panel=deciding.PANEL,
        ),
    ] = None,
) -> None:
    """Write one HTML page on a plan, with charts and each device's reason. It works offline."""
    source.refuse_early(out, (".html", ".htm"))
    network, plan = source.load()

    from apportion.formats.atomic import atomic_write
    from apportion.views.report import render_report

    with working("Explaining") as progress:
        title = title or f"Plan for {source.network.file.name}"
        page = render_report(network, plan, title=title, progress=progress)
    with atomic_write(out) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")
    note(f"Saved the report to {out}.")
