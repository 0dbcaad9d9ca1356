"""Draw the README's picture from the docs' tables, so that each figure stands in one place."""

from pathlib import Path

from apportion.views import labels
from apportion.views.plots import style

_DOCS = Path(__file__).resolve().parents[1] / "docs"
_PLAYED = {
    "Engine": "Engine",
    **{f"`{name}`": labels.METHODS[name] for name in ("openwifi-rrm", "load-aware", "full-power")},
    "`full-power`, everyone admitted": "Full power, all admitted",
}
_OURS, _OTHERS, _BROKEN = "#0072b2", "#8a96a3", "#e3e7ec"


def _table(page: str, after: str) -> dict[str, dict[str, str]]:
    """The first table after a text, by its first column and its header."""
    text = (_DOCS / page).read_text(encoding="utf-8").partition(after)[2]
    lines = text[text.index("|") :].partition("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def _bars(ax, values: dict[str, float], texts: list[str], title: str, xlabel: str) -> None:
    colors = [_OURS if name == "Engine" else _OTHERS for name in values]
    ax.barh(list(values), list(values.values()), color=colors, height=0.7)
    for row, text in enumerate(texts):
        ax.annotate(text, (1.01, row), xycoords=("axes fraction", "data"), va="center")
    style.label_axes(ax, xlabel, "")
    ax.grid(axis="y", visible=False)
    ax.invert_yaxis()
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")


def draw() -> None:
    """Write docs/figures/front.png."""
    figure, (left, right) = style.new_figure(2, width_in=5.4, height_in=2.9)
    played = _table("wifi.md", "Delivered / promised")
    cells = {label: played[row]["All"] for row, label in _PLAYED.items()}
    pairs = {
        label: [int(n) for n in cell.replace(",", "").split("/")] for label, cell in cells.items()
    }
    left.barh(list(pairs), [promised for _, promised in pairs.values()], color=_BROKEN, height=0.7)
    delivered = {label: pair[0] for label, pair in pairs.items()}
    texts = [cell.replace("/", "of") for cell in cells.values()]
    _bars(
        left, delivered, texts, "Wi-Fi in ns-3, 12 sites", "Devices delivered to, of those promised"
    )
    means = _table("reproduction.md", "<!-- headline -->")["5 x 15"]
    served = {method: float(cell.split()[0]) for method, cell in means.items()}
    texts = [f"{mean:.2f}" for mean in served.values()]
    _bars(right, served, texts, "The paper's model, 5 x 15", "Devices served, on average")
    style.save_figure(figure, _DOCS / "figures" / "front.png")


if __name__ == "__main__":
    draw()
