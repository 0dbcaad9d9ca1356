"""The table of APs under a plan's summary."""

import numpy as np
from rich.table import Column, Table
from rich.text import Text

from apportion.base import units
from apportion.base.arrays import Ints
from apportion.base.text import printable
from apportion.model.air_use import AirUse
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of

_MOST_AP_ROWS = 8
_MOST_TUNED_ROWS = 12  # Under a radio the rows are the settings, which matter more.
_NAME_WIDTH = 24


def ap_table(network: Network, plan: Plan) -> Table:
    """A row for each AP; of many, for those that change or serve most, and one for the rest."""
    bins = network.num_aps + 1
    served = np.bincount(plan.ap[plan.served] + 1, minlength=bins)[1:]
    throughput = np.bincount(plan.ap + 1, plan.rate, bins)[1:]
    use = model_of(network).air_use(network, plan)
    rows = _rows(network, served, use)
    groups = [aps for _, aps in rows]
    columns = {
        "Served": [f"{served[aps].sum():,}" for aps in groups],
        "bit/s/Hz": [f"{throughput[aps].sum():,.2f}" for aps in groups],
    }
    if use is None:
        columns |= _powers(network, plan, groups)
    else:
        columns = {"Served": columns["Served"]} if plan.current_channel else columns
        columns |= _settings(plan, use, groups)
    table = Table(
        Column("AP", max_width=_NAME_WIDTH, no_wrap=True),
        *(Column(title, justify="right") for title in columns),
        box=None,
        pad_edge=False,
    )
    for (name, _), *cells in zip(rows, *columns.values(), strict=True):
        table.add_row(Text(printable(name)), *cells)
    return table


def _powers(network: Network, plan: Plan, groups: list[Ints]) -> dict[str, list[str]]:
    sent_w = [float(plan.ap_power_w[aps].sum()) for aps in groups]
    return {
        "Power": [_dbm(power_w) for power_w in sent_w],
        "Of maximum": [
            _share(power_w / network.max_power_w[aps].sum()) if power_w else ""
            for power_w, aps in zip(sent_w, groups, strict=True)
        ],
    }


def _settings(plan: Plan, use: AirUse, groups: list[Ints]) -> dict[str, list[str]]:
    """What to set on each AP, and how much of the time it is then busy."""
    assert plan.ap_channel is not None
    channel, power_w = plan.ap_channel, plan.ap_power_w
    unknown = [None] * len(power_w)
    was_channel, was_w = plan.current_channel or unknown, plan.current_power_w or unknown

    def cells(k: int) -> dict[str, str]:
        old_w, new_w = was_w[k], float(power_w[k])
        old, new = (None if old_w is None else _dbm(old_w)), _dbm(new_w)
        is_on = bool(new_w)
        return {
            "Channel": _change(was_channel[k], channel[k]) if is_on else "",
            "Power": _change(old.removesuffix(" dBm"), new) if old and old != new else new,
            "Busy": f"{use.busy[k]:.0%}" * is_on,
            **(
                {"By neighbours": f"{use.neighbours[k]:.0%}" * is_on}
                if use.neighbours.any()
                else {}
            ),
        }

    rows = [cells(int(aps[0])) if len(aps) == 1 else {} for aps in groups]
    return {title: [row.get(title, "") for row in rows] for title in cells(0)}


def _change(old: object, new: object) -> str:
    return str(new) if old in (None, new) else f"{old} -> {new}"


def _dbm(power_w: float) -> str:
    return f"{units.w_to_dbm(power_w):.1f} dBm" if power_w else "off"


def _rows(network: Network, served: Ints, use: AirUse | None) -> list[tuple[str, Ints]]:
    most = _MOST_AP_ROWS if network.radio is None else _MOST_TUNED_ROWS
    stays = np.ones(network.num_aps, bool) if use is None else ~use.changed
    if network.num_aps <= most:
        return [(network.ap_names[k], np.array([k])) for k in np.argsort(stays, kind="stable")]
    busiest, rest = np.split(np.lexsort((-served, stays)), [most - 1])
    rows = [(network.ap_names[k], np.array([k])) for k in busiest]
    return [*rows, (f"{len(rest):,} others, in all", rest)]


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "<0.1%"
