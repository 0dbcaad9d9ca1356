from itertools import pairwise

import numpy as np
import pytest

from apportion import InputError, Network, generate, solve, tradeoff, verify
from tests.planning import naive
from tests.support import seeds

QUICK = {"options": {"effort": 0.1}}


def test_one_ap_on_paper():
    # Each weaker device takes b (100 + 1 / gain) W, and the strongest gets all that is left.
    gain = np.array([8.0, 4.0, 2.0, 1.0])
    taken = [(1 - 2**-0.5) * (100 + 1 / gain[1 : others + 1]).sum() for others in (2, 1, 0)]
    best = [np.log2(1 + 8 * (100 - w) / (8 * w + 1)) for w in taken]
    front = tradeoff(naive.unit_network([gain]))
    assert [plan.num_served for plan in front] == [3, 2, 1]
    assert [plan.throughput for plan in front] == pytest.approx(np.add(best, [1, 0.5, 0]), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_each_point_is_valid_and_undominated(seed):
    network = naive.awkward(seed, 3, 10)
    front = tradeoff(network, **QUICK)
    assert all(verify(network, plan) for plan in front)
    for more, fewer in pairwise(front):
        assert more.num_served > fewer.num_served
        assert more.throughput < fewer.throughput
    most = solve(network.replace(weight=None), method="exact", objective="served")
    assert front[0].num_served == most.num_served <= front[0].bound
    assert front[0].weight_bound >= solve(network, objective="served").served_weight


def test_the_far_end_has_the_most_throughput():
    network = generate(4, 12, seed=0)
    assert (
        tradeoff(network)[-1].throughput >= 0.99 * solve(network, objective="throughput").throughput
    )


def test_the_front_of_a_crowded_network_reaches_its_far_end():
    network = generate(40, 3_000, seed=0, demand=0.02)
    most, middle, fewest = tradeoff(network, max_points=3, **QUICK)
    assert fewest.num_served <= 2 * network.num_aps
    assert middle.num_served == pytest.approx((most.num_served + fewest.num_served) / 2, rel=0.05)


def test_required_devices_are_served_at_every_point():
    front = tradeoff(naive.unit_network([[8.0, 4.0, 2.0, 1.0]], required=[0, 0, 0, 1]))
    assert len(front) > 1
    assert all(plan.served[3] for plan in front)


def test_a_long_front_is_thinned_but_keeps_its_ends():
    network = generate(3, 60, seed=0, demand=0.1)
    counts = [plan.num_served for plan in tradeoff(network, max_points=4, **QUICK)]
    assert len(counts) == 4
    assert counts[0] > 25
    assert counts[-1] <= 3


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 2)])
def test_networks_without_links(shape):
    assert [plan.num_served for plan in tradeoff(Network(np.zeros(shape)))] == [0]


def test_no_time_still_gives_a_valid_plan():
    network = generate(3, 9, seed=0)
    assert verify(network, tradeoff(network, time_limit=0)[0])


def test_bad_arguments():
    with pytest.raises(InputError, match="max_points is 1"):
        tradeoff(generate(2, 3, seed=0), max_points=1)
    with pytest.raises(InputError, match="network is of type str"):
        tradeoff("office.csv")


@pytest.mark.parametrize("radio", [None, "lte"])
def test_the_objective_throughput_never_carries_less_than_the_default(radio):
    for seed in seeds(25):
        top = np.random.default_rng(seed).choice([0.2, 0.6, 1.0], 10)
        network = generate(3, 10, seed=seed, demand=0.15, max_rate=top, radio=radio)
        most = solve(network, objective="throughput").throughput
        assert most >= solve(network).throughput, seed
