"""Wi-Fi plans played in ns-3: the devices that each promises, and those that get their demand."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import apportion
from apportion import Plan
from apportion.airtime.baselines.association import strongest_aps
from apportion.model.defaults import BASELINE_METHODS
from apportion.study.floor import Floor
from benchmarks.measuring import is_quick, timed
from benchmarks.ns3 import playing
from benchmarks.ns3.sites import LAYOUTS, Layout, Site, Traffic, delivered, draw
from benchmarks.tables import duration, print_table
from benchmarks.warm_up import compile_kernels

_DRAWS = 2
_PLAIN = Traffic()
# The model with none of the rules that the presets add to carrier sense.
_BARE = {
    "power_steps_db": range(0, -19, -3),
    "device_power_dbm": None,
    "least_sinr_db": None,
    "collision_share": 0,
    "retry_share": 0,
}
_DEPARTURES = {
    "3 s of traffic in place of 1 s": Traffic(measure_s=3.0),
    "Minstrel as the rate manager": Traffic(manager="MinstrelHt", settle_s=2.0),
    "Packets of 300 bytes": Traffic(packet_bytes=300),
    "Uplink of a tenth of each demand": Traffic(uplink_share=0.1),
}
_TIMED = (LAYOUTS[-1], Layout("campus", 130, 3000, 12, (6,), Floor()))
_TINY = Layout("tiny", 2, 6, 1, (20,), Floor())


class Trial(NamedTuple):
    """A plan, the devices that it promises their demand, and those that are sent it."""

    plan: Plan
    promised: np.ndarray
    sending: np.ndarray


class Count(NamedTuple):
    """Of one site. `delivered` counts only promised devices."""

    promised: int
    delivered: int


def main() -> None:
    """Print the tables."""
    quick = is_quick(__doc__)
    if not playing.is_installed():
        print(f"Skipped: {playing.MISSING}.")
        return
    compile_kernels()
    layouts, draws = ((_TINY,), 1) if quick else (LAYOUTS, _DRAWS)
    sites = [draw(layout, seed) for layout in layouts for seed in range(draws)]
    total = sum(site.network.num_devices for site in sites)
    print_table(
        "Planning time.",
        ("APs x devices", "Channels", "Served", "Time"),
        map(_speed, layouts if quick else _TIMED),
    )
    print_table(
        f"Delivered / promised on {len(sites)} sites, {draws} of each kind: {total:,} devices.",
        ("Plan", *(layout.name.capitalize() for layout in layouts), "All", "Kept"),
        (_row(name, _played(sites, make), draws) for name, make in _plans().items()),
    )
    print_table(
        "The engine's plans on the first site of each kind, where the traffic is not as assumed.",
        ("Departure", *(layout.name.capitalize() for layout in layouts), "All", "Kept"),
        _departures(sites[::draws]),
    )


def _speed(layout: Layout) -> tuple[object, ...]:
    plan, seconds = timed(apportion.solve, draw(layout, 0).network)
    size = f"{layout.num_aps} x {layout.num_devices:,}"
    return size, layout.num_channels, f"{plan.num_served:,}", duration(seconds)


def _plans() -> dict[str, Callable[[Site], Trial]]:
    plans = {
        "Engine": _planned,
        "Engine, no steering, survey only": partial(_planned, survey_only=True, steering=False),
        "Engine, bare rules, 80% of the airtime": partial(_planned, **_BARE, max_airtime=0.8),
        "Engine, bare rules, all of the airtime": partial(_planned, **_BARE, max_airtime=1),
    }
    for method in BASELINE_METHODS:
        plans[f"`{method}`"] = partial(_planned, method=method)
        plans[f"`{method}`, everyone admitted"] = partial(_everyone_admitted, method=method)
    return plans


def _planned(site: Site, method: str = "auto", survey_only: bool = False, **radio: Any) -> Trial:
    network = site.network.replace(radio=site.network.radio.replace(**radio))
    plan = apportion.solve(network.replace(ap_gain=None) if survey_only else network, method=method)
    return Trial(plan, plan.served, plan.served)


def _everyone_admitted(site: Site, method: str) -> Trial:
    plan = apportion.solve(site.network, method=method, options={"admission": False})
    return Trial(plan, plan.ap >= 0, plan.ap >= 0)


def _nobody_kept_out(site: Site) -> Trial:
    """The unserved devices join their strongest AP, and are sent their demand too."""
    plan = apportion.solve(site.network)
    ap = np.where(plan.served, plan.ap, strongest_aps(site.network, plan.ap_power_w)[0])
    return Trial(replace(plan, ap=ap), plan.served, ap >= 0)


def _departures(sites: Sequence[Site]) -> Iterator[tuple[str, ...]]:
    for name, traffic in _DEPARTURES.items():
        yield _row(name, _played(sites, _planned, traffic), 1)
    yield _row("Unserved devices are sent their demand too", _played(sites, _nobody_kept_out), 1)
    yield from _with_reserve(sites)


def _with_reserve(sites: Sequence[Site]) -> Iterator[tuple[str, ...]]:
    for name in ("Minstrel as the rate manager", "Uplink of a tenth of each demand"):
        counts = _played(sites, partial(_planned, max_airtime=0.5), _DEPARTURES[name])
        yield _row(f"{name}, with `max_airtime` 0.5", counts, 1)


def _played(
    sites: Sequence[Site], make: Callable[[Site], Trial], traffic: Traffic = _PLAIN
) -> list[Count]:
    def count(site: Site) -> Count:
        plan, promised, sending = make(site)
        return Count(
            int(promised.sum()), int(delivered(site, plan, sending, traffic)[promised].sum())
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(count, sites))


def _row(name: str, counts: list[Count], draws: int) -> tuple[str, ...]:
    by_layout = np.reshape(counts, (-1, draws, 2)).sum(axis=1)
    promised, got = total = by_layout.sum(axis=0)
    cells = [f"{pair[1]:,} / {pair[0]:,}" for pair in (*by_layout, total)]
    return name, *cells, f"{got / max(promised, 1):.1%}"


if __name__ == "__main__":
    main()
