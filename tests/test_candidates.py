"""Plans that need links far weaker than a device's strongest, in both engines."""

import numpy as np
import pytest

from apportion import Network, Radio, check, generate, read_network, solve, verify
from tests.support import ROOT, seeds

DENSE = ROOT.parent / "shared" / "inputs" / "solver" / "dense-aps.npz"


@pytest.mark.parametrize(("seed", "today_w"), [(s, 1e-3 * (s % 2)) for s in seeds(8)])
def test_one_change_is_the_best_where_all_aps_are_off_or_low(seed, today_w):
    network = generate(40, 80, seed=seed, radio="lte", demand=0.03, current_power_w=[today_w] * 40)

    def with_full_power_on(k):
        power_w = np.where(np.arange(40) == k, 1.0, today_w)
        held = network.replace(current_power_w=power_w, max_changes=0)
        return solve(held, objective="served", options={"effort": 0.02}).num_served

    plan = solve(network.replace(max_changes=1), objective="served")
    assert plan.num_served >= max(map(with_full_power_on, range(40)))


def _hall(demand):
    """120 seats hear 12 APs in about the same order. An AP carries 3.33 bit/s/Hz to any of them."""
    loss_db = 70 + np.arange(12)[:, None] + np.random.default_rng(0).normal(0, 0.5, (12, 120))
    radio = Radio.preset("lte", channels=range(12))
    return Network(10 ** (-loss_db / 10), demand=demand, radio=radio)


def test_a_crowd_is_spread_over_aps_that_are_nobodys_strongest():
    assert solve(_hall(0.33), objective="served").num_served == 120  # Ten on each.
    assert check(_hall(0.33)).answer == "feasible"
    assert solve(_hall(0.05)).headroom == pytest.approx(3.33 / 0.5, rel=0.01)


def test_a_device_leaves_a_stack_of_aps_for_a_weak_one():
    """Twelve APs on one mast serve 3 between them. Two far ones, each 3 dB down, serve 3 more each.

    That takes the mast's power down to where the far APs are the strongest at their devices.
    """
    mast = np.tile([1e9] * 3 + [2e4] * 6, (12, 1))
    far = np.array([[1.0] * 3 + [1e4] * 3 + [1] * 3, [1.0] * 6 + [1e4] * 3])
    gain = np.tile(np.vstack([mast, far]), 6)  # Too many devices for the prover to settle.
    network = Network(gain, demand=0.5, noise_w=1, max_power_w=1)
    plan = solve(network, objective="served")
    assert verify(network, plan)
    assert plan.num_served == 9


@pytest.mark.skipif(not DENSE.exists(), reason="the survey is not here")
def test_a_survey_with_hundreds_of_aps():
    assert solve(read_network(DENSE), objective="served").num_served >= 83
