"""`apportion tradeoff`."""

from pathlib import Path
from typing import Annotated

import apportion
from apportion.cli import deciding
from apportion.cli.console import note, working
from apportion.cli.help import flag, output_flag
from apportion.cli.output import check_output
from apportion.cli.reading import NetworkSource
from apportion.model.defaults import MAX_POINTS

_PICTURES = (".png", ".svg", ".pdf")


def tradeoff(
    source: NetworkSource,
    many: deciding.ManyPlans,
    answer: deciding.Answer,
    max_points: Annotated[int, flag("N", "The most plans on the front.", min=2)] = MAX_POINTS,
    plot: Annotated[
        Path | None, output_flag("FILE", f"Draw the front, as {', '.join(_PICTURES)}.")
    ] = None,
) -> None:
    """Show how much throughput is gained by serving fewer devices."""
    keywords = many.keywords()
    if plot is None and answer.out is not None and answer.out.suffix.lower() in _PICTURES:
        plot, answer = answer.out, deciding.Answer(None, answer.as_json)
    check_output(answer.out, deciding.TABLES, source)
    check_output(plot, _PICTURES, source)
    network = source.read()
    with working("Tracing the front") as progress:
        front = apportion.tradeoff(network, max_points=max_points, progress=progress, **keywords)

    from apportion.views.decision_records import tradeoff_record
    from apportion.views.decisions import tradeoff_summary

    answer.deliver(lambda: tradeoff_record(front), tradeoff_summary(network, front))
    many.save({f"served-{plan.num_served}": plan for plan in front})
    if plot is not None:
        from apportion.views.plots import style
        from apportion.views.plots.tradeoff import plot_tradeoff

        figure, (ax,) = style.new_figure()
        plot_tradeoff(front, ax)
        style.save_figure(figure, plot)
        note(f"Saved the plot to {plot}.")
