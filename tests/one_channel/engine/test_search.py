"""The searches: their promises on wild networks, and their quality where the optimum is known."""

import numpy as np
import pytest

from apportion import InputError, Interrupted, Network, check, generate, solve, verify
from apportion.base.clock import Clock, OutOfTime
from apportion.model.defaults import OBJECTIVES
from apportion.model.request import Request
from apportion.one_channel.engine.search.annealing import Cooling, anneal
from apportion.one_channel.engine.search.links import choose_links
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask
from tests.one_channel.engine import naive
from tests.one_channel.engine.networks import awkward
from tests.support import seeds

QUICK = {"effort": 0.1}
DENSE = generate(8, 900, seed=0, demand=0.03)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_promises_hold_on_wild_networks_too_large_to_enumerate(objective):
    for seed in seeds(120):
        network = awkward(seed, 30, 150)
        if seed % 5 == 0:
            network = network.replace(demand=network.demand / 30)
        plan = solve(network, objective=objective, options=QUICK)
        assert verify(network, plan), seed
        if objective == "served":  # No power goes to a device that then misses its demand.
            assert plan.served[plan.power_w > 0].all(), seed
        elif objective != "throughput":
            counted = solve(network, objective="served", options=QUICK)
            assert plan.bound >= plan.num_served >= counted.num_served, seed
            assert plan.throughput >= counted.throughput * (1 - 1e-6), seed


def test_the_search_alone_reaches_proven_optima():
    networks = [generate(6, 18, seed=seed) for seed in range(20)]
    best = sum(solve(n, method="exact", objective="served").num_served for n in networks)
    # Padded with devices that hear nothing, these are too large for "auto" to try a proof.
    padded = [Network(np.pad(n.gain, [(0, 0), (0, 40)])) for n in networks]
    assert sum(solve(n, objective="served").num_served for n in padded) >= best - 1


def test_one_ap_serves_the_devices_with_the_smallest_shares():
    # Device n takes b (1 + 1 / SNR) of the AP, so the strongest fit best.
    snr = np.random.default_rng(0).uniform(1, 30, 800)
    plan = solve(Network([snr], demand=0.01, max_power_w=1, noise_w=1))
    shares = np.sort((1 - 2**-0.01) * (1 + 1 / snr))
    assert plan.num_served == plan.bound == (shares.cumsum() <= 1).sum() > 100


@pytest.mark.parametrize("network", [DENSE, generate(30, 90, seed=0)])
def test_no_further_device_fits(network):
    plan = solve(network, objective="served", options=QUICK)
    strongest = network.gain.argmax(axis=0)
    clarity = network.gain.max(axis=0) / network.gain.sum(axis=0)
    for n in np.argsort(np.where(plan.served, 1, -clarity))[:10]:
        ap = plan.ap.copy()
        ap[n] = strongest[n]
        assert naive.least_power_w(network, ap) is None


@pytest.mark.parametrize(("size", "demand"), [((60, 10_000), 0.02), ((30, 90), 0.5)])
def test_the_plan_is_the_same_at_any_thread_count(size, demand):
    network = generate(*size, seed=0, demand=demand)
    plans = [solve(network, options={"effort": 0.05, "threads": t}) for t in (1, 2, 3)]
    for plan in plans[1:]:
        np.testing.assert_array_equal(plan.ap, plans[0].ap)
        np.testing.assert_array_equal(plan.power_w, plans[0].power_w)


@pytest.mark.parametrize("network", [DENSE, generate(30, 90, seed=0)])
def test_ctrl_c_at_any_moment_leaves_a_valid_plan(network):
    reports = []
    solve(network, options=QUICK, progress=reports.append)
    kinds = [report[:8] for report in reports]
    for moment in {kinds.index(kind) for kind in kinds} | {len(kinds) - 1}:
        left = iter(range(moment))

        def press(_, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt

        with pytest.raises(Interrupted) as caught:
            solve(network, options=QUICK, progress=press)
        plan = caught.value.plan
        assert verify(network, plan)
        assert plan.served[plan.power_w > 0].all()
    assert plan.num_served > 0


def test_heavy_devices_are_preferred_among_many():
    weight = np.where(np.arange(900) % 9 == 0, 50.0, 1.0)
    network = DENSE.replace(weight=weight)
    plan = solve(network)
    assert plan.served[weight > 1].mean() > 0.95
    assert weight[solve(DENSE).served].sum() < plan.served_weight <= plan.weight_bound


@pytest.mark.parametrize("network", [DENSE, generate(30, 90, seed=0)])
def test_required_devices_are_served_in_a_large_network(network):
    required = np.zeros(network.num_devices, bool)
    required[np.flatnonzero(~solve(network, options=QUICK).served)[:6]] = True
    assert solve(network.replace(required=required), options=QUICK).served[required].all()


@pytest.mark.parametrize("options", [{"effort": 0}, {"threads": 0}, {"serve_at_least": 1.5}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(DENSE, options=options)


def test_a_heavy_device_displaces_many_light_ones():
    # At 5 bit/s/Hz it takes 31/32 of the AP, which leaves room for two at 0.02; or else 72 fit.
    network = Network(np.full((1, 200), 1e-9), demand=[5] + [0.02] * 199, weight=[100] + [1] * 199)
    assert solve(network).served_weight == 102


@pytest.mark.parametrize(
    "weight", [[1e6, 1, 1, 1, 1, 0], [1, 0, 0, 0, 0, 0], [1e-300] * 5 + [1e40]]
)
@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_a_device_of_no_weight_is_served_where_it_fits(weight, objective):
    for seed in range(10):
        network = generate(3, 6, seed=seed, demand=0.05, weight=weight)
        assert check(network).answer == "feasible"
        assert solve(network, objective=objective).served.all()


def test_aps_that_nobody_hears_change_nothing():
    network = generate(4, 30, seed=2)
    padded = np.zeros((9, 30))
    padded[1::2] = network.gain
    plain, plan = solve(Network(network.gain)), solve(Network(padded))
    assert verify(Network(padded), plan)
    assert plan.num_served == plain.num_served
    assert plan.ap_power_w[::2].sum() == 0


def test_a_search_that_runs_out_of_time_as_it_ends_keeps_what_it_found(monkeypatch):
    search = Search(choose_links(OneChannelTask(generate(4, 30, seed=2), Request())), 0, Clock())

    def too_late(_):
        raise OutOfTime

    monkeypatch.setattr(search, "adopt", too_late)
    with pytest.raises(OutOfTime):
        anneal(search, search.best, Cooling(1e5, np.inf, 0.1, 0.2))
    assert search.best.score.value > 8
