"""`apportion solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import apportion
from apportion.base.errors import InputError
from apportion.cli.console import note, working
from apportion.cli.output import PlanOutput
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Search
from apportion.cli.status import INTERRUPTED

_AGAIN, _RISK = "Planning again", "Planning for a channel that varies"


def solve(
    source: NetworkSource,
    search: Search,
    output: PlanOutput,
    start: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN",
            help="Search from this saved plan. Devices and APs are matched by name.",
            rich_help_panel=_AGAIN,
        ),
    ] = None,
    stable: Annotated[
        bool,
        typer.Option(
            "--stable",
            help="Of plans that serve equally many, take the one that changes --start least.",
            rich_help_panel=_AGAIN,
        ),
    ] = False,
    outage: Annotated[
        float | None,
        typer.Option(
            metavar="CHANCE",
            help="Each served device misses its demand with at most this chance, such as 0.05.",
            rich_help_panel=_RISK,
        ),
    ] = None,
    shadowing_db: Annotated[
        float | None,
        typer.Option(
            metavar="DB",
            help="With --outage: the standard deviation of each gain.",
            rich_help_panel=_RISK,
        ),
    ] = None,
) -> None:
    """Plan a network: who is served, by which AP, and at what power.

    Ctrl-C stops the search, and the best plan so far is shown and saved.
    """
    from apportion.model.plan import Interrupted

    if stable and start is None:
        raise InputError("--stable needs a plan to stay close to; add --start PLAN")
    if shadowing_db is not None and outage is None:
        raise InputError("--shadowing-db needs a chance to plan for; add --outage, such as 0.05")
    keywords: dict[str, Any] = search.keywords() | {"stable": stable}
    output.refuse_early(source)
    if start is not None:
        keywords["start"] = apportion.read_plan(start)
    network = source.read()
    try:
        with working("Solving") as progress:
            if outage is None:
                plan = apportion.solve(network, progress=progress, **keywords)
            else:
                from apportion.planning.outage.solving import solve_for_outage

                plan = solve_for_outage(
                    network, outage, shadowing_db=shadowing_db, progress=progress, **keywords
                )
    except Interrupted as stop:
        note("Interrupted. This is the best plan so far.")
        output.deliver(network, stop.plan)
        raise typer.Exit(INTERRUPTED) from None
    output.deliver(network, plan)
