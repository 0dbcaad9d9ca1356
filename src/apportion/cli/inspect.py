"""`apportion inspect`."""

from pathlib import Path
from typing import Annotated

import typer

import apportion
from apportion.cli.console import note, show
from apportion.cli.output import AsJson, keep_inputs, print_json
from apportion.cli.reading import NetworkSource
from apportion.formats.choices import NETWORK_EXTENSIONS


def inspect(
    source: NetworkSource,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=f"Save the network, as {' or '.join(NETWORK_EXTENSIONS)}.",
            rich_help_panel="Output",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is read, without solving it.

    Gives each column's role, the units, the range of the readings, what was skipped and why, and
    what makes the network a poor one to plan.
    """
    from apportion.formats.atomic import check_writable
    from apportion.views.inspection import inspection_document, inspection_summary

    if out is not None:
        check_writable(out, NETWORK_EXTENSIONS)
        keep_inputs(out, source)
    account = source.account()
    if as_json:
        print_json(inspection_document(account))
    else:
        show(inspection_summary(account))
    if out is not None:
        apportion.write_network(account.network, out)
        note(f"Saved the network to {out}.")
