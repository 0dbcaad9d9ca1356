"""One solve's network and settings, in the forms that the stages need."""

import os
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Floats, Ints
from apportion.base.errors import InputError
from apportion.engine.links import Links, choose_links
from apportion.engine.proof_state import Question, question_of
from apportion.engine.scaling import Scaled, scaled
from apportion.model.limits import capacity
from apportion.model.links import target_sinr
from apportion.model.network import Network
from apportion.model.request import Request

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_PATTERN_APS = 32
# A device of no weight is still worth serving where that costs nothing.
_LEAST_VALUE = 1e-11  # As a share of all the value.


class Task:
    """Devices with no demand are `free`: every plan serves them, and the stages leave them out."""

    def __init__(self, network: Network, request: Request) -> None:
        request.accept_options(("effort", "threads", "serve_at_least"))
        options = request.options
        self.network, self.request = network, request
        self.effort = validation.number("effort", options.get("effort", 1), low=1e-6, high=1e6)
        self.threads = validation.whole_number("threads", options.get("threads", _CORES), low=1)
        self.free = network.demand == 0
        self.num_free = int(np.count_nonzero(self.free))
        self.required = network.required & ~self.free
        self.at_least = _at_least(request)
        self.weighted = self.at_least is None and bool(network.weight.any())
        self.weight = network.weight.copy() if self.weighted else np.ones(network.num_devices)
        self.target = target_sinr(network)
        self.room = capacity(network, self.target)
        self.start = request.start
        if request.objective == "throughput":
            self.target = np.zeros(network.num_devices)
            self.required = np.zeros(network.num_devices, bool)
            self.start = None

    @property
    def has_priorities(self) -> bool:
        """Whether weights differ."""
        return bool(self.weight.min() < self.weight.max())

    @property
    def has_tie_breaks(self) -> bool:
        """Whether plans of equal weight differ in a way that the provers do not see."""
        return self.start is not None or not self.weight.all()

    @property
    def seeks_pattern(self) -> bool:
        """Whether demands are ignored on so few APs that all are switched on and off together."""
        return self.request.objective == "throughput" and self.network.num_aps <= _PATTERN_APS

    @property
    def is_capped(self) -> bool:
        """Whether any device has a top rate."""
        return bool(np.isfinite(self.network.max_rate).any())

    @cached_property
    def block(self) -> Scaled:
        """Every link. That is three matrices, so it is not for the largest networks."""
        return scaled(self.network, self.target, slice(None))

    @cached_property
    def question(self) -> Question:
        """The provers' form of the network."""
        return question_of(self.block, self.weight, self.required)

    @cached_property
    def value(self) -> Floats:
        """(devices,) what the searches maximise. One required device outweighs all the others."""
        value = self.weight / self._unit
        value[value == 0] = _LEAST_VALUE * value.sum()
        value = np.maximum(value, 1e-30)  # Searches divide by it.
        value[self.required] += value.sum() + 1
        return value

    def value_for(self, weight: float) -> float:
        """The value of a plan that serves this weight, with every required device."""
        bonus = self.value[self.required] - self.weight[self.required] / self._unit
        return weight / self._unit + float(bonus.sum())

    def links(self, keep: Sequence[Ints] = ()) -> Links:
        """The links to search, with those of each association in `keep`."""
        links = choose_links(self.network, self.target, self.value, keep)
        return (
            self._loyal(links, self.start)
            if self.request.stable and self.start is not None
            else links
        )

    @cached_property
    def _unit(self) -> float:
        """The weight of an ordinary device, whose value is 1."""
        weight = np.sort(self.weight[self.weight > 0])
        return float(max(weight[len(weight) // 2], 1e-30 * weight[-1])) if len(weight) else 1.0

    def _loyal(self, links: Links, before: Ints) -> Links:
        """Make a link worth a little more where it keeps a device served, and on its AP.

        All the bonuses together are less than the lightest device, so they only break ties. Staying
        earns far more than being handed over: drops and handovers count alike, and then drops.
        """
        lightest = self.weight[self.weight > 0].min(initial=self._unit) / self._unit
        count = int(np.count_nonzero(before >= 0)) + 1
        was = before[links.device]
        bonus = (was == links.ap) + (was >= 0) / count
        return links._replace(value=links.value + bonus * lightest / (2 * count + 2))


def _at_least(request: Request) -> int | None:
    if "serve_at_least" not in request.options:
        return None
    if request.objective != "served-then-throughput" or request.stable:
        raise InputError("serve_at_least needs the default objective, and not stable; drop one")
    return validation.whole_number("serve_at_least", request.options["serve_at_least"])
