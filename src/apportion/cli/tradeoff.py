"""`apportion tradeoff`."""

from pathlib import Path
from typing import Annotated

import apportion
from apportion.cli import deciding
from apportion.cli.console import note, working
from apportion.cli.help import flag, output_flag
from apportion.cli.output import AsJson, check_output
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Options, Seed, TimeLimit
from apportion.planning.settings import MAX_POINTS

_PICTURES = (".png", ".svg", ".pdf")


def tradeoff(
    source: NetworkSource,
    max_points: Annotated[int, flag("N", "The most plans on the front.", min=2)] = MAX_POINTS,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    option: Options = None,
    out: deciding.TableFile = None,
    plot: Annotated[
        Path | None, output_flag("FILE", f"Draw the front, as {', '.join(_PICTURES)}.")
    ] = None,
    plans: deciding.PlansFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how much throughput is gained by serving fewer devices."""
    keywords = deciding.search_keywords(time_limit, seed, option)
    if plot is None and out is not None and out.suffix.lower() in _PICTURES:
        plot, out = out, None
    check_output(out, deciding.TABLES, source)
    check_output(plot, _PICTURES, source)
    deciding.check_folder(plans)
    network = source.read()
    with working("Tracing the front") as progress:
        front = apportion.tradeoff(network, max_points=max_points, progress=progress, **keywords)

    from apportion.views.decision_records import tradeoff_record
    from apportion.views.decisions import tradeoff_summary

    deciding.deliver(lambda: tradeoff_record(front), tradeoff_summary(network, front), out, as_json)
    deciding.save_plans(plans, [f"served-{plan.num_served}" for plan in front], front)
    if plot is not None:
        from apportion.views.plots import style
        from apportion.views.plots.tradeoff import plot_tradeoff

        figure, (ax,) = style.new_figure()
        plot_tradeoff(front, ax)
        style.save_figure(figure, plot)
        note(f"Saved the plot to {plot}.")
