"""Plots of a campaign's summary."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from apportion.base import validation
from apportion.base.errors import InputError, within
from apportion.study.campaign import keys
from apportion.study.campaign.folder import PLOTS
from apportion.study.campaign.parameters import describe
from apportion.study.campaign.results import Campaign, grid_of
from apportion.study.campaign.summary import METRICS
from apportion.views import labels
from apportion.views.plots import marks, style
from apportion.views.plots.marks import Estimate, Series

FORMATS = tuple(extension[1:] for extension in style.EXTENSIONS)
_SAVED_METRICS = ("num_served", "throughput", "time_s")
_MOST_PANELS = 12
_MOST_GROUPS = 8
_LOG_SPAN = 100


def plot_campaign(
    campaign: Campaign,
    metric: str = "num_served",
    *,
    where: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each method's mean with its 95% confidence interval.

    Where one number varies, the plot has lines along it; otherwise, bars at each point.

    Args:
        metric: "num_served", "throughput", "total_power_w", "bound" or "time_s".
        where: holds swept parameters at one value, as in {"num_aps": 5}.
        ax: where to draw. Default: a new pyplot figure.
    """
    validation.choice("metric", metric, METRICS)
    points = _select(grid_of(campaign).points, where or {})
    ax = style.axes_or_new(ax)
    _draw(ax, campaign, metric, points)
    marks.add_legend(ax)
    return ax


def save_campaign_plots(campaign: Campaign, file_format: str = "png") -> list[Path]:
    """Save devices served, throughput and time in the campaign's `plots` folder.

    The x axis is the last swept number, with a panel for each value of the other parameters.
    """
    validation.choice("the plot format", file_format, FORMATS)
    (campaign.folder / PLOTS).mkdir(exist_ok=True)
    paths = [campaign.folder / PLOTS / f"{metric}.{file_format}" for metric in _SAVED_METRICS]
    for metric, path in zip(_SAVED_METRICS, paths, strict=True):
        style.save_figure(_figure(campaign, metric), path)
    return paths


def _figure(campaign: Campaign, metric: str) -> Figure:
    panels = _panels(campaign)
    shown = list(panels.items())[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(3, len(shown))
    width_in = 6.5 if columns == 1 else 4.4
    figure, axes = style.new_figure(
        columns, math.ceil(len(shown) / columns), width_in=width_in, height_in=3.8
    )
    for ax, (title, points) in zip(axes, shown, strict=False):
        _draw(ax, campaign, metric, points)
        ax.set_title(style.plain(title), fontsize="medium")
    for ax in axes[len(shown) :]:
        ax.remove()
    if len(shown) < len(panels):
        figure.suptitle(f"The first {len(shown)} of {len(panels):,} panels")
    marks.share_legend(figure)
    return figure


def _panels(campaign: Campaign) -> dict[str, list[int]]:
    """The points of each panel, by its title."""
    grid = grid_of(campaign)
    along = [name for name, values in grid.sweep.items() if len(values) > 1 and _numeric(values)]
    count = len(grid.points)
    if not along and (count <= _MOST_GROUPS or len(_varying(grid.points)) == 1):
        return {"": list(range(count))}
    panels: dict[str, list[int]] = {}
    for n, point in enumerate(grid.points):
        if along:
            title = describe({name: x for name, x in point.items() if name != along[-1]})
        else:
            title = f"Part {n // _MOST_GROUPS + 1}"
        panels.setdefault(title, []).append(n)
    return panels


def _select(points: Sequence[dict[str, Any]], where: Mapping[str, Any]) -> list[int]:
    with within("where"):
        if where and not points[0]:
            raise InputError("this campaign varies no parameter; leave it out")
        wanted = keys.plain(keys.table(where, list(points[0])))
        found = [n for n, point in enumerate(points) if point | wanted == point]
        if not found:
            raise InputError(f"no point has {describe(wanted)}; see the campaign's summary")
        return found


def _draw(ax: Axes, campaign: Campaign, metric: str, chosen: Sequence[int]) -> None:
    everything = grid_of(campaign).points
    points = [everything[n] for n in chosen]
    names, series = _varying(points), _series(campaign, metric, chosen)
    values = [point[names[0]] for point in points] if len(names) == 1 else []
    if values and _numeric(values):
        style.label_axes(ax, labels.PARAMETERS.get(names[0], names[0]), labels.METRICS[metric])
        marks.draw_lines(ax, values, series)
        if max(values) >= _LOG_SPAN * min(values) > 0:
            ax.set_xscale("log")
    else:
        xlabel = labels.SIZE if set(names) == {"num_aps", "num_devices"} else ""
        style.label_axes(ax, xlabel, labels.METRICS[metric])
        groups = [describe({name: point[name] for name in names}) for point in points]
        marks.draw_bars(ax, [style.plain(group) for group in groups], series)
    marks.scale_for(ax, metric, series)


def _series(campaign: Campaign, metric: str, points: Sequence[int]) -> list[Series]:
    methods, series = campaign.methods, []
    for n, look in enumerate(style.method_styles(methods).values()):
        rows = campaign.summary.take([point * len(methods) + n for point in points]).to_pylist()
        series.append(Series(look, [_estimate(row, metric) for row in rows]))
    return series


def _estimate(row: dict[str, Any], metric: str) -> Estimate:
    mean, ci95 = (row[f"{metric}_{part}"] for part in ("mean", "ci95"))
    if mean is None:
        return Estimate()
    return Estimate(mean, math.nan if ci95 is None else ci95, row["limited"] > 0)


def _varying(points: Sequence[dict[str, Any]]) -> list[str]:
    return [name for name, value in points[0].items() if any(p[name] != value for p in points)]


def _numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) and math.isfinite(value) for value in values)
