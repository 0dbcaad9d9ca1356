"""Hold a plan's APs and powers, redraw the channel, and count each device's misses."""

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, blocks
from apportion.base.clock import Clock
from apportion.model.fading import num_terms
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.one_channel.analysis.assignment import served_assignment
from apportion.one_channel.analysis.draws import draw, outside_ratios


def count_misses(
    network: Network,
    plan: Plan,
    shadowing_db: float,
    draws: int,
    rng: np.random.Generator,
    clock: Clock,
) -> Floats:
    """(devices,) the draws in which a served device's rate is below its demand."""
    links, total_w = served_assignment(plan), plan.ap_power_w
    power_w = plan.power_w[links.devices]
    target = units.rate_to_sinr(network.demand[links.devices])
    # Where the channel is as planned, rounding alone must not make a miss.
    bearable = power_w / target * (1 + 1e-12) - (total_w[links.ap] - power_w)
    misses = np.zeros(network.num_devices)
    for batch in blocks(draws, max(num_terms(network) * network.num_aps // 4, 128)):
        clock.report(f"{batch.start:,} of {draws:,} draws")
        channel = draw(network, shadowing_db, batch.stop - batch.start, rng)
        for part, ratio in outside_ratios(network, links, total_w, channel):
            misses[links.devices[part]] += np.count_nonzero(ratio > bearable[part, None], axis=1)
    return misses
