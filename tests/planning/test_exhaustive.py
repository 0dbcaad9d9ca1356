"""`stable`, `serve_at_least`, `tradeoff` and `explain` against every choice of links."""

import numpy as np

from apportion import RequiredConflict, explain, generate, solve, tradeoff, verify
from tests.planning import naive
from tests.planning.test_explanation import act_on
from tests.support import seeds


def mixed(seed, most_devices=6):
    """Every option by chance, and weights that are whole, decimal or arbitrary."""
    rng = np.random.default_rng([seed, 2])
    size = int(rng.integers(2, most_devices + 1))
    network = naive.awkward(seed, int(rng.integers(1, 4)), size)
    weights = [network.weight, rng.choice([0, 1, 1.2, 1.25], size), 1 + rng.random(size) / 100]
    network = network.replace(weight=weights[seed % 3], required=rng.random(size) < 0.1)
    try:
        solve(network, objective="served")
    except RequiredConflict:
        return network.replace(required=None)
    return network


def test_staying_put_gives_up_no_weight():
    network = naive.unit_network([[1.0, 1.0]], demand=1, weight=[1, 1.2])
    for method in ("auto", "exact"):
        plan = solve(network, method=method, start=naive.plan_of(network, {0: 0}), stable=True)
        assert plan.served.tolist() == [False, True]


def test_a_stable_plan_has_the_most_weight_then_the_fewest_changes_then_the_fewest_drops():
    for seed in seeds(300):
        network = mixed(seed)
        noise = np.random.default_rng(seed).lognormal(0, 2, network.gain.shape)
        start = solve(network.replace(gain=network.gain * noise, weight=None, required=None))
        was, weight = naive.links_of(start), network.weight if network.weight.any() else None

        def merit(links, was=was, weight=weight):
            served = len(links) if weight is None else round(weight[list(links)].sum(), 9)
            return served, sum(links.get(n) == k for n, k in was.items()), len(was.keys() & links)

        plan = solve(network, start=start, stable=True, method=("auto", "exact")[seed % 2])
        assert verify(network, plan), seed
        assert merit(naive.links_of(plan)) == max(map(merit, naive.choices(network))), seed


def test_the_front_and_serve_at_least_match_a_grid_over_every_choice():
    for seed in seeds(40):
        network = mixed(seed, 5)
        front = tradeoff(network)
        for count, throughput in naive.grid_front(network).items():
            plan = solve(network, options={"serve_at_least": count})
            assert verify(network, plan), seed
            assert plan.num_served >= count, seed
            on_front = max(point.throughput for point in front if point.num_served >= count)
            assert min(plan.throughput, on_front) >= 0.995 * throughput, (seed, count)


def test_every_remedy_works_and_names_every_budget_that_binds():
    several = 0
    for seed in (*seeds(300), 298):  # In the last, several APs lack power.
        network = mixed(seed)
        network = network.replace(max_power_w=network.max_power_w / 10 ** (seed % 4), required=None)
        choices = list(naive.choices(network))
        plan = naive.plan_of(network, choices[seed % len(choices)])
        for why in explain(network, plan):
            act_on(network, plan, why)
            several += len(why.budget_aps) > 1
    assert several


def test_a_front_point_that_moves_alone_miss():
    front = tradeoff(generate(3, 6, seed=41))
    assert max(plan.throughput for plan in front if plan.num_served >= 5) > 10.45


def test_asking_for_fewer_devices_buys_throughput():
    network = generate(5, 15, seed=1)
    plan = solve(network, options={"serve_at_least": 4})
    assert plan.num_served >= 4
    assert plan.throughput > solve(network).throughput
