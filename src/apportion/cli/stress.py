"""`apportion stress`."""

from typing import Annotated, Any

import apportion
from apportion.cli import deciding
from apportion.cli.console import working
from apportion.cli.help import flag
from apportion.model.defaults import DRAWS, MOST_DRAWS


def stress(
    source: deciding.PlanSource,
    answer: deciding.Answer,
    shadowing_db: Annotated[
        float | None, flag("DB", "The standard deviation of each gain.")
    ] = None,
    draws: Annotated[int, flag("N", "How many channels to draw.", min=1, max=MOST_DRAWS)] = DRAWS,
) -> None:
    """Give each served device's chance of missing its demand when the channel varies.

    The channel varies by --shadowing-db, by --csi-error, or by both.
    """
    from apportion.planning.inputs import checked_shadowing_db

    source.check_output(answer.out, deciding.TABLES)
    network, plan = source.load(lambda network: checked_shadowing_db(network, shadowing_db))
    keywords: dict[str, Any] = {"shadowing_db": shadowing_db, "seed": source.search.seed}
    with working("Redrawing the channel") as progress:
        found = apportion.stress(network, plan, draws=draws, progress=progress, **keywords)
    from apportion.views.decision_records import stress_record
    from apportion.views.decisions import stress_summary

    summary = stress_summary(network, plan, found)
    answer.deliver(lambda: stress_record(network, plan, found), summary)
