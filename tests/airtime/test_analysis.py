"""Explanations are acted on, and outages are held to cases worked on paper."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import ncx2, norm

from apportion import (
    InputError,
    Network,
    Radio,
    explain,
    generate,
    schedule,
    solve,
    solve_for_outage,
    stress,
    tradeoff,
)
from apportion.airtime.analysis.remedies import remedy
from tests.airtime import naive
from tests.support import SHARE, seeds


def _fits(network, channel, power_w, ap, steered=-1):
    """Whether all these devices get their demands, by the naive model."""
    own, aps = np.zeros(network.num_aps), range(network.num_aps)
    for n in np.flatnonzero(ap >= 0):
        rate = naive.link_rate(network, channel, power_w, ap[n], n, network.margin_db[n])
        if not rate or not (n == steered or naive.may_join(network, power_w, ap[n], n)):
            return False
        own[ap[n]] += network.demand[n] / rate
    return all(
        naive.taken_by_neighbours(network, channel, power_w, k)
        + sum(own[j] for j in aps if j == k or naive.hears(network, channel, power_w, k, j))
        <= network.radio.max_airtime * (1 + 1e-9)
        for k in aps
    )


def _act_on(network, plan, why):
    n, channel, power_w = why.device, plan.ap_channel.copy(), plan.ap_power_w.copy()
    ap = np.where(plan.served & (plan.demand > 0), plan.ap, -1)
    only = np.arange(len(ap)) == n
    if why.max_demand:
        modest = network.replace(demand=np.where(only, why.max_demand, network.demand))
        assert _fits(modest, channel, power_w, np.where(only, why.max_demand_ap, ap))
    as_it_is = (
        _fits(network, channel, power_w, np.where(only, k, ap)) for k in range(network.num_aps)
    )
    assert any(as_it_is) == (why.reason == "fits")
    if why.ap is None:
        assert not any(
            _fits(
                network.replace(neighbours=None),
                channel,
                top * np.eye(len(channel))[k],
                np.where(only, k, -1),
            )
            for k in range(network.num_aps)
            for top in [max(power for _, power in naive.choices(network, k))]
        )
    elif why.displaces is not None:
        assert not network.required[list(why.displaces)].any()
        channel[list(why.interferers)] = 1000 + 10 * np.arange(len(why.interferers))
        power_w[why.ap] = why.power_w or power_w[why.ap]
        ap[np.isin(ap, why.interferers)] = ap[list(why.displaces)] = -1
        ap[n] = why.ap
        quiet = network.replace(neighbours=None) if why.needs_quiet else network
        assert _fits(quiet, channel, power_w, ap, n if why.reason == "unsteered" else -1)


def test_acting_on_each_explanation_lets_the_device_in():
    networks = [
        naive.tiny_site(seed).replace(ap_channels=None, pinned_power_w=None, max_changes=0)
        for seed in seeds(700)
    ]
    networks += [
        generate(
            5,
            40,
            seed=seed,
            indoor=True,
            radio={"preset": "wifi-2.4", "steering": seed % 2},
            demand=0.6,
        )
        for seed in range(4)
    ]
    seen = Counter()
    for number, network in enumerate(networks):
        plan = solve(network.replace(required=None), objective="served", options={"threads": 1})
        network = network.replace(required=network.required & plan.served)
        for why in explain(network, plan):
            try:
                _act_on(network, plan, why)
            except AssertionError as error:
                raise AssertionError(f"network {number}: {why}") from error
            assert remedy(network, why).endswith(".")
            seen[why.reason] += 1
    assert len(seen) >= (7 if SHARE == 1 else 5), seen


def test_a_hidden_interferer_and_the_traffic_in_the_way_are_named():
    """West hears east but not south, which is as strong at the third device as west is."""
    radio = Radio(rates=[(6, 1)], carrier_sense_dbm=-82, power_steps_db=[0])
    network = Network(
        [[1e-7, 0, 1e-7, 1e-7], [0, 1e-7, 0, 0], [0, 0, 1e-7, 0]],
        radio=radio,
        demand=[0.5, 0.25, 0.125, 0.5],
        weight=[2, 2, 1, 1],
        allowed=[[True] * 4, [True] * 4, [False] * 4],
        ap_gain=[[0, 1e-7, 0], [1e-7, 0, 0], [0, 0, 0]],
        ap_names=["west", "east", "south"],
        pinned_power_w=[0.1] * 3,
        neighbours=[{"channels": [0], "airtime": 0.1, "heard_by": ["west"]}],
    )
    hidden, crowded = explain(network, solve(network))
    assert (hidden.reason, hidden.interferers, hidden.displaces) == ("interferer", (2,), ())
    assert (crowded.reason, crowded.full_ap, crowded.displaces) == ("no-airtime", 0, (0,))
    assert crowded.traffic == ((0, 0.5), (1, 0.25), (None, 0.1))
    assert crowded.max_demand == pytest.approx(0.15)
    assert remedy(network, hidden).startswith("Move south off the channel of west.")
    assert "its own 50%, east 25%, neighbours 10%" in remedy(network, crowded)


def test_an_overloaded_ap_fails_all_its_devices():
    """At 12 dB each needs 0.4 of the time, and under 10 dB 0.8. So one slow link overloads both."""
    radio = Radio(rates=[(-100, 1), (10, 2)], power_steps_db=[0])
    network = Network([[10**1.2] * 2], max_power_w=1, noise_w=1, demand=0.8, radio=radio)
    risk = stress(network, solve(network), shadowing_db=2, draws=20_000)
    assert risk.outage == pytest.approx([1 - norm.cdf(1) ** 2] * 2, abs=0.01)
    assert stress(network, solve(network), shadowing_db=0).worst == 0


def test_estimation_error_fades_a_link_as_rice_says():
    network = Network(
        [[10.0]], max_power_w=1, noise_w=1, radio=Radio(rates=[(7, 1)], power_steps_db=[0])
    )
    risk = stress(network.replace(csi_error=0.2), solve(network), draws=20_000)
    assert risk.outage[0] == pytest.approx(ncx2.cdf(10**0.7, 2, 8), abs=0.01)


@pytest.mark.parametrize(
    "tool", [tradeoff, schedule, lambda network: solve_for_outage(network, 0.1)]
)
def test_the_other_tools_say_in_a_line_why_they_do_not_apply(tool):
    with pytest.raises(InputError, match=r"^[^\n]*not offered with a radio[^\n]*; [^\n]*$"):
        tool(generate(2, 3, seed=0, radio="lte"))
