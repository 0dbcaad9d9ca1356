"""Why a plan leaves each device out, and what would let it in."""

from collections.abc import Iterable

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Ints
from apportion.base.clock import Clock, Progress
from apportion.base.errors import InputError
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.inputs import check_plan
from apportion.radio_models import model_of


def explain(
    network: Network,
    plan: Plan,
    *,
    devices: Iterable[int | str] | None = None,
    progress: Progress | None = None,
) -> tuple[Explanation, ...]:
    """An `Explanation` for each device that `plan` does not serve, in the network's order.

    Args:
        devices: explain only these, given by name or by index. Served ones are passed over.
        progress: called now and then with a few words on how far it has come.

    Raises:
        InputError: the plan is not valid for this network, or a device is unknown.
    """
    check_plan(network, plan)
    model_of(network).require("explain")
    unserved = np.flatnonzero(~plan.served)
    if devices is not None:
        unserved = np.intersect1d(unserved, _indices(network, devices))
    if not unserved.size:
        return ()
    found, clock = [], Clock(progress=progress)
    for explanation in model_of(network).explain(network, plan, unserved):
        found.append(explanation)
        if len(found) % 100 == 0:
            clock.report(f"{len(found):,} of {len(unserved):,} devices")
    return tuple(found)


def _indices(network: Network, devices: Iterable[int | str]) -> Ints:
    index = {name: n for n, name in enumerate(network.device_names)}
    if isinstance(devices, str) or not isinstance(devices, Iterable):
        devices = [devices]
    found = []
    for device in devices:
        if not isinstance(device, str):
            found.append(validation.whole_number("a device", device, high=network.num_devices - 1))
        elif device in index:
            found.append(index[device])
        else:
            example = f", such as {network.device_names[0]!r}" if index else ""
            raise InputError(f"the network has no device {device!r}; give one's name{example}")
    return np.array(found, dtype=np.int64)
