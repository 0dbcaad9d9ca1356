"""What `verify` found, and which forgotten flag would explain it."""

from collections.abc import Iterator

import numpy as np
from rich.text import Text

from apportion.base import units
from apportion.base.errors import InputError
from apportion.base.text import count, printable
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of
from apportion.radio_models import model_of
from apportion.verification import Verdict

SAME_FLAGS = "verify needs the same reading and radio flags that solve was given."

_MOST_PROBLEMS = 6


def verdict_summary(plan: Plan, verdict: Verdict) -> Text:
    """One line for a valid plan; else the first few problems."""
    if verdict.ok:
        return Text(
            f"The plan is valid: it serves {plan.num_served:,} of {count(len(plan.ap), 'device')}, "
            f"with {plan.throughput:,.2f} bit/s/Hz."
        )
    lines = [f"The plan is not valid: {count(len(verdict.problems), 'problem')}."]
    lines += [f"- {printable(problem)}" for problem in verdict.problems[:_MOST_PROBLEMS]]
    if (rest := len(verdict.problems) - _MOST_PROBLEMS) > 0:
        lines.append(f"- and {rest:,} more, which --json lists")
    return Text("\n".join(lines), no_wrap=True, overflow="ignore")


def likely_causes(network: Network, plan: Plan) -> Iterator[str]:
    """Signs that the plan was made for the same file, read with other flags."""
    if (plan.ap_names, plan.device_names) != (network.ap_names, network.device_names):
        yield (
            "The plan is for other APs or devices. If this is the right file, compare "
            "--rows, --columns, --ignore and --table."
        )
        return
    model = model_of(network)
    if not model.is_own(allocation_of(plan)):
        yield f"The plan was made {'without' if plan.airtime is None else 'with'} --radio."
        return
    if (differ := np.flatnonzero(~np.isclose(plan.demand, network.demand, 1e-12, 0))).size:
        yield _other_demand(network, plan, int(differ[0]))
    try:
        allocation = allocation_of(plan).checked(network)
    except InputError:
        return
    if (plan.ap_power_w > network.max_power_w).any():
        yield (
            f"The plan sends up to {units.w_to_dbm(plan.ap_power_w.max()):.4g} dBm from one AP. "
            "Was it made with a higher --max-power-dbm?"
        )
    rate, served = model.rates(network, allocation)
    if np.count_nonzero(~np.isclose(rate, plan.rate, 1e-9, 0)) > np.count_nonzero(plan.rate) / 2:
        yield (
            "Most rates differ, as they do with other gains or noise. Compare --values, "
            "--noise-dbm, --bandwidth-hz, --max-power-dbm, --survey-power-dbm, --csi-error, "
            "--radio and --max-rate."
        )
    elif not differ.size and network.margin_db.any() and (plan.served & ~served).any():
        yield "The network asks for a margin. Was the plan made with a lower --margin-db?"


def _other_demand(network: Network, plan: Plan, device: int) -> str:
    made, read = float(plan.demand[device]), float(network.demand[device])
    if np.ptp(plan.demand) == 0:
        return (
            f"The plan was made for a demand of {made:g} bit/s/Hz, but was checked against "
            f"{read:g}. To check it as it was made, pass --demand {made!r}."
        )
    return (
        f"The plan was made for other demands: {made:g} bit/s/Hz for "
        f"{network.device_names[device]!r}, here {read:g}. Compare --demand, --device-table "
        "and --field."
    )
