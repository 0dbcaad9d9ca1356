"""The engine on networks too large to search exhaustively."""

import numpy as np
import pytest

from apportion import Radio, RequiredConflict, check, generate, solve, verify
from apportion.airtime.engine.search.rate_lookup import rate_lookup, time_at
from apportion.airtime.equations.rates import link_rate
from apportion.model.defaults import RADIO_OBJECTIVES
from benchmarks import radio_networks
from benchmarks.peers import airtime
from tests.airtime import naive

QUICK = {"effort": 0.1}


def _floor(seed, num_aps=12, num_devices=150, demand=0.4, **radio):
    preset = Radio.preset("wifi-5", channels=[36, 40, 44], **radio)
    return generate(num_aps, num_devices, seed=seed, indoor=True, radio=preset, demand=demand)


@pytest.mark.parametrize("radio", [Radio(), Radio.preset("lte"), Radio.preset("wifi-5", streams=4)])
def test_the_fast_rate_is_the_plain_one(radio):
    edges = [10 ** (db / 10) for db, _ in radio.rates or ()]
    sinr = np.array([*np.logspace(-12, 12, 500), *edges, *np.multiply(edges, 1 - 1e-8)])
    fast = [1 / time_at(rate_lookup(radio.rates), x) for x in sinr]
    assert fast == pytest.approx(link_rate(radio, sinr), rel=1e-12)


@pytest.mark.parametrize("objective", RADIO_OBJECTIVES)
@pytest.mark.parametrize("steering", [True, False])
def test_wifi_plans_hold_by_the_naive_equations(objective, steering):
    for seed in range(4):
        network = _floor(seed, steering=steering)
        network = network.replace(ap_gain=None) if seed % 2 else network
        plan = solve(network, objective=objective, options=QUICK)
        assert verify(network, plan).problems == ()
        np.testing.assert_allclose(plan.rate, naive.rates(network, plan), rtol=1e-9)
        assert naive.keeps_coverage(network, plan.ap_power_w)
        if objective != "throughput":
            assert plan.num_served > solve(network, method="full-power").num_served


def test_many_aps_count_even_those_that_a_move_does_not_follow():
    network = radio_networks.lte(120, 1200, 0.3, 0)
    plan = solve(network, options=QUICK)
    assert verify(network, plan).problems == ()
    assert plan.num_served > 1.05 * solve(network, method="full-power").num_served


def test_highs_finds_no_better_association_or_plan():
    network = radio_networks.mixed(2, 8, 1.5, 0)
    plan = solve(network, method="exact")
    assert 0 < plan.num_served == plan.bound == airtime.joint(network, 30) < 8
    network = radio_networks.one_channel(5, 60, 0.5, 0)
    plan = solve(network)
    assert plan.num_served == airtime.best_association(network, plan, 30)


def test_each_objective_wins_on_its_own_measure():
    network = _floor(0, demand=0.1)
    plans = {objective: solve(network, objective=objective) for objective in RADIO_OBJECTIVES}
    roomy, fast, plain, fastest = (plans[objective] for objective in RADIO_OBJECTIVES)
    assert roomy.num_served == fast.num_served == plain.num_served == 150
    assert roomy.headroom > 1.1 * max(fast.headroom, plain.headroom)
    assert fastest.throughput > fast.throughput > 1.5 * roomy.throughput
    grown = network.replace(demand=network.demand * roomy.headroom * (1 - 1e-9))
    assert solve(grown, start=roomy, options=QUICK).num_served == 150


def test_threads_do_not_change_the_plan():
    one, two = (solve(_floor(1), options=QUICK | {"threads": threads}) for threads in (1, 2))
    assert one.airtime.tolist() == two.airtime.tolist()


def test_a_start_is_never_lost_and_stable_keeps_its_settings():
    network = _floor(2)
    start = solve(network)
    assert solve(network, start=start, options={"effort": 0.001}).num_served >= start.num_served
    moved = network.replace(gain=network.gain * np.random.default_rng(0).lognormal(0, 0.1, 150))
    steady, fresh = (solve(moved, start=start, stable=stable, seed=1) for stable in (True, False))
    on = (steady.ap_power_w > 0) & (start.ap_power_w > 0)
    assert (steady.ap_channel == start.ap_channel)[on].all()
    assert steady.details["handovers"] <= min(10, fresh.details["handovers"])
    assert steady.num_served >= 0.97 * fresh.num_served


@pytest.mark.parametrize("objective", RADIO_OBJECTIVES)
def test_a_short_search_does_not_spoil_a_start(objective):
    for seed in range(6):
        network = _floor(seed, demand=0.1)
        start = solve(network, objective=objective, options=QUICK)
        plan = solve(network, objective=objective, start=start, options={"effort": 0.001})
        measure = "headroom" if "headroom" in objective else "throughput"
        assert getattr(plan, measure) >= getattr(start, measure) * (1 - 1e-9)


def test_required_devices_come_first_or_are_named():
    network = _floor(3)
    left_out = np.flatnonzero(~solve(network, options=QUICK).served)[:6]
    required = np.isin(np.arange(150), left_out)
    assert solve(network.replace(required=required), options=QUICK).served[required].all()
    with pytest.raises(RequiredConflict) as caught:
        solve(network.replace(required=True, demand=1.5), options=QUICK)
    assert caught.value.proven
    assert len(caught.value.devices) < 40


def test_check_and_exact_say_when_they_cannot_decide():
    network = _floor(4)
    assert solve(network, method="exact", options=QUICK).stop_reason == "too-large-to-prove"
    assert check(network.replace(demand=0.1)).plan.served.all()
    assert check(_floor(0, demand=0.3)).answer == "unknown"


def test_progress_is_reported():
    heard = []
    solve(_floor(0), progress=heard.append)
    assert "choosing channels and powers" in heard[0]
