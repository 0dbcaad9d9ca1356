"""`apportion explain`."""

from typing import Annotated

import apportion
from apportion.cli import deciding
from apportion.cli.console import note, working
from apportion.cli.help import flag
from apportion.cli.output import AsJson


def explain(
    source: deciding.PlanSource,
    device: Annotated[list[str] | None, flag("NAME", "Explain only this device. Repeats.")] = None,
    out: deciding.TableFile = None,
    as_json: AsJson = False,
) -> None:
    """Say why each unserved device is left out, and what would let it in."""
    source.check_output(out, deciding.TABLES)
    network, plan = source.load()
    with working("Explaining") as progress:
        found = apportion.explain(network, plan, devices=device or None, progress=progress)
    for name in sorted(set(device or ()) - {why.name for why in found}):
        note(f"{name!r} is served.")

    from apportion.views.decision_records import explanation_record
    from apportion.views.decisions import explanation_summary

    summary = explanation_summary(network, plan, found)
    deciding.deliver(lambda: explanation_record(network, found), summary, out, as_json)
