"""The settings of the paper's methods, which callers pass as `solve(options={...})`."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Ints
from apportion.base.errors import InputError
from apportion.model.network import Network
from apportion.model.request import Request


def _setting(default: float, low: float, high: float = 1e18) -> Any:
    return field(default=default, metadata={"low": low, "high": high})


@dataclass(frozen=True)
class Options:
    """No settings. Subclasses add theirs as fields."""

    @classmethod
    def of(cls, request: Request) -> Self:
        """The request's options, checked, with defaults for the rest."""
        known = {setting.name: setting for setting in fields(cls)}
        request.accept_options(known)
        values: dict[str, Any] = {}
        for name, value in request.options.items():
            span = known[name].metadata
            if known[name].type is int:
                whole = int(value) if isinstance(value, float) and value.is_integer() else value
                values[name] = validation.whole_number(f"option {name}", whole, **span)
            elif known[name].type is float:
                values[name] = validation.number(f"option {name}", value, **span)
            elif known[name].type is bool:
                values[name] = bool(validation.flags(f"option {name}", value, ()))
            else:
                values[name] = value
        return cls(**values)


@dataclass(frozen=True)
class RoundOptions(Options):
    """Algorithm 5."""

    throughput_tolerance: float = _setting(1e-4, low=0)  # epsilon_2 of Table I
    max_rounds: int = _setting(100, low=0)


@dataclass(frozen=True)
class PowerOptions(RoundOptions):
    """Algorithm 5 with Algorithms 2 and 3."""

    power_tolerance: float = _setting(1e-4, low=0)  # epsilon_1 of Table I
    sweep_tolerance: float = _setting(1e-4, low=0)  # "until convergence" in Algorithm 3
    max_approximations: int = _setting(1000, low=1)
    max_sweeps: int = _setting(100, low=1)
    restart: bool = True
    rate_padding: float = _setting(1e-3, low=1e-9, high=1)  # tau of (26c)


@dataclass(frozen=True)
class TreeOptions(Options):
    """Algorithm 1."""

    order: object = "input"
    max_nodes: int = _setting(5_000_000, low=1)
    max_memory_mb: float = _setting(256.0, low=0)


@dataclass(frozen=True)
class BruteForceOptions(Options):
    """Brute force."""

    max_choices: float = _setting(2e9, low=1, high=1e30)


def device_order(network: Network, order: object, seed: int) -> Ints:
    """Line 2 of Algorithm 1. Devices that a list leaves out follow it, in input order."""
    if isinstance(order, str):
        if order == "input":
            return np.arange(network.num_devices)
        if order == "random":
            return np.random.default_rng(seed).permutation(network.num_devices)
        order = [item.strip() for item in order.split(",")]
    if not isinstance(order, Iterable):
        raise InputError(f"option order is {order!r}; give 'input', 'random', or a list of devices")
    index = {name: n for n, name in enumerate(network.device_names)}
    first: dict[int, None] = {}
    for item in order:
        n = _device_index(item, index)
        if n in first:
            raise InputError(f"option order holds device {item!r} twice; list each at most once")
        first[n] = None
    return np.array([*first, *(n for n in index.values() if n not in first)], np.int64)


def _device_index(item: object, index: dict[str, int]) -> int:
    if not isinstance(item, str):
        return validation.whole_number("an index in option order", item, high=len(index) - 1)
    if item not in index:
        raise InputError(
            f"option order names {item!r}, which is no device of the network; "
            "give 'input', 'random', or devices' names"
        )
    return index[item]
