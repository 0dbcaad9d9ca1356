"""Throughput, against cases worked on paper and a general solver."""

import math

import numpy as np
import pytest

from apportion import Network, check, generate, solve, verify
from tests.one_channel.engine import naive

UNIT = {"noise_w": 1.0, "max_power_w": 1.0}


def test_spare_power_goes_to_the_stronger_device():
    # The weaker needs P = b (Q + 1 / 10) with b = 1 - 2^-0.5; the other gets the rest of Q = 1.
    plan = solve(Network([[100.0, 10.0]], **UNIT))
    weak = (1 - 2**-0.5) * 1.1
    np.testing.assert_allclose(plan.power_w, [1 - weak, weak], rtol=1e-6)


def test_with_strong_cross_gains_one_ap_goes_silent():
    plan = solve(Network([[100.0, 90], [90, 80]], **UNIT), objective="throughput")
    assert plan.throughput == pytest.approx(math.log2(101))
    assert np.count_nonzero(plan.power_w) == 1


def test_a_device_moves_to_the_ap_that_gives_it_most():
    for seed in range(10):
        plan = solve(Network([[1.0], [3], [255], [7]], **UNIT), objective="throughput", seed=seed)
        assert plan.throughput == pytest.approx(8)


def test_a_device_that_cannot_be_served_may_still_get_spare_power():
    plan = solve(Network([[15.0]], demand=9, **UNIT))
    assert (plan.num_served, plan.throughput) == (0, pytest.approx(4))


@pytest.mark.parametrize("seed", range(8))
def test_powers_are_as_good_as_a_general_solver_finds(seed):
    network = generate(3, 6, seed=seed, radius_m=(300, 900)[seed % 2], csi_error=seed // 6 * 0.01)
    plan = solve(network)
    reference = naive.most_throughput(network, np.where(plan.served, plan.ap, -1))
    assert plan.throughput >= 0.99 * reference > 0


@pytest.mark.parametrize("seed", range(3))
def test_the_best_of_the_equally_large_sets_is_chosen(seed):
    network = generate(2, 5, seed=seed, demand=1.0)
    plan = solve(network)
    rivals = [ap for ap in naive.feasible_associations(network) if (ap >= 0).sum() == plan.bound]
    assert plan.throughput >= 0.99 * max(naive.most_throughput(network, ap, 2) for ap in rivals) > 0


def test_past_a_top_rate_power_goes_to_others():
    # At the whole power limit, 1 bit/s/Hz takes (1 + 1 / 100) / 2 of it.
    plan = solve(Network([[100.0, 10.0]], demand=0.1, max_rate=[1, np.inf], **UNIT))
    assert plan.rate[0] <= 1
    assert plan.throughput >= 1 + math.log2(1 + 4.95 / 6.05) - 1e-6


@pytest.mark.parametrize("objective", ["served-then-throughput", "throughput"])
@pytest.mark.parametrize("size", [(1, 3), (5, 12), (20, 150)])
def test_where_all_can_reach_their_top_rate_the_rest_is_saved(objective, size):
    top = 0.3 * size[0] / size[1]
    network = generate(*size, seed=1, demand=top / 4, max_rate=top)
    plan = solve(network, objective=objective)
    assert verify(network, plan)
    assert plan.throughput == pytest.approx(top * size[1], rel=0.02)
    if (plan.rate == top).all():
        least_w = naive.least_power_w(network.replace(demand=top), plan.ap)
        np.testing.assert_allclose(plan.power_w, least_w, rtol=1e-4)


def test_a_margin_is_kept_on_every_served_link():
    plan = solve(generate(5, 15, seed=0, margin_db=3))
    assert (2 ** plan.rate[plan.served] - 1 >= (2**0.5 - 1) * 10**0.3).all()


def test_serving_fewer_gives_more_throughput():
    network = generate(5, 15, seed=0)
    most = solve(network)
    fewer = solve(network, start=most, options={"serve_at_least": 6})
    assert 6 <= fewer.num_served < most.num_served
    assert fewer.throughput > 1.5 * most.throughput


def test_many_devices_reach_a_low_top_rate_on_every_ap():
    network = generate(10, 500, seed=0, demand=0.005, max_rate=0.05)
    clearest = np.argsort(-network.gain.max(axis=0) / network.gain.sum(axis=0))[:180]
    demand = network.demand.copy()
    demand[clearest] = 0.05
    assert check(network.replace(demand=demand)).answer == "feasible"
    assert solve(network).throughput >= demand.sum()


def test_the_one_good_pair_is_found_among_aps_that_share_no_device():
    # Every link drowns every other, but for the last two, which do not hear each other.
    gain = np.full((20, 20), 90.0) + 10 * np.eye(20)
    gain[18:, 18:] = [[15, 0.01], [0.01, 15]]
    plan = solve(Network(gain, allowed=np.eye(20), **UNIT), objective="throughput")
    assert plan.throughput == pytest.approx(2 * math.log2(1 + 15 / 1.01), rel=1e-4)


@pytest.mark.slow
def test_where_everyone_fits_the_seed_matters_little():
    network = generate(20, 200, seed=6, demand=0.05)
    found = [solve(network, seed=seed).throughput for seed in range(6)]
    assert min(found) >= max(0.95 * max(found), 54.4)  # The second is a plan that is known.
