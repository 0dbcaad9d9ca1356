"""The largest network that method="exact" proves in a given time, beside its peers."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import apportion
from apportion import Network
from benchmarks.measuring import ONE_THREAD, in_own_process, is_quick, timed
from benchmarks.networks import uniform
from benchmarks.peers import big_m
from benchmarks.tables import duration, print_table
from benchmarks.warm_up import compile_kernels

Size = tuple[int, int, float]  # APs, devices and demand.

_DRAWS = 3
_SOLVERS = ("exact", *big_m.SOLVERS, "brute-force")
_LADDERS: dict[str, list[Size]] = {
    "By APs, with 3 devices each": [(k, 3 * k, 0.5) for k in (2, 3, 4, 5, 6, 7, 8, 10, 12, 15)],
    "By devices, on 4 APs": [
        (4, n, min(0.5, 8 / n))
        for n in (8, 10, 12, 16, 20, 24, 30, 40, 100, 300, 1_000, 3_000, 10_000, 30_000)
    ],
}
_SIZES: dict[Size, int] = {
    (5, 15, 0.5): 20,
    (10, 30, 0.5): 10,
    (5, 100, 0.1): 20,
    (6, 600, 0.05): 20,
    (5, 500, 0.02): 20,
    (8, 400, 0.05): 5,
}


class Rung(NamedTuple):
    """A size of which most draws were proven, with each draw's count where it was."""

    size: Size
    seconds: float
    counts: list[int | None]


def main() -> None:
    """Print both tables."""
    quick = is_quick(__doc__)
    compile_kernels()
    limit, rungs = (1.0, 1) if quick else (10.0, None)
    climbs = {
        solver: [
            in_own_process(_climb, solver, sizes[:rungs], limit) for sizes in _LADDERS.values()
        ]
        for solver in _SOLVERS
    }
    print_table(
        f"The largest size at which two of three draws are proven in {limit:g} s, on one thread.",
        ("Solver", *_LADDERS, "Proofs that agree with the engine's"),
        (
            (solver, *map(_top, ladders), _agreement(ladders, climbs["exact"]))
            for solver, ladders in climbs.items()
        ),
    )
    print_table(
        f"The engine's proofs on both cores, at most {limit:g} s each.",
        ("Network", "Proven", "Median time", "Longest time", "Mean served", "Mean bound"),
        _by_size(list(_SIZES)[:rungs], limit),
    )


def _proven_count(solver: str, network: Network, limit: float) -> int | None:
    if solver in big_m.SOLVERS:
        answer = big_m.solve(network, solver, limit, cuts=True)
        return answer.claimed if answer.optimal else None
    options = ONE_THREAD if solver == "exact" else {"max_choices": 1e30}
    plan = apportion.solve(
        network, method=solver, objective="served", time_limit=limit, options=options
    )
    return plan.num_served if plan.status == "optimal" else None


def _climb(solver: str, sizes: list[Size], limit: float) -> list[Rung]:
    """Go up until most draws of one size run out of time."""
    _proven_count(solver, uniform(2, 5, 0.5, 0), limit)
    rungs: list[Rung] = []
    for size in sizes:
        counts, times = [], []
        for seed in range(_DRAWS):
            count, seconds = timed(_proven_count, solver, uniform(*size, seed), limit)
            counts.append(count)
            times.append(seconds)
            if 2 * counts.count(None) > _DRAWS:
                return rungs
        rungs.append(Rung(size, median(times), counts))
    return rungs


def _top(rungs: list[Rung]) -> str:
    if not rungs:
        return "none"
    return f"{rungs[-1].size[0]} x {rungs[-1].size[1]:,} in {duration(rungs[-1].seconds)}"


def _agreement(ladders: list[list[Rung]], engines: list[list[Rung]]) -> str:
    same = [
        theirs == ours
        for ladder, engine in zip(ladders, engines, strict=True)
        for rung, own in zip(ladder, engine, strict=False)
        for theirs, ours in zip(rung.counts, own.counts, strict=True)
        if None not in (theirs, ours)
    ]
    return "" if ladders is engines else f"{sum(same)} of {len(same)}"


def _by_size(sizes: list[Size], limit: float) -> Iterator[tuple[str, ...]]:
    keywords = {"method": "exact", "objective": "served", "time_limit": limit}
    for size in sizes:
        runs = [timed(apportion.solve, uniform(*size, s), **keywords) for s in range(_SIZES[size])]
        plans, times = zip(*runs, strict=True)
        proven, too_long = sum(plan.status == "optimal" for plan in plans), f"over {limit:g} s"
        yield (
            "{} x {} at {:g}".format(*size),
            f"{proven} of {len(plans)}",
            duration(median(times)) if 2 * proven > len(plans) else too_long,
            duration(max(times)) if proven == len(plans) else too_long,
            f"{sum(plan.num_served for plan in plans) / len(plans):.2f}",
            f"{sum(plan.bound for plan in plans) / len(plans):.2f}",
        )


if __name__ == "__main__":
    main()
