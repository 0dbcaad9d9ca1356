"""The operators' rules, on networks small enough to follow by hand."""

import numpy as np
import pytest

from apportion import InputError, Network, Radio, generate, solve, verify
from apportion.base import units
from apportion.model.defaults import BASELINE_METHODS
from tests.airtime import naive
from tests.support import seeds

_FLAT = [(0, 1)]


def _network(ap_gain_db, gain=None, **keywords):
    gain = 1e-6 * np.eye(len(ap_gain_db)) if gain is None else gain
    radio = Radio(channels=[1, 6], rates=_FLAT, power_steps_db=range(0, -21, -1), max_power_dbm=20)
    return Network(gain, radio=radio, ap_gain=units.db_to_linear(np.array(ap_gain_db)), **keywords)


def test_greedy_channels_let_the_two_farthest_aps_share():
    network = _network([[0, -60, -99], [-60, 0, -70], [-99, -70, 0]])
    plan = solve(network, method="full-power")
    assert plan.ap_channel[0] == plan.ap_channel[2] != plan.ap_channel[1]
    assert plan.ap_power_w == pytest.approx(0.1)


def test_openwifi_aims_at_the_weakest_neighbour_that_hears():
    # The first is heard at -40 and -60 dBm, so it drops 10 dB. The second is heard at -40 only,
    # and stops at its lowest step. Nobody hears the third.
    network = _network([[0, -60, -80], [-60, 0, -110], [-110, -110, 0]])
    plan = solve(network, method="openwifi-rrm")
    assert units.w_to_dbm(plan.ap_power_w) == pytest.approx([10, 0, 20])
    assert plan.ap_channel[0] != plan.ap_channel[1]
    covering = network.replace(radio=network.radio.replace(coverage_dbm=-45))
    assert units.w_to_dbm(solve(covering, method="openwifi-rrm").ap_power_w) == pytest.approx(
        [15, 15, 20]
    )


def test_openwifi_counts_a_foreign_neighbour_double():
    allowed = np.array([[0], [1], [1]]).repeat(3, axis=1)
    network = _network(np.full((3, 3), -70), allowed=allowed, ap_channels=[[1], [6], None])
    for seed in range(8):
        assert solve(network, method="openwifi-rrm", seed=seed).ap_channel.tolist() == [1, 6, 6]


def test_load_aware_moves_those_that_hear_a_quieter_ap_well():
    # The first AP is asked for 1.2 of its time. Only the last device hears the second within 10 dB.
    gain = np.array([[1, 1, 1, 1], [0.01, 0.01, 0.01, 0.5]]) * 1e-6
    network = _network(np.full((2, 2), -70), gain, demand=0.3)
    assert solve(network, method="full-power").num_served == 3
    assert solve(network, method="load-aware").ap.tolist() == [0, 0, 0, 1]
    with pytest.raises(InputError, match="without steering"):
        solve(network.replace(radio=Radio(steering=False)), method="load-aware")


def test_without_admission_an_overloaded_ap_fails_everyone():
    network = _network([[0]], [[1e-6] * 3], demand=[0.7, 0.4, 0.5])
    assert solve(network, method="full-power").served.tolist() == [False, True, True]
    plan = solve(network, method="full-power", options={"admission": False})
    assert (plan.num_served, plan.ap.tolist()) == (0, [0, 0, 0])
    assert plan.rate == pytest.approx(network.demand / 1.6)


@pytest.mark.parametrize("method", BASELINE_METHODS)
@pytest.mark.parametrize("admission", [True, False])
def test_plans_are_valid_under_every_option(method, admission):
    networks = [naive.tiny(seed).replace(weight=None, required=None) for seed in seeds(150)]
    networks.append(generate(12, 200, seed=0, indoor=True, radio="wifi-2.4", demand=0.2))
    for network in networks:
        if network.radio.steering or method != "load-aware":
            plan = solve(network, method=method, options={"admission": admission})
            assert verify(network, plan).problems == ()
