"""Proofs and bounds against exhaustive search."""

import numpy as np
import pytest

from apportion import Network, RequiredConflict, generate, solve, verify
from apportion.base.clock import Clock
from apportion.model.request import Request
from apportion.one_channel.engine.proof import relaxations
from apportion.one_channel.engine.proof.branch_and_bound import BranchAndBound
from apportion.one_channel.engine.proof.problem import problem_data
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.equations.limits import per_ap_limit
from tests.one_channel.engine import naive
from tests.one_channel.engine.networks import awkward, is_decidable, with_priorities
from tests.support import SHARE, seeds


def _exhaustive(network):
    return solve(network, method="brute-force", objective="served")


def _exact(network, **keywords):
    return solve(network, method="exact", objective="served", **keywords)


@pytest.mark.parametrize("first", range(0, 3000, 1000))
def test_exact_agrees_with_brute_force(first):
    for seed in seeds(1000, first):
        network = awkward(seed, 4, 8)
        plan, best = _exact(network), _exhaustive(network)
        assert verify(network, plan), seed
        assert plan.num_served == best.num_served <= plan.bound, seed
        assert plan.status == "optimal" or not is_decidable(network), seed


def test_exact_agrees_with_brute_force_on_weights_and_required_devices():
    conflicts = 0
    for seed in seeds(1000):
        network = with_priorities(awkward(seed, 4, 8), seed)
        try:
            best = _exhaustive(network)
        except RequiredConflict:
            with pytest.raises(RequiredConflict) as caught:
                _exact(network)
            assert caught.value.proven or not is_decidable(network), seed
            conflicts += 1
            continue
        plan = _exact(network)
        assert verify(network, plan), seed
        assert plan.served_weight == pytest.approx(best.served_weight), seed
        assert plan.bound >= best.num_served, seed
        assert plan.status == "optimal" or not is_decidable(network), seed
    assert 20 < conflicts / SHARE < 500


@pytest.mark.parametrize("by_links", [False, True])
def test_each_branching_rule_is_right_alone(by_links):
    for seed in seeds(400):
        network = with_priorities(awkward(seed, 4, 8), seed).replace(required=None)
        if is_decidable(network):
            task = OneChannelTask(network, Request())
            everything = task.weight.sum() + 1
            proof = BranchAndBound(
                problem_data(task.block, task.weight, task.required),
                8,
                (0.0, everything),
                lambda _: True,
                Clock(),
            )
            proof._crowded = by_links
            proof.run(np.inf)
            best = task.weight[_exhaustive(network).served & ~task.free].sum()
            assert proof.bound == pytest.approx(best), seed


@pytest.mark.parametrize("seed", range(4))
def test_exact_agrees_with_trying_every_association(seed):
    network = generate(2, 6, seed=seed, radius_m=1500, demand=0.7)
    most = max((ap >= 0).sum() for ap in naive.feasible_associations(network))
    plan = _exact(network)
    assert (plan.num_served, plan.bound) == (most, most)
    np.testing.assert_allclose(plan.power_w, naive.least_power_w(network, plan.ap), rtol=1e-7)


def test_no_relaxation_is_below_the_optimum_and_each_sometimes_beats_the_per_ap_limit():
    tighter = np.zeros(3, int)
    for seed in seeds(600):
        network = with_priorities(awkward(seed, 4, 9), seed).replace(required=None)
        task = OneChannelTask(network, Request())
        near = np.argsort(np.eye(network.num_aps) == 0, kind="stable")
        pooled = relaxations.pooled_bound(task.capacity, task.weight)
        conflict = relaxations.conflict_bound(
            problem_data(task.block, task.weight, task.required), Clock(), np.inf
        )
        order = relaxations.order_bound(
            network, task.target, task.capacity.max_devices, near, Clock(), 1e6
        )
        counts = np.array([pooled.devices, conflict.devices, order]) + task.num_free
        assert counts.min() >= _exhaustive(network.replace(weight=None)).num_served, seed
        heaviest = task.weight[_exhaustive(network).served & ~task.free].sum()
        assert min(pooled.weight, conflict.weight) >= heaviest - 1e-9, seed
        tighter += counts < per_ap_limit(network)
    assert tighter.min() > 0


@pytest.mark.parametrize(("size", "demand"), [((30, 80), 0.5), ((6, 700), 0.03)])
def test_a_large_network_gets_a_bound_below_the_per_ap_limit(size, demand):
    network = generate(*size, seed=1, demand=demand)
    plan = solve(network, objective="served")
    assert plan.num_served <= plan.bound < per_ap_limit(network)


def test_a_demand_that_fits_only_exactly_is_met():
    # The whole power limit gives an SINR of 1, which is 1 bit/s/Hz.
    plan = solve(Network([[1.0]], demand=1, max_power_w=1, noise_w=1))
    assert (plan.num_served, plan.status, plan.power_w[0]) == (1, "optimal", 1.0)


def test_at_its_time_limit_exact_gives_a_plan_and_an_open_bound():
    network = generate(20, 60, seed=0)
    plan = _exact(network, time_limit=0.2)
    assert verify(network, plan)
    assert (plan.status, plan.stop_reason) == ("feasible", "time-limit")
    assert plan.bound > solve(network).num_served


def test_exact_says_when_a_network_is_too_large_to_prove():
    plan = _exact(generate(20, 2000, seed=0, demand=0.02), options={"effort": 0.02})
    assert (plan.status, plan.stop_reason) == ("feasible", "too-large-to-prove")
