"""`apportion check`."""

import typer

import apportion
from apportion.cli.console import note, show, working
from apportion.cli.output import PlanOutput, check_output, print_json
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Seed, TimeLimit
from apportion.cli.status import NO, UNDECIDED
from apportion.formats.choices import PLAN_EXTENSIONS


def check(
    source: NetworkSource, output: PlanOutput, time_limit: TimeLimit = None, seed: Seed = 0
) -> None:
    """Can everyone be served? If not, name devices that cannot be served together.

    Exits with 0 for yes, 1 for a proven no, and 3 if the search ends undecided.
    """
    from apportion.formats.documents import FORMAT
    from apportion.views.terminal import check_summary

    check_output(output.out, PLAN_EXTENSIONS, source)
    network = source.read()
    with working("Checking") as progress:
        result = apportion.check(network, time_limit=time_limit, seed=seed, progress=progress)
    conflict = [network.device_names[n] for n in result.conflict]
    document = {"format": FORMAT, "answer": result.answer, "conflict": conflict}
    if not output.as_json:
        show(check_summary(network, result))
    if result.plan is not None:
        output.deliver(network, result.plan, **document)
        return
    if output.as_json:
        print_json(document)
    if output.out is not None:
        note(f"{output.out} was not written, since no plan that serves everyone was found.")
    raise typer.Exit(NO if result.answer == "infeasible" else UNDECIDED)
