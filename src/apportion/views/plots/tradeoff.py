"""The front of the number served against the throughput."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from apportion.model import defaults
from apportion.model.plan import Plan
from apportion.views import labels
from apportion.views.plots import style


def plot_tradeoff(front: Sequence[Plan], ax: Axes | None = None) -> Axes:
    """Draw the plans that `tradeoff` gave, with the bound on the number served."""
    ax = style.axes_or_new(ax)
    served, throughput = [p.num_served for p in front], [p.throughput for p in front]
    look = replace(style.method_style(defaults.METHOD), label="Plans")
    ax.plot(served, throughput, **look.line())
    bound = min(plan.bound for plan in front)
    ax.axvline(bound, color="0.4", linestyle="--", linewidth=1, label=f"Bound: {bound:,} served")
    style.label_axes(ax, labels.METRICS["num_served"], labels.METRICS["throughput"])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(0, 1.08 * max(throughput) or 1)
    ax.legend(frameon=False, loc="lower left")
    return ax
