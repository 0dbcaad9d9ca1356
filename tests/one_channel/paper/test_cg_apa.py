import itertools

import numpy as np
import pytest

from apportion import Network, solve
from apportion.one_channel.paper.cg_apa import cg_apa
from apportion.one_channel.paper.channel import allocate
from tests.one_channel.paper import naive


def _naive_game(network, ap, power_w):
    """Algorithm 4, a line at a time. It ends only where no single move improves."""

    def throughput(ap):
        return np.minimum(np.log2(1 + naive.sinr(network, ap, power_w)), network.max_rate).sum()

    protected = naive.sinr(network, ap, power_w) >= naive.target(network)
    moved = True
    while moved:
        moved = False
        for n, k in itertools.product(range(network.num_devices), range(network.num_aps)):
            trial = np.where(np.arange(len(ap)) == n, k, ap)
            if (
                network.allowed[k, n]
                and np.bincount(trial, power_w)[k] <= network.max_power_w[k]
                and (naive.sinr(network, trial, power_w) >= naive.target(network))[protected].all()
                and throughput(trial) > throughput(ap) * (1 + 1e-12)
            ):
                ap, moved = trial, True
    return ap


@pytest.mark.parametrize("options", [*naive.VARIANTS.values(), {"max_rate": 1.5}])
def test_the_game_makes_algorithm_4s_moves_and_no_single_move_improves_its_result(options):
    moves = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        allowed = (rng.random((4, 9)) < 0.8) | (np.arange(4) == 0)[:, None]
        network, channel, equal = naive.equal_start(4, 9, seed, allowed=allowed, **options)
        # Powers large enough that power limits block some moves.
        power_w = equal.power_w * rng.uniform(0.1, 1, 9) * 9 / np.bincount(equal.ap)[equal.ap]
        start = allocate(channel, equal.ap, power_w)
        ap = cg_apa(channel, start, naive.no_limit()).ap
        assert ap.tolist() == _naive_game(network, start.ap, power_w).tolist()
        assert ap.tolist() == _naive_game(network, ap, power_w).tolist()
        moves += np.count_nonzero(ap != start.ap)
    assert moves > 5


def test_a_device_leaves_an_ap_that_has_faded():
    network = Network([[1.0], [7.0]], large_scale_gain=[[5], [2]], noise_w=1, max_power_w=1)
    assert solve(network, method="equal-pa+nearest").throughput == pytest.approx(1)
    plan = solve(network, method="equal-pa+cg-apa")
    assert plan.throughput == pytest.approx(3)
    assert plan.details["moves"] == 1
