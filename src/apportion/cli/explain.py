"""`apportion explain`."""

from typing import Annotated

import apportion
from apportion.cli import deciding
from apportion.cli.console import note, working
from apportion.cli.help import flag


def explain(
    source: deciding.PlanSource,
    answer: deciding.Answer,
    device: Annotated[list[str] | None, flag("NAME", "Explain only this device. Repeats.")] = None,
) -> None:
    """Say why each unserved device is left out, and what would let it in."""
    source.check_output(answer.out, deciding.TABLES)
    network, plan = source.load()
    with working("Explaining") as progress:
        found = apportion.explain(network, plan, devices=device or None, progress=progress)
    for name in sorted(set(device or ()) - {why.name for why in found}):
        note(f"{name!r} is served.")

    from apportion.views.decision_records import explanation_record
    from apportion.views.decisions import explanation_summary

    summary = explanation_summary(network, plan, found)
    answer.deliver(lambda: explanation_record(network, found), summary)
