"""Means with their intervals, as lines or as bars, and the legend that explains them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from apportion.views import labels
from apportion.views.plots.style import Style

PUBLISHED = "Published"
_HOLLOW = f"{PUBLISHED} (hollow markers)"
_GROUP_WIDTH = 0.84
_MOST_LEVEL_CHARACTERS = 48


class Estimate(NamedTuple):
    """A mean with half the width of its interval. NaN stands for what is not known."""

    mean: float = math.nan
    ci95: float = math.nan
    limited: bool = False
    published: float = math.nan


class Series(NamedTuple):
    """One method's estimate at each place on the x axis."""

    style: Style
    estimates: Sequence[Estimate]


def draw_lines(ax: Axes, x: Sequence[float], series: Sequence[Series]) -> None:
    """A line for each method, in a band. Published values are large hollow markers."""
    order = np.argsort(x)
    places = np.asarray(x, np.float64)[order]
    for style, estimates in series:
        mean, ci95, limited, published = np.array(estimates, np.float64)[order].T
        ax.plot(places, mean, **style.line())
        ax.fill_between(places, mean - ci95, mean + ci95, color=style.color, alpha=0.2, linewidth=0)
        draw_published(ax, places, published, style)
        for place in zip(places[limited > 0], mean[limited > 0], strict=True):
            ax.annotate("*", place, xytext=(0, 1), textcoords="offset points", ha="center")
        if limited.any():
            explain_star(ax)
    if all(isinstance(value, int) for value in x):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_published(ax: Axes, x: Any, published: Any, style: Style) -> None:
    """Published values in a plot of lines."""
    if np.isfinite(published).any():
        hollow: dict[str, Any] = {"linestyle": "", "markersize": 10, "markerfacecolor": "none"}
        ax.plot(x, published, marker=style.marker, color=style.color, zorder=4, **hollow)
        ax.plot([], [], marker="o", color="black", label=_HOLLOW, **hollow)


def draw_bars(ax: Axes, groups: Sequence[str], series: Sequence[Series]) -> None:
    """A group of bars at each place. Published values are white diamonds; limits are hatched."""
    width = _GROUP_WIDTH / len(series)
    bar_width = 0.92 * width
    for n, (style, estimates) in enumerate(series):
        mean, ci95, limited, published = np.array(estimates, np.float64).T
        places = np.arange(len(groups)) + (n - (len(series) - 1) / 2) * width
        ax.bar(places, mean, bar_width, color=style.color, label=style.label)
        ax.vlines(places, mean - ci95, mean + ci95, color="black", linewidth=0.8)
        draw_diamonds(ax, places, published)
        if limited.any():
            hatch: dict[str, Any] = {"fill": False, "hatch": "////", "linewidth": 0}
            cut = limited > 0
            ax.bar(places[cut], mean[cut], bar_width, label=labels.LIMITED.capitalize(), **hatch)
    level = len(groups) * max(map(len, groups)) <= _MOST_LEVEL_CHARACTERS
    slant: dict[str, Any] = {} if level else {"rotation": 30, "ha": "right"}
    ax.set_xticks(range(len(groups)), groups, **slant)
    ax.xaxis.grid(False)


def draw_diamonds(ax: Axes, x: Any, y: Any, label: str = PUBLISHED) -> None:
    """Published values on bars."""
    if (np.isfinite(x) & np.isfinite(y)).any():
        look: dict[str, Any] = {"markersize": 4.5, "color": "black", "markerfacecolor": "white"}
        ax.plot(x, y, "D", label=label, zorder=4, clip_on=False, **look)


def explain_star(ax: Axes) -> None:
    """Put the mark of a limit in the legend."""
    ax.plot([], [], "k", marker="$*$", linestyle="", label=labels.LIMITED.capitalize())


def scale_for(ax: Axes, metric: str, series: Sequence[Series]) -> None:
    """Times span decades; everything else is read against zero."""
    if not metric.startswith("time_"):
        ax.set_ylim(bottom=0)
    elif means := [e.mean for _, estimates in series for e in estimates if e.mean > 0]:
        ax.set_yscale("log")
        ax.set_ylim(bottom=min(ax.get_ylim()[0], min(means) / 2))
    if metric in ("num_served", "bound"):
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def add_legend(ax: Axes) -> None:
    """A legend with each label once."""
    entries = _entries([ax])
    ax.legend(entries.values(), entries.keys(), fontsize="small", frameon=False)


def share_legend(figure: Figure) -> None:
    """One legend below the figure, for all its axes."""
    entries = _entries(figure.axes)
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=max(1, int(figure.get_figwidth() / 2.15)),
        fontsize="small",
        frameon=False,
    )


def _entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """Methods first, and then the marks."""
    found: dict[str, Any] = {}
    for ax in axes:
        handles, names = ax.get_legend_handles_labels()
        found.update(zip(names, handles, strict=True))
    if _HOLLOW in found:
        found.pop(PUBLISHED, None)
    marks = (PUBLISHED, labels.LIMITED.capitalize())
    return dict(sorted(found.items(), key=lambda entry: entry[0].startswith(marks)))
