"""How a file was read, for `apportion inspect`."""

from itertools import groupby
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from apportion.base.text import listing, printable
from apportion.formats.detection.overview import some_values
from apportion.formats.documents import FORMAT
from apportion.formats.plausibility import remarks
from apportion.formats.reader import Account
from apportion.formats.survey.reading import Survey
from apportion.views.terminal import network_summary

# A run of more columns with one role takes one line.
_LONGEST_RUN = 4


def inspection_summary(account: Account) -> RenderableType:
    """The network, the role of each column, and remarks."""
    network, survey = account.network, account.survey
    channels = sorted(set(filter(None, network.current_channel or ())))
    facts = {"Channels": listing(list(map(str, channels)), 14)}
    parts: list[RenderableType] = []
    if survey is not None:
        levels = _levels(survey)
        facts["Readings"] = f"{levels['heard']:,} heard, as {survey.layout.scale.description}"
        if levels["heard"]:
            facts["Range"] = "{low:.4g} to {high:.4g}, median {median:.4g}".format(**levels)
        facts["As flags"] = printable(survey.layout.flags(survey.table))
        parts += [Text(), _column_table(survey)] if not survey.table.is_array else []
    if notes := [*account.findings.details, *remarks(network)]:
        parts += [Text(), *(Text(printable(note)) for note in notes)]
    return Group(network_summary(network, facts), *parts)


def inspection_document(account: Account) -> dict[str, Any]:
    """The same, for programs."""
    network, survey = account.network, account.survey
    document = {"format": FORMAT, "num_aps": network.num_aps, "num_devices": network.num_devices}
    read = (
        {}
        if survey is None
        else {
            "values": survey.layout.scale.name,
            "readings": _levels(survey),
            "flags": survey.layout.flags(survey.table),
            "columns": [
                {"name": survey.table.name_of(column), "role": role}
                for column, role in enumerate(_roles(survey))
            ],
        }
    )
    said = {
        "notes": [*account.findings.notes, *account.findings.details, *remarks(network)],
        "warnings": account.warnings(),
    }
    return document | read | said


def _levels(survey: Survey) -> dict[str, Any]:
    """In the file's own unit."""
    heard = survey.readings[~np.isnan(survey.readings)]
    heard = heard if survey.layout.scale.in_db else heard[heard != 0]
    ends = np.quantile(heard, (0, 0.5, 1)).tolist() if heard.size else [None] * 3
    return {"heard": heard.size, **dict(zip(("low", "median", "high"), ends, strict=True))}


def _roles(survey: Survey) -> list[str]:
    roles, why = survey.layout.roles(), survey.layout.skipped
    return [
        roles.get(column) or f"skipped: {why.get(column, 'nothing uses it')}"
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
