"""`apportion stress`."""

from typing import Annotated

import apportion
from apportion.cli import deciding
from apportion.cli.console import working
from apportion.cli.help import flag
from apportion.cli.output import AsJson
from apportion.planning.settings import DRAWS, MOST_DRAWS


def stress(
    source: deciding.PlanSource,
    shadowing_db: Annotated[
        float | None, flag("DB", "The standard deviation of each gain.")
    ] = None,
    draws: Annotated[int, flag("N", "How many channels to draw.", min=1, max=MOST_DRAWS)] = DRAWS,
    out: deciding.TableFile = None,
    as_json: AsJson = False,
) -> None:
    """Give each served device's chance of missing its demand when the channel varies.

    The channel varies by --shadowing-db, by --csi-error, or by both.
    """
    from apportion.planning.inputs import checked_shadowing_db

    source.check_output(out, deciding.TABLES)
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
