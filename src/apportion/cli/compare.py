"""`apportion compare`."""

from typing import Annotated

import typer

from apportion.base.errors import InputError
from apportion.cli.console import note, show, working
from apportion.cli.help import flag
from apportion.cli.output import print_json
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Seed, TimeLimit
from apportion.cli.status import INTERRUPTED
from apportion.model import defaults


def compare(
    source: NetworkSource,
    method: Annotated[
        list[str] | None,
        flag("NAME", f"Run only this one of {', '.join(defaults.ALL_METHODS)}. Repeats."),
    ] = None,
    time_limit: TimeLimit = 10.0,
    seed: Seed = 0,
    as_json: Annotated[bool, flag(None, "Print the results as JSON.", "--json")] = False,
) -> None:
    """Run every method that fits a network, and show the results side by side.

    The time limit is for each method. Ctrl-C shows the results so far.
    """
    from apportion.base import validation
    from apportion.radio_models import all_methods, model_of

    methods = [validation.choice("--method", name, all_methods()) for name in method or ()]
    validation.number("--time-limit", time_limit)
    validation.whole_number("--seed", seed)
    network = source.read()

    from apportion.study import comparison
    from apportion.views.comparison import comparison_document, comparison_table

    chosen = list(dict.fromkeys(methods or model_of(network).methods))
    entries: list[comparison.Result | comparison.Refusal] = []
    interrupted = False
    try:
        with working("Comparing") as progress:
            entries += comparison.compare(
                network, chosen, time_limit=time_limit, seed=seed, progress=progress
            )
    except KeyboardInterrupt:
        interrupted = True
        note("Interrupted. These are the results so far.")
    reasons = [entry.reason for entry in entries if isinstance(entry, comparison.Refusal)]
    if len(reasons) == len(chosen):
        raise InputError(reasons[0])
    if as_json:
        print_json(comparison_document(network, entries))
    else:
        show(comparison_table(network, entries))
    if interrupted:
        raise typer.Exit(INTERRUPTED)
