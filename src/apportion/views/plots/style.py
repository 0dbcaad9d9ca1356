"""One look for each method in every plot, and figures that save by extension.

Colours are from the palettes of Okabe and Ito and of Paul Tol, made for colour-blind readers.
Markers and dashes differ too, so that a plot survives printing in grey.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from apportion.base.text import printable
from apportion.formats.atomic import atomic_write, check_writable
from apportion.views import labels

EXTENSIONS = (".png", ".svg", ".pdf")

# Fonts are embedded as TrueType, as publishers ask; the salt makes an SVG the same on every run.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "apportion"}
_NO_DATE = {".png": None, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Style:
    """How one method is drawn. `label` is ready for Matplotlib."""

    label: str
    color: str
    marker: str
    linestyle: str

    def line(self) -> dict[str, Any]:
        """Keywords for `ax.plot` and `ax.errorbar`."""
        return vars(self) | {"markersize": 5, "linewidth": 1.5}


_LOOKS = {
    "auto": ("#0072B2", "o", "-"),
    "exact": ("#332288", "h", ":"),
    "dif-pa+cg-apa": ("#D55E00", "s", "-"),
    "dif-pa+nearest": ("#E69F00", "D", "--"),
    "equal-pa+cg-apa": ("#009E73", "^", "-"),
    "equal-pa+nearest": ("#56B4E9", "v", "--"),
    "bb": ("#CC79A7", "P", "-."),
    "brute-force": ("#555555", "X", ":"),
}
_STYLES = {method: Style(labels.METHODS[method], *look) for method, look in _LOOKS.items()}
_SPARE_COLORS = ("#882255", "#999933", "#44AA99", "#000000", "#117733", "#AA4499")
_SPARE_MARKERS = ("*", "<", ">", "p", "d")


def method_style(method: str) -> Style:
    """The style of a method. One that is not ours gets a style from its name."""
    return method_styles([method])[method]


def method_styles(methods: Iterable[str]) -> dict[str, Style]:
    """The styles of methods that share a plot, no two alike."""
    styles: dict[str, Style] = {}
    for method in methods:
        if method in _STYLES:
            styles[method] = _STYLES[method]
            continue
        first = zlib.crc32(method.encode(errors="replace"))
        spares = [
            (_SPARE_COLORS[n % len(_SPARE_COLORS)], _SPARE_MARKERS[n % len(_SPARE_MARKERS)])
            for n in range(first, first + len(_SPARE_COLORS) * len(_SPARE_MARKERS))
        ]
        taken = [(style.color, style.marker) for style in styles.values()]
        colors = [color for color, _ in taken]
        spare = min(spares, key=lambda pair: (taken.count(pair), colors.count(pair[0])))
        styles[method] = Style(plain(method), *spare, "--")
    return styles


def plain(text: str) -> str:
    """Users' text as a label: Matplotlib reads `$` as mathematics, and hides a leading `_`."""
    label = printable(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def new_figure(
    columns: int = 1, rows: int = 1, *, width_in: float = 4.4, height_in: float = 3.3
) -> tuple[Figure, list[Axes]]:
    """A figure that needs no display, and its axes row by row. Sizes are those of one panel."""
    figure = Figure(figsize=(columns * width_in, rows * height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or the axes of a new pyplot figure, which `pyplot.show` and notebooks display."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def label_axes(ax: Axes, xlabel: str, ylabel: str) -> None:
    """Name both axes, and give them a light grid and no box."""
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(color="0.9", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)


def save_figure(figure: Figure, path: Path) -> None:
    """Write PNG, SVG or PDF, by the extension of `path`."""
    kind = check_writable(path, EXTENSIONS).suffix.lower()
    with atomic_write(path) as temporary, matplotlib.rc_context(_SAVING):
        figure.savefig(temporary, format=kind[1:], dpi=160, metadata=_NO_DATE[kind])
