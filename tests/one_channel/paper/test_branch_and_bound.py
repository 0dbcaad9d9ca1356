import tracemalloc

import numpy as np
import pytest

from apportion import InputError, Network, generate, solve
from tests.one_channel.paper import naive

# Device "far" can be served alone, but with nobody else. The other two fit together.
LOPSIDED = Network([[1, 100, 100]], noise_w=1, max_power_w=0.5, device_names=["far", "a", "b"])


def _bb(network, seed=0, **options):
    return solve(network, method="bb", seed=seed, options=options)


def _naive_levels(network):
    """Algorithm 1 as printed: the least power of every node, level by level."""
    nodes, levels = [np.full(network.num_devices, -1)], []
    for n in range(network.num_devices):
        here = np.arange(network.num_devices) == n
        trials = [np.where(here, k, ap) for ap in nodes for k in range(network.num_aps)]
        tested = [(ap, naive.least_power(network, ap)) for ap in trials]
        nodes = [ap for ap, power_w in tested if power_w is not None]
        if not nodes:
            break
        levels.append([power_w for _, power_w in tested if power_w is not None])
    return levels


@pytest.mark.parametrize("variant", naive.VARIANTS)
def test_the_tree_is_algorithm_1s(variant):
    for seed in range(15):
        network = generate(3, 9, seed=seed, **naive.VARIANTS[variant])
        plan, levels = _bb(network), _naive_levels(network)
        assert plan.served.tolist() == [n < len(levels) for n in range(9)]
        assert plan.details["nodes"] == sum(map(len, levels))
        assert plan.power_w.sum() == pytest.approx(min(levels[-1]) if levels else 0, rel=1e-5)
        assert plan.stop_reason == "completed"


@pytest.mark.parametrize("order", [[1, 2, 0], ["a", "b"], "a, b", np.array([2, 1])])
def test_the_order_decides_who_is_served(order):
    assert _bb(LOPSIDED).served.tolist() == [True, False, False]
    assert _bb(LOPSIDED, order=order).served.tolist() == [False, True, True]


def test_a_random_order_follows_the_seed():
    first, again = ([_bb(LOPSIDED, s, order="random").num_served for s in range(12)] for _ in "12")
    assert first == again
    assert set(first) == {1, 2}


@pytest.mark.parametrize(
    ("order", "words"),
    [([0, 0], "twice"), ([3], "from 0 to 2"), ("best", "no device"), (5, "list"), ([0.5], "whole")],
)
def test_a_bad_order_is_refused(order, words):
    with pytest.raises(InputError, match=words):
        _bb(LOPSIDED, order=order)


def test_only_a_whole_tree_proves_that_not_everyone_fits():
    network = generate(4, 8, seed=3)
    assert _bb(network).bound == 7
    assert _bb(network, max_nodes=8).bound == 8


@pytest.mark.parametrize("max_nodes", [1, 5, 40])
def test_the_node_limit_holds_and_is_reported(max_nodes):
    plan = _bb(generate(5, 15, seed=0), max_nodes=max_nodes)
    assert plan.stop_reason == "node-limit"
    assert 0 < plan.num_served <= plan.details["nodes"] <= max_nodes
    assert plan.details["nodes_cut"] > 0


def test_the_memory_limit_holds_and_is_reported():
    network = generate(20, 50, seed=0)
    assert _bb(network, max_memory_mb=0).num_served == 0
    tracemalloc.start()
    plan = _bb(network, max_memory_mb=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert plan.stop_reason == "memory-limit"
    assert plan.num_served > 10
    assert 2e6 < peak < 4.2e6
