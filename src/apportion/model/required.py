"""Serve the required devices first, with any model's answer to "can everyone be served?"."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.errors import RequiredConflict
from apportion.base.text import listing
from apportion.model.allocation import Allocation
from apportion.model.network import Network, with_devices
from apportion.model.outcome import Decision
from apportion.model.request import Request

Decider = Callable[[Network, Request], Decision]


def serve_required(network: Network, request: Request, decide: Decider) -> Allocation:
    """An allocation that serves every required device. Raises `RequiredConflict`."""
    required = np.flatnonzero(network.required)
    decision = serve_some(network, request, required, decide)
    if decision.allocation is not None:
        return decision.allocation
    raise required_conflict(network, decision)


def required_conflict(network: Network, decision: Decision) -> RequiredConflict:
    """The error for a decision that found no way to serve the required devices."""
    devices = decision.devices or tuple(np.flatnonzero(network.required).tolist())
    names = listing([network.device_names[n] for n in devices])
    if not decision.proven:
        message = (
            f"no plan was found that serves every required device (left out: {names}), but it is "
            "not proven that none exists; allow more time with method 'exact', or require fewer"
        )
    elif len(devices) == 1:
        message = (
            f"required device {names} cannot be served even alone (proven); "
            "lower its demand, or do not require it"
        )
    else:
        message = (
            f"required devices {names} cannot all be served together (proven); "
            "lower their demands, or require fewer of them"
        )
    return RequiredConflict(message, devices, decision.proven)


def serve_some(network: Network, request: Request, devices: Ints, decide: Decider) -> Decision:
    """Decide for some of the devices, and answer in the whole network's indices."""
    if not len(devices):
        return Decision(Allocation.empty(network.num_devices))
    start = None if request.start is None else request.start.of_devices(devices)
    decision = decide(with_devices(network, devices), replace(request, start=start))
    if decision.allocation is None:
        return decision._replace(devices=tuple(devices[list(decision.devices)].tolist()))
    place = np.full(network.num_devices, -1)
    place[devices] = np.arange(len(devices))
    return Decision(decision.allocation.of_devices(place))
