"""The figure of each of the paper's experiments."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from apportion.base.text import count
from apportion.model.defaults import DEMAND, RADIUS_M
from apportion.study.reproduction.measures import Measure
from apportion.study.reproduction.published import DIF_CG
from apportion.study.reproduction.run import Reproduction
from apportion.views import labels
from apportion.views.plots import draws, marks, style
from apportion.views.plots.marks import Estimate, Series


def reproduction_figure(result: Reproduction) -> Figure:
    """Our runs of the paper's methods and of the engine, with the published values."""
    figure = _FIGURES.get(result.name, _table)(result)
    marks.share_legend(figure)
    return figure


def plot_measures(
    measures: Sequence[Measure], metric: str, xlabel: str, ax: Axes, *, lines: bool = False
) -> None:
    """One metric in each setting. For `lines`, a setting must end in its number."""
    chosen = {(m.setting, m.method): _estimate(m) for m in measures if m.metric == metric}
    settings = list(dict.fromkeys(setting for setting, _ in chosen))
    series = [
        Series(look, [chosen.get((setting, method), Estimate()) for setting in settings])
        for method, look in style.method_styles(method for _, method in chosen).items()
    ]
    style.label_axes(ax, xlabel, labels.METRICS[metric])
    if lines:
        marks.draw_lines(ax, [float(setting.split()[-1]) for setting in settings], series)
    else:
        marks.draw_bars(ax, settings, series)
    marks.scale_for(ax, metric, series)


def plot_ranking(measures: Sequence[Measure], ax: Axes) -> None:
    """One metric in one setting: a bar for each method, with its value written beside it."""
    looks = [style.method_style(measure.method) for measure in measures]
    mean, ci95, limited, published = np.array([_estimate(m) for m in measures], np.float64).T
    places = np.arange(len(measures))
    style.label_axes(ax, labels.METRICS[measures[0].metric], "")
    ax.barh(places, mean, 0.72, color=[look.color for look in looks])
    ax.hlines(places, mean - ci95, mean + ci95, color="black", linewidth=0.8)
    marks.draw_diamonds(ax, published, places, f"{marks.PUBLISHED} (value in brackets)")
    values = ax.secondary_yaxis("right")
    values.set_yticks(places, [_value_text(measure) for measure in measures])
    values.tick_params(length=0)
    values.spines["right"].set_visible(False)
    if limited.any():
        marks.explain_star(ax)
    ax.set_yticks(places, [look.label for look in looks])
    ax.set(xlim=(0, None), ylim=(len(places) - 0.5, -0.5))
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    ax.yaxis.grid(False)


def _value_text(measure: Measure) -> str:
    text = f"{measure.mean:.1f}{'*' if measure.limited else ''}"
    return text if measure.published is None else f"{text} ({measure.published:g})"


def _estimate(measure: Measure) -> Estimate:
    published = math.nan if measure.published is None else measure.published
    return Estimate(measure.mean, measure.ci95, measure.limited > 0, published)


def _headline(result: Reproduction) -> Figure:
    experiment = result.experiment
    figure, axes = style.new_figure(2, 2, width_in=4.7, height_in=2.3)
    for row, (setting, campaign) in enumerate(zip(experiment.only, result.campaigns, strict=True)):
        for column, metric in enumerate(experiment.metrics):
            chosen = [m for m in result.measures if (m.setting, m.metric) == (setting, metric)]
            plot_ranking(chosen, axes[2 * row + column])
        aps, devices = setting.split(" x ")
        demand = campaign.spec["network"].get("demand", DEMAND)
        title = f"{aps} APs, {devices} devices at {demand:g} bit/s/Hz"
        axes[2 * row].set_title(title, loc="left", fontsize="medium", fontweight="bold")
        draws_note = f"Means of {count(campaign.spec['draws'], 'draw')}"
        axes[2 * row + 1].set_title(draws_note, loc="right", fontsize="small")
        axes[2 * row + 1].tick_params(labelleft=False)
    figure.set_layout_engine("constrained", wspace=0.06, hspace=0.08)
    return figure


def _layout(result: Reproduction) -> Figure:
    assert result.example is not None
    figure, axes = style.new_figure(2, height_in=4.4)
    for ax, method in zip(axes, (DIF_CG, "auto"), strict=True):
        draws.plot_layout(result.example.network, result.example.plans[method], RADIUS_M, ax)
    return figure


def _rates(result: Reproduction) -> Figure:
    assert result.example is not None
    figure, axes = style.new_figure(2, 2, height_in=3.0)
    grid = axes[0].get_gridspec()
    assert grid is not None
    for ax in axes[:2]:
        ax.remove()
    draws.plot_rates(result.example.network, result.example.plans, figure.add_subplot(grid[0, :]))
    for ax, metric in zip(axes[2:], result.experiment.metrics, strict=True):
        plot_measures(result.measures, metric, "", ax)
        ax.set_xticks([0, 1], ["One draw", "Mean of all draws"])
    return figure


def _convergence(result: Reproduction) -> Figure:
    figure, (ax,) = style.new_figure(width_in=6.6, height_in=4.2)
    metric = result.experiment.metrics[0]
    published = {m.method: _estimate(m).published for m in result.measures if m.metric == metric}
    draws.plot_convergence(result.campaigns[0], metric, published, ax)
    return figure


def _distribution(result: Reproduction) -> Figure:
    figure, (means, *axes) = style.new_figure(3, width_in=3.6, height_in=3.9)
    plot_measures(result.measures, "num_served", result.experiment.setting, means)
    for point, setting in enumerate(dict.fromkeys(m.setting for m in result.measures)):
        published = {
            (m.method, int(m.metric.removeprefix("at_least_"))): _estimate(m).published
            for m in result.measures
            if m.setting == setting and m.metric.startswith("at_least_")
        }
        draws.plot_distribution(result.campaigns[0], point, published, axes[point])
        axes[point].set_title(setting, fontsize="medium")
    return figure


def _demand(result: Reproduction) -> Figure:
    figure, axes = style.new_figure(2, height_in=4.0)
    for ax, metric in zip(axes, result.experiment.metrics, strict=True):
        plot_measures(result.measures, metric, labels.PARAMETERS["demand"], ax, lines=True)
    return figure


def _estimation_error(result: Reproduction) -> Figure:
    figure, axes = style.new_figure(2, height_in=4.0)
    for ax, form in zip(axes, result.campaigns[0].spec["sweep"]["csi_error_form"], strict=True):
        chosen = [m for m in result.measures if m.setting.startswith(form)]
        plot_measures(chosen, "num_served", labels.PARAMETERS["csi_error"], ax, lines=True)
        ax.set_title(f'The "{form}" form', fontsize="medium")
    axes[1].sharey(axes[0])
    return figure


def _table(result: Reproduction) -> Figure:
    metrics = result.experiment.metrics
    figure, axes = style.new_figure(1, len(metrics), width_in=8.8, height_in=2.9)
    for ax, metric in zip(axes, metrics, strict=True):
        plot_measures(result.measures, metric, result.experiment.setting, ax)
    return figure


_FIGURES: dict[str, Callable[[Reproduction], Figure]] = {
    "headline": _headline,
    "fig2": _layout,
    "fig3": _rates,
    "fig4": _convergence,
    "fig5": _convergence,
    "fig6": _distribution,
    "fig7": _demand,
    "fig8": _estimation_error,
}
