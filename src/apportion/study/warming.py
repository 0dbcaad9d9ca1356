"""Compile or load kernels ahead of need, by solving a few small networks.

Processes that start afterwards find them in the cache, and do not race each other to fill it.
"""

from collections.abc import Callable
from functools import cache, partial

from apportion.model import defaults
from apportion.solving import solve
from apportion.study.generator import generate

# APs, devices and demand that reach the engine's kernels: proofs, prices and conflicts.
_ENGINE_CASES = ((3, 12, 0.5), (5, 25, 0.5), (3, 300, 0.02), (24, 60, 0.5))
_PAPER_CASES = ((3, 8, 0.5),)


def warm_up(
    method: str = defaults.METHOD, objective: str = defaults.OBJECTIVE, has_radio: bool = False
) -> None:
    """Make ready every kernel that `solve` may need for this method and objective."""
    for rehearse in rehearsals(method, objective, has_radio):
        rehearse()


def rehearsals(method: str, objective: str, has_radio: bool = False) -> list[Callable[[], None]]:
    """`warm_up` in steps, for a caller that may want to stop between them."""
    if has_radio:
        return [partial(_rehearse_radio, method)]
    if method in defaults.ENGINE_METHODS:  # They share their kernels, and "exact" may take long.
        steps = [partial(_rehearse, "auto", objective, *case) for case in _ENGINE_CASES]
        return [*steps, _rehearse_ties]
    if method in defaults.PAPER_METHODS:
        return [partial(_rehearse, method, defaults.OBJECTIVE, *case) for case in _PAPER_CASES]
    return []


@cache
def _rehearse(method: str, objective: str, num_aps: int, num_devices: int, demand: float) -> None:
    options = {"effort": 0.1, "threads": 1} if method in defaults.ENGINE_METHODS else {}
    network = generate(num_aps, num_devices, seed=0, demand=demand)
    solve(network, method=method, objective=objective, options=options)


@cache
def _rehearse_ties() -> None:
    """A tiny network has its choices listed."""
    solve(generate(2, 4, seed=0), options={"serve_at_least": 2})


@cache
def _rehearse_radio(method: str) -> None:
    """All radios and objectives share their kernels. This network needs a proof."""
    if method in defaults.RADIO_METHODS:
        network = generate(3, 12, seed=0, demand=1.0, radio="lte", bandwidth_hz=180e3)
        solve(network, method="auto" if method in defaults.ENGINE_METHODS else method)
    if method in defaults.ENGINE_METHODS:  # And this one a bound from the ratios.
        network = generate(3, 200, seed=0, demand=0.2, radio="lte")
        solve(network, objective="served", options={"effort": 0.1})
