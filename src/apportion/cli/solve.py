"""`apportion solve`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import apportion
from apportion.base.errors import InputError
from apportion.cli.console import note, working
from apportion.cli.help import flag, output_flag
from apportion.cli.output import PlanOutput, check_output
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Search
from apportion.cli.status import INTERRUPTED
from apportion.formats.choices import PLAN_EXTENSIONS, SETTINGS_EXTENSIONS

if TYPE_CHECKING:
    from apportion.model.plan import Plan

_again = partial(flag, panel="Planning again")
_risk = partial(flag, panel="Planning for a channel that varies")


def solve(
    source: NetworkSource,
    search: Search,
    output: PlanOutput,
    settings: Annotated[
        Path | None,
        output_flag(
            "FILE.csv", "With a radio: save each AP's channel and power, as a table for --ap-table."
        ),
    ] = None,
    start: Annotated[
        Path | None,
        _again("PLAN", "Search from this saved plan. Devices and APs are matched by name."),
    ] = None,
    stable: Annotated[
        bool,
        _again(
            None,
            "Of plans that serve equally many, take the one that changes --start least.",
            "--stable",
        ),
    ] = False,
    outage: Annotated[
        float | None,
        _risk(
            "CHANCE", "Each served device misses its demand with at most this chance, such as 0.05."
        ),
    ] = None,
    shadowing_db: Annotated[
        float | None, _risk("DB", "With --outage: the standard deviation of each gain.")
    ] = None,
) -> None:
    """Plan a network: who is served, by which AP, and at what power.

    Ctrl-C stops the search, and the best plan so far is shown and saved.
    """
    from apportion.formats.site import settings_table
    from apportion.model.plan import Interrupted

    if stable and start is None:
        raise InputError("--stable needs a plan to stay close to; add --start PLAN")
    if shadowing_db is not None and outage is None:
        raise InputError("--shadowing-db needs a chance to plan for; add --outage, such as 0.05")
    keywords: dict[str, Any] = search.keywords() | {"stable": stable}
    check_output(output.out, PLAN_EXTENSIONS, source)
    check_output(settings, SETTINGS_EXTENSIONS, source, "--settings")
    if settings and output.out and output.out.resolve() == settings.resolve():
        raise InputError("--out and --settings name the same file; choose another for one")
    if start is not None:
        keywords["start"] = apportion.read_plan(start)
    account = source.account()
    network = account.network
    if settings is not None:
        settings_table.check_has_settings(network)

    def deliver(plan: "Plan") -> None:
        output.deliver(network, plan)
        if settings is not None:
            settings_table.write_settings(network, plan, settings, account.survey_power_w)
            note(f"Saved the settings to {settings}.")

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
        deliver(stop.plan)
        raise typer.Exit(INTERRUPTED) from None
    deliver(plan)
