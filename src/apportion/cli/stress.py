"""`apportion stress`."""

from typing import Annotated

import typer

import apportion
from apportion.cli import deciding
from apportion.cli.console import working
from apportion.cli.output import AsJson
from apportion.planning.settings import DRAWS, MOST_DRAWS


def stress(
    source: deciding.PlanSource,
    shadowing_db: Annotated[
        float | None, typer.Option(metavar="DB", help="The standard deviation of each gain.")
    ] = None,
    draws: Annotated[
        int, typer.Option(metavar="N", min=1, max=MOST_DRAWS, help="How many channels to draw.")
    ] = DRAWS,
    out: deciding.TableFile = None,
    as_json: AsJson = False,
) -> None:
    """Give each served device's chance of missing its demand when the channel varies.

    The channel varies by --shadowing-db, by --csi-error, or by both.
    """
    from apportion.planning.inputs import checked_shadowing_db

    source.refuse_early(out, deciding.TABLES)
    network, plan = source.load(lambda network: checked_shadowing_db(network, shadowing_db))
    with working("Redrawing the channel") as progress:
        found = apportion.stress(
            network,
            plan,
            shadowing_db=shadowing_db,
            draws=draws,
            seed=source.search.seed,
            progress=progress,
        )

    from apportion.views.decision_records import stress_record
    from apportion.views.decisions import stress_summary

    summary = stress_summary(network, plan, found)
    deciding.deliver(lambda: stress_record(network, plan, found), summary, out, as_json)
