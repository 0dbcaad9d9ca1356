"""How time and memory grow with the size of the network, at default settings."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import apportion
from apportion import Network
from benchmarks.measuring import in_own_process, is_quick, peak_bytes, timed
from benchmarks.networks import spread
from benchmarks.tables import duration, megabytes, print_table
from benchmarks.warm_up import compile_kernels

_DEMAND = 0.02
_SIZES = ((100, 1_000), (100, 10_000), (100, 100_000), (1_000, 100_000))
_QUICK_SIZES = ((10, 200), (10, 2_000))

Draw = Callable[[int, int], Network]
Sizes = tuple[tuple[int, int], ...]


class Run(NamedTuple):
    """One solve. `added_bytes` is what the network and the solve add to a warmed-up process."""

    served: int
    bound: int
    verified: bool
    seconds: float
    peak_bytes: int
    added_bytes: int


def main() -> None:
    """Print the table."""
    sizes = _QUICK_SIZES if is_quick(__doc__) else _SIZES
    compile_kernels()
    print_growth(f"Spread networks at {_DEMAND:g} bit/s/Hz", _spread, sizes)


def print_growth(title: str, draw: Draw, sizes: Sizes) -> None:
    """Solve a network of each size, each in a process of its own."""
    print_table(
        f"{title}, one draw each. In brackets: the ratio to the row above, which has a tenth of "
        "the devices.",
        ("APs x devices", "Served", "Bound", "Verified", "Time", "Added memory", "Peak memory"),
        _rows(draw, sizes),
    )


def _spread(num_aps: int, num_devices: int) -> Network:
    return spread(num_aps, num_devices, _DEMAND, 0)


def _run(draw: Draw, num_aps: int, num_devices: int) -> Run:
    apportion.solve(draw(3, 300), options={"effort": 0.1})
    idle_bytes = peak_bytes()
    network = draw(num_aps, num_devices)
    plan, seconds = timed(apportion.solve, network)
    verified = apportion.verify(network, plan).ok
    peak = peak_bytes()
    return Run(plan.num_served, plan.bound, verified, seconds, peak, peak - idle_bytes)


def _rows(draw: Draw, sizes: Sizes) -> Iterator[tuple[str, ...]]:
    runs: dict[tuple[int, int], Run] = {}
    for num_aps, num_devices in sizes:
        run = runs[num_aps, num_devices] = in_own_process(_run, draw, num_aps, num_devices)
        time, memory = duration(run.seconds), megabytes(run.added_bytes)
        if tenth := runs.get((num_aps, num_devices // 10)):
            time += f" ({run.seconds / tenth.seconds:.1f}x)"
            memory += f" ({run.added_bytes / tenth.added_bytes:.1f}x)" if tenth.added_bytes else ""
        yield (
            f"{num_aps:,} x {num_devices:,}",
            f"{run.served:,}",
            f"{run.bound:,}",
            "yes" if run.verified else "NO",
            time,
            memory,
            megabytes(run.peak_bytes),
        )


if __name__ == "__main__":
    main()
