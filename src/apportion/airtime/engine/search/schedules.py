"""The temperatures of each phase, and how the work is shared between them."""

import math
from typing import NamedTuple

from apportion.airtime.engine.search.site import Site


class CoolingParams(NamedTuple):
    """The first and last values of each phase. See `annealing` for what a shape means.

    Attributes:
        pricing_temperature: as a share of the value served on an average AP, since a change of
            settings moves a share of that.
        pricing_shape: soft at first, where the penalty stands in for all the devices that a move
            does not look at; then stiff, so that whole devices count.
        packing_temperature: as a share of the value of a served device.
        packing_shape: near 1, giving up a device costs little, so the search can pass through
            plans with fewer. Lower, it takes every device that fits.
        concavity: while packing, how much dearer the first of an AP's free airtime is than the
            last. Room is then gathered on a few APs, where it adds up to a whole device.
        headroom_temperature: beside the 1/2 that the busiest AP costs at a shape of 0.
        headroom_shape: from balancing all APs to relieving just the busiest.
        throughput_temperature: as a share of the rate of an average AP's best user.
        reheating: how much hotter each further start of the second stage begins.
        stable_costs: with `stable`, what another channel costs and what another power does, in
            devices, or as a share of the headroom or of an AP's rate: enough to stop changes that
            buy nothing.
        change_cost: in devices, what a change from today's setting costs during admission,
        change_cost_share: and on top this share of the value on an AP, to stand above the heat.
        least_gain: the share of the headroom or the throughput that pays for such a change. Less is
            lost in the errors of any survey.
    """

    pricing_temperature: tuple[float, float] = (0.12, 0.01)
    pricing_shape: tuple[float, float] = (0.3, 4.0)
    packing_temperature: tuple[float, float] = (0.05, 0.01)
    packing_shape: tuple[float, float] = (0.6, 0.4)
    concavity: float = 0.6
    headroom_temperature: tuple[float, float] = (0.08, 0.003)
    headroom_shape: tuple[float, float] = (0.3, 0.88)
    throughput_temperature: tuple[float, float] = (0.1, 0.002)
    reheating: float = 3.0
    stable_costs: tuple[float, float] = (0.4, 0.01)
    change_cost: float = 0.1
    change_cost_share: float = 0.015
    least_gain: float = 0.05


class WorkParams(NamedTuple):
    """Links evaluated, at effort 1. Fifty million take about a second.

    Attributes:
        per_link: for each searched link. Quality still rises beyond this, but slowly.
        small_links: a network with fewer links than this gets proportionally less for each.
        least: enough to visit every setting of a tiny network many times.
        most: the work levels off here, which is under a minute for 1,000 APs.
        packing_share: of the first stage, where few devices fit on an AP and each one counts.
        least_forcings, forcings: forced links for each change of settings, and more for each device
            on an AP. The two kinds of move then get about the same work. Headroom needs no more.
        few_per_ap: with more than this on an AP, the packing's share falls in proportion.
        most_starts, restart_aps: pricing is split into as many fresh starts as the APs go into
            `restart_aps`. A few APs freeze into one of several far-apart layouts, and the best of
            four short runs beats one long run; many APs average their luck out.
        reheat_aps: the same for the second stage, where one long run is better from a dozen APs.
        reach: while pricing, a change is followed to this many APs, and sweeps catch up with the
            rest. Following it less far loses devices. With more APs, packing keeps the settings.
        burst: between looks at the clock: a few hundredths of a second.
    """

    per_link: float = 9_000.0
    small_links: int = 2_400
    least: float = 1e5
    most: float = 5e8
    packing_share: float = 0.3
    least_forcings: int = 4
    forcings: float = 2.0
    few_per_ap: int = 10
    most_starts: int = 4
    restart_aps: int = 100
    reheat_aps: int = 12
    reach: int = 100
    burst: float = 3e6


COOLING, WORK = CoolingParams(), WorkParams()


def full_work(site: Site) -> float:
    """The work of the first stage."""
    links = len(site.links)
    wanted = WORK.per_link * links * math.sqrt(min(1.0, links / WORK.small_links))
    return WORK.least + wanted / math.hypot(1, wanted / WORK.most)
