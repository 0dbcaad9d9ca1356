"""What each size threshold and special case of the one-channel engine earns.

Each is switched off in turn, on the kind of network that it is there for.
"""

import os
import tempfile
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

import apportion
from apportion import Network
from benchmarks.measuring import ONE_THREAD, in_own_process, is_quick, timed
from benchmarks.networks import clustered, crossed_links, spread, uniform
from benchmarks.tables import print_table
from benchmarks.warm_up import compile_kernels

_NEVER = 10**9
Figures = dict[str, float]


class Case(NamedTuple):
    """Setting `target` (module:name, or module:PARAMS.field) to `off` removes a special case."""

    target: str
    off: Any
    workload: str
    in_kernel: bool = False


def _solved(network: Network, **keywords: Any) -> Figures:
    plan, seconds = timed(apportion.solve, network, options=ONE_THREAD, **keywords)
    figures = {"throughput": plan.throughput, "time": seconds}
    if plan.objective == "throughput":
        return figures
    if plan.objective == "served":
        del figures["throughput"]
    if "handovers" in plan.details:
        figures["changes"] = plan.details["handovers"] + plan.details["dropped"]
    return {"served": plan.served_weight, "bound": plan.weight_bound} | figures


def _served(network: Network, **keywords: Any) -> Figures:
    return _solved(network, objective="served", **keywords)


def _replanned(network: Network, seed: int) -> Figures:
    """Every gain changes by about 2 dB."""
    start = apportion.solve(network, options={"effort": 0.3})
    gain = network.gain * np.random.default_rng(seed).lognormal(0, 0.5, network.gain.shape)
    return _solved(network.replace(gain=gain), start=start, stable=True)


def _checked(network: Network) -> Figures:
    result, seconds = timed(apportion.check, network)
    return {"conflict": len(result.conflict), "time": seconds}


def _weighted(network: Network, seed: int) -> Network:
    rng, size = np.random.default_rng(seed), network.num_devices
    demand = network.demand * rng.lognormal(0, 1, size)
    return network.replace(weight=rng.lognormal(0, 2, size), demand=demand)


def _on_masts(network: Network, seed: int) -> Network:
    """Each AP becomes eight with nearly the same gains, as the BSSIDs in a raw survey are."""
    gain = np.repeat(network.gain, 8, axis=0)
    gain = gain * np.random.default_rng(seed).lognormal(0, 0.2, gain.shape)
    return Network(gain, demand=network.demand, max_power_w=0.1, noise_w=network.noise_w)


def _one_link_each(network: Network) -> Network:
    return network.replace(allowed=network.gain == network.gain.max(axis=0))


# Each workload's number of draws, and what it measures for a seed.
_WORKLOADS: dict[str, tuple[int, Callable[[int], Figures]]] = {
    "4 x 12": (200, lambda s: _served(uniform(4, 12, 0.5, s))),
    "6 x 20": (100, lambda s: _served(uniform(6, 20, 0.5, s))),
    "12 x 36, default": (200, lambda s: _solved(uniform(12, 36, 0.5, s))),
    "30 x 80": (40, lambda s: _served(uniform(30, 80, 0.5, s))),
    "60 x 180": (12, lambda s: _served(uniform(60, 180, 0.5, s))),
    "120 x 300, 8 APs on a mast": (6, lambda s: _served(_on_masts(clustered(15, 300, 0.5, s), s))),
    "50 x 150, default": (12, lambda s: _solved(uniform(50, 150, 0.5, s))),
    "50 x 300, one link each": (12, lambda s: _served(_one_link_each(spread(50, 300, 0.3, s)))),
    "7 x 300 in rooms": (60, lambda s: _served(clustered(7, 300, 0.1, s))),
    "20 x 400, weights, stable": (
        12,
        lambda s: _replanned(_weighted(spread(20, 400, 0.15, s), s), s),
    ),
    "20 x 200 at 0.05, default": (12, lambda s: _solved(uniform(20, 200, 0.05, s))),
    "20 x 400 at 0.17": (20, lambda s: _served(clustered(20, 400, 0.17, s))),
    "12 x 200 at 0.2, weights": (20, lambda s: _served(_weighted(uniform(12, 200, 0.2, s), s))),
    "7 x 1,500 at 0.02": (12, lambda s: _served(clustered(7, 1500, 0.02, s))),
    "20 x 2,000 in rooms": (6, lambda s: _served(clustered(20, 2000, 0.02, s))),
    "30 x 3,000 at 0.02": (6, lambda s: _served(spread(30, 3000, 0.02, s))),
    "30 x 3,000 at 0.02, default": (6, lambda s: _solved(spread(30, 3000, 0.02, s))),
    "100 x 10,000 in one disc": (4, lambda s: _served(uniform(100, 10_000, 0.02, s))),
    "10 x 100,000": (4, lambda s: _served(uniform(10, 100_000, 0.5, s))),
    "8 x 30, stable": (60, lambda s: _replanned(uniform(8, 30, 0.5, s), s)),
    "20 x 2,000 at 0.02, stable": (8, lambda s: _replanned(spread(20, 2000, 0.02, s), s)),
    "80 x 300, stable": (8, lambda s: _replanned(spread(80, 300, 0.5, s), s)),
    "6 x 30 at 0.05, maximum rates": (
        60,
        lambda s: _solved(uniform(6, 30, 0.05, s).replace(max_rate=0.3)),
    ),
    "6 x 30, maximum rates, throughput": (
        30,
        lambda s: _solved(uniform(6, 30, 0.5, s).replace(max_rate=0.3), objective="throughput"),
    ),
    "24 crossed links, throughput": (
        20,
        lambda s: _solved(crossed_links(24, s, 10), objective="throughput"),
    ),
    "7 x 21, exact": (30, lambda s: _served(uniform(7, 21, 0.5, s), method="exact")),
    "5 x 40, exact": (30, lambda s: _served(uniform(5, 40, 0.5, s), method="exact", time_limit=1)),
    "8 x 28, check": (40, lambda s: _checked(uniform(8, 28, 0.5, s))),
    "150 x 20,000, check": (2, lambda s: _checked(spread(150, 20_000, 0.02, s))),
}

_CASES = (
    Case("search.admission:STRATEGY.many_per_ap", _NEVER, "30 x 3,000 at 0.02"),
    Case("search.admission:STRATEGY.many_devices", 0, "7 x 300 in rooms"),
    Case("search.admission:STRATEGY.several_per_ap", _NEVER, "20 x 400 at 0.17"),
    Case("search.admission:STRATEGY.few_devices", 0, "8 x 30, stable"),
    Case("search.admission:STRATEGY.most_repairs", 1, "20 x 2,000 at 0.02, stable"),
    Case("search.admission:COOLING.weighted_forcing", 0.05, "20 x 400, weights, stable"),
    Case("search.admission:_for_priorities", None, "12 x 200 at 0.2, weights"),
    Case("search.links:PER_DEVICE", 1000, "30 x 3,000 at 0.02"),
    Case("incumbent:promising_links", None, "120 x 300, 8 APs on a mast"),
    Case("search.regions:REGIONS.few_members", 0, "60 x 180", True),
    Case("search.regions:REGIONS.few_links", 0, "50 x 300, one link each", True),
    Case("search.regions:REGIONS.longest_scan", _NEVER, "10 x 100,000", True),
    Case("driver:PARAMS.most_gains_for_two_runs", 0, "50 x 150, default"),
    Case("driver:PARAMS.unreachable_rate", 0.0, "6 x 30, maximum rates, throughput"),
    Case("stages:PROOF.tiny_devices", 0, "4 x 12"),
    Case("tightening:PROOF.small_devices", 0, "6 x 20"),
    Case("tightening:PROOF.plenty", 2.0, "30 x 80"),
    Case("tightening:PROOF.most_conflicts", _NEVER, "100 x 10,000 in one disc"),
    Case("tightening:PROOF.whole_aps", 0, "7 x 1,500 at 0.02"),
    Case("tightening:PROOF.cluster_devices", _NEVER, "20 x 2,000 in rooms"),
    Case("proof.branch_and_bound:PARAMS.crowding", 0.0, "7 x 21, exact"),
    Case("proof.branch_and_bound:PARAMS.crowding", 1e9, "5 x 40, exact"),
    Case("feasibility:PARAMS.minimal_devices", 0, "8 x 28, check"),
    Case("feasibility:PARAMS.local_gains", _NEVER, "150 x 20,000, check"),
    Case("throughput.stage:PARAMS.pattern_aps", 0, "24 crossed links, throughput"),
    Case("throughput.stage:PARAMS.detour_devices", 0, "12 x 36, default"),
    Case("throughput.stage:PARAMS.roomy_large_moves", 0.0, "20 x 200 at 0.05, default"),
    Case("throughput.stage:PARAMS.full_per_ap", _NEVER, "30 x 3,000 at 0.02, default"),
    Case("throughput.stage:PARAMS.stable_devices", _NEVER, "80 x 300, stable"),
    Case("throughput.stage:PARAMS.most_gains_to_reassociate", 0, "6 x 30 at 0.05, maximum rates"),
)


def main() -> None:
    """Print the table."""
    quick = is_quick(__doc__)
    compile_kernels()
    print_table(
        "The change in each mean, with its standard error, when one special case is switched off.",
        ("Setting", "Set to", "Networks", "Change"),
        _rows(_CASES[:2] if quick else _CASES, quick),
    )


def _rows(cases: tuple[Case, ...], quick: bool) -> Iterator[tuple[str, ...]]:
    baselines: dict[str, list[Figures]] = {}
    for case in cases:
        draws = 2 if quick else _WORKLOADS[case.workload][0]
        if case.workload not in baselines:
            baselines[case.workload] = in_own_process(_measure, case, draws, False)
        changed = in_own_process(_measure, case, draws, True)
        value = {None: "nothing", _NEVER: "never"}.get(case.off, case.off)
        name = case.target.rpartition(":")[2].rpartition(".")[2]
        yield f"`{name}`", str(value), case.workload, _change(baselines[case.workload], changed)


def _measure(case: Case, draws: int, switched_off: bool) -> list[Figures]:
    with tempfile.TemporaryDirectory() as folder:
        if switched_off:
            if case.in_kernel:  # Leave the usual cache as it is.
                os.environ["NUMBA_CACHE_DIR"] = folder
            _switch_off(case)
        workload = _WORKLOADS[case.workload][1]
        workload(0)
        return [workload(seed) for seed in range(draws)]


def _switch_off(case: Case) -> None:
    path, _, attribute = case.target.partition(":")
    module = import_module(f"apportion.one_channel.engine.{path}")
    name, _, field = attribute.partition(".")
    old = getattr(module, name)
    plain = (lambda *_: None) if callable(old) else case.off
    setattr(module, name, old._replace(**{field: case.off}) if field else plain)


def _change(before: list[Figures], after: list[Figures]) -> str:
    parts = []
    for name in before[0]:
        old, new = (np.array([draw[name] for draw in run]) for run in (before, after))
        if name == "time":
            parts.append(f"time x{new.sum() / old.sum():.2f}")
        elif not np.allclose(old, new, rtol=1e-6):
            change = 100 * (new - old) / old.mean()
            error = change.std(ddof=1) / np.sqrt(len(change))
            parts.append(f"{name} {change.mean():+.2f}% ± {error:.2f}")
    return ", ".join(parts)


if __name__ == "__main__":
    main()
