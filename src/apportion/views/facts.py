"""What several views say of a network or a plan."""

import numpy as np

from apportion.base.arrays import Ints
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of

OUTAGE_CAVEAT = "This plan limits outage. Adding a device as shown here would give up that promise."


def reasons_for(network: Network, plan: Plan) -> dict[str, tuple[str, str]]:
    """Each reason's label and meaning. Where a plan limits outage, that keeps out what fits."""
    reasons = dict(model_of(network).wording.reasons)
    if "outage" in plan.details:
        reasons["fits"] = "Outage limit", "It would fit if outage were not limited."
    return reasons


def has_priorities(network: Network) -> bool:
    """Whether the devices' weights differ."""
    return bool(network.num_devices and np.ptp(network.weight))


def served_by_ap(plan: Plan) -> Ints:
    """(aps,) how many devices each AP serves."""
    return np.bincount(plan.ap[plan.served] + 1, minlength=len(plan.ap_names) + 1)[1:]
