"""`apportion report`."""

from pathlib import Path
from typing import Annotated

from apportion.cli import deciding
from apportion.cli.console import note, working
from apportion.cli.help import output_flag


def report(
    source: deciding.PlanSource,
    out: Annotated[Path, output_flag("FILE", "The page to write.")] = Path("report.html"),
    title: Annotated[
        str | None,
        output_flag("TEXT", "The page's heading. Default: from the network's file name."),
    ] = None,
) -> None:
    """Write one HTML page on a plan, with charts and each device's reason. It works offline."""
    source.check_output(out, (".html", ".htm"))
    network, plan = source.load()

    from apportion.formats.atomic import write_text
    from apportion.views.report import render_report

    with working("Explaining") as progress:
        title = title or f"Plan for {source.network.file.name}"
        page = render_report(network, plan, title=title, progress=progress)
    write_text(out, page)
    note(f"Saved the report to {out}.")
