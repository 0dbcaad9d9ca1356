"""The tables of the paper's experiments: in Markdown, in CSV and for a terminal."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Column
from rich.text import Text

from apportion.formats.atomic import csv_writer, write_text
from apportion.study.reproduction.measures import Measure
from apportion.study.reproduction.run import Reproduction
from apportion.views import labels
from apportion.views.campaign import estimate_text
from apportion.views.plots.reproduction import reproduction_figure
from apportion.views.plots.style import save_figure
from apportion.views.terminal import number_column, table

REPORT = "report.md"
_KEY = (
    "Each cell gives our mean with its 95% confidence interval, and the published value in "
    "brackets. Sizes are APs x devices."
)
_SHORT = {
    "num_served": "Served",
    "throughput": "bit/s/Hz",
    "at_least_5": "5+ (%)",
    "at_least_7": "7+ (%)",
}


def write_reproductions(results: Sequence[Reproduction], out: Path, file_format: str) -> None:
    """Write each experiment's figure and tables, and a report that holds them all."""
    out.mkdir(parents=True, exist_ok=True)
    sections = [f"# The paper, reproduced\n\n{_KEY}\n"]
    for result in results:
        title, figure = result.experiment.title, f"{result.name}.{file_format}"
        save_figure(reproduction_figure(result), out / figure)
        _write_csv(result.measures, out / f"{result.name}.csv")
        tables = markdown_tables(result)
        write_text(out / f"{result.name}.md", tables)
        link = f"{'' if file_format == 'pdf' else '!'}[{title}]({figure})"
        sections.append(f"## {title}\n\n{link}\n\n{tables}")
    write_text(out / REPORT, "\n".join(sections))


def markdown_tables(result: Reproduction) -> str:
    """The experiment's note, and a table for each metric."""
    parts = [f"{result.experiment.note} {_draws_note(result)}".strip()]
    for metric in result.experiment.metrics:
        cells = {(m.setting, m.method): _cell(m) for m in result.measures if m.metric == metric}
        methods = list(dict.fromkeys(method for _, method in cells))
        lines = [
            _line([result.experiment.setting, *(labels.METHODS[method] for method in methods)]),
            f"|{'---|' * (1 + len(methods))}",
            *(
                _line([setting, *(cells.get((setting, method), "not run") for method in methods)])
                for setting in dict.fromkeys(setting for setting, _ in cells)
            ),
        ]
        parts += [f"**{labels.METRICS[metric]}**", "\n".join(lines)]
    parts += [note.replace("*", r"\*") for note in _limit_notes(result.measures)]
    return "\n\n".join(parts) + "\n"


def reproduction_summary(result: Reproduction) -> RenderableType:
    """A line for each setting and method, with the published values in brackets."""
    metrics = result.experiment.metrics
    titles = [_SHORT.get(metric, labels.METRICS[metric]) for metric in metrics]
    columns: list[Column | str] = [result.experiment.setting, "Method", *map(number_column, titles)]
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for m in result.measures:
        lines.setdefault((m.setting, m.method), {})[m.metric] = _cell(m, in_markdown=False)
    rows, previous = [], None
    for (setting, method), cells in lines.items():
        values = (cells.get(metric, "") for metric in metrics)
        rows.append(("" if setting == previous else setting, method, *values))
        previous = setting
    notes = ["Published values are in brackets.", _draws_note(result)]
    notes += _limit_notes(result.measures)
    title = Text(result.experiment.title, "bold")
    return Group(title, table(columns, rows), *map(Text, filter(None, notes)), Text())


def _cell(measure: Measure, *, in_markdown: bool = True) -> str:
    text = estimate_text(measure.mean, measure.ci95 if in_markdown else None)
    if measure.limited:
        text += r"\*" if in_markdown else "*"
    return text if measure.published is None else f"{text} ({measure.published:,g})"


def _draws_note(result: Reproduction) -> str:
    """Where an experiment has a second campaign, that holds its larger networks."""
    counts = [campaign.spec["draws"] for campaign in result.campaigns]
    if not counts:
        return ""
    larger = f", and of {counts[-1]:,} for the larger networks" if counts[-1] != counts[0] else ""
    return f"Means are of {counts[0]:,} draws{larger}."


def _limit_notes(measures: Sequence[Measure]) -> list[str]:
    """How often each method met a limit or failed, over the settings where it did."""
    notes = []
    for count, words in (("limited", "* {} stopped at a limit in"), ("failed", "{} failed in")):
        found: dict[str, dict[str, str]] = {}
        for m in measures:
            if times := getattr(m, count):
                place = f"{times:,} of {m.draws:,} draws at {m.setting}"
                found.setdefault(labels.METHODS[m.method], {})[m.setting] = place
        notes += [f"{words.format(name)} {', '.join(at.values())}." for name, at in found.items()]
    return notes


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _write_csv(measures: Sequence[Measure], path: Path) -> None:
    with csv_writer(path, [field.name for field in dataclasses.fields(Measure)]) as writer:
        writer.writerows(
            [None if isinstance(x, float) and math.isnan(x) else x for x in vars(measure).values()]
            for measure in measures
        )
