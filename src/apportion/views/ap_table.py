"""The table of APs under a plan's summary."""

import numpy as np
from rich.table import Column, Table
from rich.text import Text

from apportion.base.arrays import Bools, Ints
from apportion.base.text import printable
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of

_NAME_WIDTH = 24


def ap_table(network: Network, plan: Plan) -> Table:
    """A row for each AP; of many, for those that change or serve most, and one for the rest."""
    model = model_of(network)
    served = np.bincount(plan.ap[plan.served] + 1, minlength=network.num_aps + 1)[1:]
    use = model.air_use(network, plan)
    stays = np.ones(network.num_aps, bool) if use is None else ~use.changed
    rows = _rows(network, served, stays, model.wording.most_aps)
    columns = model.wording.ap_columns(network, plan, list(rows.values()))
    table = Table(
        Column("AP", max_width=_NAME_WIDTH, no_wrap=True),
        *(Column(title, justify="right") for title in ("Served", *(c.title for c in columns))),
        box=None,
        pad_edge=False,
    )
    for i, (name, aps) in enumerate(rows.items()):
        table.add_row(
            Text(printable(name)), f"{served[aps].sum():,}", *(c.cells[i] for c in columns)
        )
    return table


def _rows(network: Network, served: Ints, stays: Bools, most: int) -> dict[str, Ints]:
    if network.num_aps <= most:
        return {network.ap_names[k]: np.array([k]) for k in np.argsort(stays, kind="stable")}
    busiest, rest = np.split(np.lexsort((-served, stays)), [most - 1])
    rows = {network.ap_names[k]: np.array([k]) for k in busiest}
    return rows | {f"{len(rest):,} others, in all": rest}
