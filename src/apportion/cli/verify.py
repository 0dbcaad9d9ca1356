"""`apportion verify`."""

from pathlib import Path
from typing import Annotated

import typer

import apportion
from apportion.base.errors import InputError
from apportion.cli.console import note, show
from apportion.cli.output import AsJson, print_json
from apportion.cli.reading import NetworkSource
from apportion.cli.status import NO


def verify(
    source: NetworkSource,
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan that `solve --out` saved.")
    ],
    as_json: AsJson = False,
) -> None:
    """Recompute a saved plan from its decisions, and list what is wrong with it.

    Give the same reading and radio flags as to solve. Exits with 0 if the plan is valid, else 1.
    """
    from apportion.formats.documents import FORMAT
    from apportion.formats.plans import in_order_of, load_plan
    from apportion.verification import Verdict
    from apportion.views.verdict import SAME_FLAGS, likely_causes, verdict_summary

    plan, wrong_totals = load_plan(plan_file)
    try:
        network = source.read()
    except InputError as error:
        raise InputError(f"{error}\n{SAME_FLAGS}" if source.file.exists() else error) from None
    plan = in_order_of(network, plan)
    verdict = Verdict((*apportion.verify(network, plan).problems, *wrong_totals))
    if as_json:
        print_json({"format": FORMAT, "ok": verdict.ok, "problems": verdict.problems})
    else:
        show(verdict_summary(plan, verdict))
    for cause in likely_causes(network, plan):
        note(cause)
    if not verdict.ok:
        note(SAME_FLAGS)
        raise typer.Exit(NO)
