"""Scheduled radios: the engine beside what users would do instead, and how it scales."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean, median

import apportion
from apportion import Network
from benchmarks import radio_networks, scaling
from benchmarks.measuring import is_quick, timed
from benchmarks.peers import airtime
from benchmarks.radio_networks import FAMILIES, Family
from benchmarks.tables import duration, print_table
from benchmarks.warm_up import compile_kernels

_SMALL = (Family(radio_networks.mixed, 3, 20, 1.0, 3), Family(radio_networks.mixed, 6, 60, 0.5, 2))
_MOST_JOINT_LINKS = 400  # Past this, HiGHS finds next to nothing in its time.
_HIGHS_SECONDS = 10.0
_SIZES = ((100, 1_000), (100, 10_000), (100, 100_000), (1_000, 100_000))


def main() -> None:
    """Print the tables."""
    quick = is_quick(__doc__)
    compile_kernels()
    print_table(
        f"Mean devices served, and the median time. HiGHS gets {_HIGHS_SECONDS:g} s.",
        ("Network", "Usual", "Usual, HiGHS's association", "Joint MILP", "Engine", "Effort 4"),
        _rows((Family(radio_networks.mixed, 2, 6, 1.5, 1),) if quick else (*_SMALL, *FAMILIES)),
    )
    scaling.print_growth(
        "LTE on three channels", _overloaded, ((5, 60), (5, 600)) if quick else _SIZES
    )


def _overloaded(num_aps: int, num_devices: int) -> Network:
    """Each AP is asked for 3 bit/s/Hz in all, which is about 1.7 times what it can carry."""
    return radio_networks.lte(num_aps, num_devices, 3 * num_aps / num_devices, 0)


def _rows(families: tuple[Family, ...]) -> Iterator[tuple[str, ...]]:
    for family in families:
        networks = [family.draw(seed) for seed in range(family.draws)]
        cell = partial(_cell, networks)
        fits = networks[0].radio.rates and networks[0].gain.size <= _MOST_JOINT_LINKS
        yield (
            family.name,
            cell(lambda network: apportion.solve(network, method="full-power").num_served),
            cell(_usual_with_highs),
            cell(partial(airtime.joint, time_limit=_HIGHS_SECONDS)) if fits else "",
            cell(lambda network: apportion.solve(network).num_served),
            cell(lambda network: apportion.solve(network, options={"effort": 4}).num_served),
        )


def _usual_with_highs(network: Network) -> int:
    usual = apportion.solve(network, method="full-power")
    return max(usual.num_served, airtime.best_association(network, usual, _HIGHS_SECONDS))


def _cell(networks: list[Network], count: Callable[[Network], int]) -> str:
    served, seconds = zip(*(timed(count, network) for network in networks), strict=True)
    return f"{fmean(served):,.1f} in {duration(median(seconds))}"


if __name__ == "__main__":
    main()
