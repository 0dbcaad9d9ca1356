"""Searching from an earlier plan."""

import numpy as np
import pytest

from apportion import InputError, Network, generate, solve, verify
from apportion.model.network import with_devices
from tests.one_channel.engine import naive

DENSE = generate(8, 900, seed=0, demand=0.03)


@pytest.mark.parametrize("network", [DENSE, generate(30, 90, seed=0)])
def test_a_start_is_never_made_worse(network):
    good = solve(network)
    assert solve(network, start=good, options={"effort": 0.001}).num_served >= good.num_served


def test_an_optimal_start_is_left_alone():
    network = generate(5, 15, seed=3)
    first = solve(network, objective="served")
    again = solve(network, start=first, stable=True, seed=9)
    assert (again.details["dropped"], again.details["handovers"]) == (0, 0)


@pytest.mark.parametrize("seed", range(12))
def test_among_the_largest_sets_the_fewest_devices_are_disturbed(seed):
    before = solve(generate(2, 6, seed=seed, demand=0.7), objective="served")
    network = generate(2, 6, seed=seed + 100, demand=0.7)
    plan = solve(network, start=before, stable=True)
    best = max(
        ((ap >= 0).sum(), -(before.served & (ap != before.ap)).sum())
        for ap in naive.feasible_associations(network)
    )
    assert (plan.num_served, -plan.details["dropped"] - plan.details["handovers"]) == best


def test_devices_are_matched_by_name_when_some_have_left():
    first = solve(DENSE)
    network = with_devices(DENSE, np.arange(899, 4, -1))
    plan = solve(network, start=first, stable=True)
    assert verify(network, plan)
    assert plan.num_served >= first.served[5:].sum()
    assert plan.details["dropped"] + plan.details["handovers"] <= 8


def test_a_device_whose_ap_has_gone_counts_as_handed_over():
    first = solve(Network([[1e-9]], ap_names=["old"]))
    assert solve(Network([[1e-9]], ap_names=["new"]), start=first).details["handovers"] == 1


def test_a_plan_for_other_unnamed_devices_is_refused():
    with pytest.raises(InputError, match="other devices"):
        solve(DENSE, start=solve(generate(2, 3, seed=0)))
    with pytest.raises(InputError, match="pass it as start"):
        solve(DENSE, stable=True)


def test_a_start_that_serves_the_required_devices_is_enough_with_no_time_at_all():
    first = solve(DENSE, objective="served")
    plan = solve(DENSE.replace(required=first.served), start=first, time_limit=0)
    assert plan.served[first.served].all()


@pytest.mark.parametrize("objective", ["served-then-throughput", "throughput"])
def test_a_start_never_loses_throughput_at_the_same_count(objective):
    network = generate(20, 50, seed=0, demand=1)
    good = solve(network, objective=objective)
    again = solve(network, objective=objective, start=good, options={"effort": 0.001})
    assert again.throughput >= good.throughput


def test_new_priorities_on_a_large_network_outweigh_staying_put():
    network = generate(20, 600, seed=1)
    start = solve(network, objective="served")
    network = network.replace(weight=np.where(start.served, 1, 10))
    assert solve(network, objective="served", start=start, stable=True).served_weight == 600
