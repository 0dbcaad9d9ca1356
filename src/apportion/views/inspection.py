"""How a file was read, for `apportion inspect`."""

import shlex
from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from apportion.base.text import listing, printable
from apportion.formats.detection.preview import some_values
from apportion.formats.documents import FORMAT
from apportion.formats.plausibility import remarks
from apportion.formats.reader import ReadResult
from apportion.formats.survey.assembly import Survey
from apportion.views.terminal import network_summary

# A run of more columns with one role takes one line.
_LONGEST_RUN = 4


def inspection_summary(result: ReadResult) -> RenderableType:
    """The network, the role of each column, and remarks."""
    network, survey = result.network, result.survey
    channels = sorted(set(filter(None, network.current_channel or ())))
    facts = {"Channels": listing(list(map(str, channels)), 14)}
    parts: list[RenderableType] = []
    if survey is not None:
        levels = _levels(survey)
        facts["Readings"] = f"{levels['heard']:,} heard, as {survey.layout.scale.description}"
        if levels["heard"]:
            facts["Range"] = "{low:.4g} to {high:.4g}, median {median:.4g}".format(**levels)
        facts["As flags"] = printable(layout_flags(survey))
        parts += [Text(), _column_table(survey)] if not survey.table.is_array else []
    if notes := [*result.findings.details, *remarks(network)]:
        parts += [Text(), *(Text(printable(note)) for note in notes)]
    return Group(network_summary(network, facts), *parts)


def inspection_document(result: ReadResult) -> dict[str, Any]:
    """The same, for programs."""
    network, survey = result.network, result.survey
    document: dict[str, Any] = {"format": FORMAT}
    document |= {"num_aps": network.num_aps, "num_devices": network.num_devices}
    if survey is not None:
        document["values"], document["readings"] = survey.layout.scale.name, _levels(survey)
        document["flags"] = layout_flags(survey)
        document["columns"] = [
            {"name": survey.table.name_of(column), "role": role}
            for column, role in enumerate(_roles(survey))
        ]
    notes = [*result.findings.notes, *result.findings.details, *remarks(network)]
    return document | {"notes": notes, "warnings": result.warnings()}


def layout_flags(survey: Survey) -> str:
    """The flags that state how a survey was read."""
    table, layout = survey.table, survey.layout
    words = ["--values", layout.scale.name, *(["--rows", layout.rows] if layout.rows else [])]
    for flag, columns in (("--device-column", layout.device), ("--ap-column", layout.ap)):
        words += [word for column in columns for word in (flag, table.flag_value(column))]
    readings = layout.readings if len(layout.readings) < table.width else []
    for _, run in groupby(enumerate(readings), lambda item: item[1] - item[0]):
        first, *rest = (column for _, column in run)
        words += ["--columns", f"{first + 1}-{rest[-1] + 1}" if rest else table.flag_value(first)]
    for _, condition in layout.where:
        words += ["--where", str(condition)]
    return shlex.join(words)


def _levels(survey: Survey) -> dict[str, Any]:
    """In the file's own unit."""
    heard = survey.readings[~np.isnan(survey.readings)]
    heard = heard if survey.layout.scale.in_db else heard[heard != 0]
    ends = np.quantile(heard, (0, 0.5, 1)).tolist() if heard.size else [None] * 3
    return {"heard": heard.size, **dict(zip(("low", "median", "high"), ends, strict=True))}


def _roles(survey: Survey) -> list[str]:
    """What each column gives, or why it was skipped."""
    layout, roles = survey.layout, defaultdict(list)
    for role, columns in (
        ("device", layout.device),
        ("AP", layout.ap),
        ("reading", layout.readings),
        *((name.field, [column]) for column, name in layout.fields.items()),
        ("row filter", {column for column, _ in layout.where}),
    ):
        for column in columns:
            roles[column].append(role)
    return [
        ", ".join(roles[column]) or f"skipped: {layout.skipped.get(column, 'nothing uses it')}"
        for column in range(survey.table.width)
    ]


def _column_table(survey: Survey) -> Table:
    table, roles = survey.table, _roles(survey)
    shown = Table("Column", "Name", "Role", "First values", box=None, pad_edge=False)
    for role, group in groupby(range(table.width), roles.__getitem__):
        run = list(group)
        if len(run) > _LONGEST_RUN:
            names = f"{table.name_of(run[0])} ... {table.name_of(run[-1])}" if table.header else ""
            rows = [
                (f"{run[0] + 1}-{run[-1] + 1}", names, f"{role} ({len(run):,} columns)", run[0])
            ]
        else:
            rows = [(str(column + 1), table.name_of(column), role, column) for column in run]
        for *cells, column in rows:
            shown.add_row(*(Text(printable(x)) for x in (*cells, some_values(table, column, 24))))
    return shown
