"""`apportion inspect`."""

from pathlib import Path
from typing import Annotated

import apportion
from apportion.cli.console import note, show
from apportion.cli.help import output_flag
from apportion.cli.output import AsJson, check_output, print_json
from apportion.cli.reading import NetworkSource
from apportion.formats.choices import NETWORK_EXTENSIONS


def inspect(
    source: NetworkSource,
    out: Annotated[
        Path | None, output_flag("FILE", f"Save the network, as {' or '.join(NETWORK_EXTENSIONS)}.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is read, without solving it.

    Gives each column's role, the units, the range of the readings, what was skipped and why, and
    what makes the network a poor one to plan.
    """
    from apportion.views.inspection import inspection_document, inspection_summary

    check_output(out, NETWORK_EXTENSIONS, source)
    account = source.account()
    if as_json:
        print_json(inspection_document(account))
    else:
        show(inspection_summary(account))
    if out is not None:
        apportion.write_network(account.network, out)
        note(f"Saved the network to {out}.")
