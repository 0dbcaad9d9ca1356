"""What any model's engine is asked for: its options, and the value of serving each device."""

import copy
import math
import os
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.model.allocation import Allocation
from apportion.model.bound import Bound, weight_grain
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.request import Request

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Values that differ by less than this share are equal but for rounding.
VALUE_TOLERANCE = 1e-13
# A device of no weight is still worth serving where that costs nothing. As a share of all value,
# this is far below any real weight, and a hundred times what the searches take for rounding.
_LEAST_VALUE = 1e-11
_NO_WEIGHT = 1e-13  # A smaller share of all weight is lost in rounding, and so counts as none.
# As a share of all value: three times what the searches take for rounding. It is the least bonus
# for a handover over a drop, on up to this many devices. With more, that bonus would add up.
_LEAST_BONUS, _MOST_RANKED = 3e-13, 30


class Task:
    """Devices with no demand are `free`: every plan serves them, and the stages leave them out.

    `start` is `Start.served_by`, or None where the objective gives a start no meaning.
    """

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
        self.start = None if request.start is None else request.start.served_by
        if request.objective == "throughput":
            self.required = np.zeros(network.num_devices, bool)
            self.start = None

    def with_request(self, **changes: Any) -> Self:
        """The same task with another seed or clock."""
        task = copy.copy(self)
        task.request = replace(self.request, **changes)
        return task

    def outcome(self, allocation: Allocation, bound: Bound, stop_reason: str) -> Outcome:
        """With the free devices added to the bound."""
        weight = bound.weight + float(self.weight[self.free].sum()) if self.weighted else None
        return Outcome(allocation, bound.devices + self.num_free, weight, stop_reason)

    @property
    def has_priorities(self) -> bool:
        """Whether weights differ."""
        return bool(self.weight.min() < self.weight.max())

    @property
    def has_weightless(self) -> bool:
        """Whether some device adds nothing to the weight served."""
        return bool(self._weightless.any())

    @property
    def has_tie_breaks(self) -> bool:
        """Whether plans of equal weight differ in a way that a proof does not see."""
        return self.start is not None or self.has_weightless

    @property
    def is_capped(self) -> bool:
        """Whether any device has a maximum rate."""
        return bool(np.isfinite(self.network.max_rate).any())

    @cached_property
    def value(self) -> Floats:
        """(devices,) what the searches maximise. One required device outweighs all the others."""
        value = self.weight / self._unit
        value[self._weightless] = _LEAST_VALUE * value.sum()
        value[self.required] += value.sum() + 1
        return value

    def value_for(self, weight: float) -> float:
        """The value of a plan that serves this weight, with every required device."""
        bonus = self.value[self.required] - self.weight[self.required] / self._unit
        return weight / self._unit + float(bonus.sum())

    @property
    def weightless_value(self) -> float:
        """What devices of no weight can add to `value_for` a weight."""
        return _LEAST_VALUE * int(self._weightless.sum()) * float(self.weight.sum()) / self._unit

    @property
    def enough_value(self) -> float:
        """The value of a plan that just meets `serve_at_least`; infinite without that option."""
        if self.at_least is None:
            return math.inf
        return self.value_for(max(self.at_least - self.num_free, int(self.required.sum())))

    def link_values(self, device: Ints, ap: Ints) -> Floats:
        """The value of each link. With `stable`, a little more where it keeps a device served.

        Staying earns far more than a handover, so the fewest changes win, then the fewest drops.
        """
        if not self.request.stable or self.start is None:
            return self.value[device]
        was = self.start[device]
        bonus = (was == ap) + (was >= 0) / self._num_kept
        values: Floats = self.value[device] + bonus * self.stay_bonus
        return values

    @cached_property
    def stay_bonus(self) -> float:
        """What a device earns by staying on its AP. All such bonuses together only break ties.

        They stay under the least difference between two sums of weights. Where that is not plain,
        they are just large enough to be told from rounding, and from devices of no weight.
        """
        if grain := _decimal_grain(self.weight[~self._weightless]):
            return grain / self._unit / (2 * self._num_kept + 2)
        share = _LEAST_BONUS * min(self._num_kept, _MOST_RANKED)
        share += 2 * _LEAST_VALUE * min(int(self._weightless.sum()), _MOST_RANKED)
        return float(share * self.value.sum())

    @property
    def _num_kept(self) -> int:
        """More than the devices that could stay."""
        return 1 if self.start is None else int(np.count_nonzero(self.start >= 0)) + 1

    @cached_property
    def _weightless(self) -> Bools:
        weightless: Bools = self.weight <= _NO_WEIGHT * self.weight.sum()
        return weightless

    @cached_property
    def _unit(self) -> float:
        """The weight of an ordinary device, whose value is 1."""
        weight = np.sort(self.weight[~self._weightless])
        return float(weight[len(weight) // 2]) if len(weight) else 1.0


def _decimal_grain(weight: Floats) -> float:
    """`weight_grain`, also for weights of a few decimals, such as 1 and 1.2."""
    thousandths = np.round(weight * 1000)
    is_plain = np.allclose(thousandths, weight * 1000, rtol=1e-14, atol=0)
    return weight_grain(weight) or (weight_grain(thousandths) / 1000 if is_plain else 0.0)


def _at_least(request: Request) -> int | None:
    if "serve_at_least" not in request.options:
        return None
    if request.objective != "served-then-throughput" or request.stable:
        raise InputError("serve_at_least needs the default objective, and not stable; drop one")
    return validation.whole_number("serve_at_least", request.options["serve_at_least"])
