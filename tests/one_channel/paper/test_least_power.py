import numpy as np
import pytest
from scipy.optimize import linprog

from apportion import Network, generate
from apportion.one_channel.paper.channel import channel_of
from apportion.one_channel.paper.least_power import serving_powers
from tests.one_channel.paper import naive


def _linear_program(network, ap):
    """Problem (13) with (14) for HiGHS, in units of the power that each device needs alone."""
    signal, coupling, floor = naive.sinr_terms(network, ap)
    unit_w = naive.target(network) * floor / signal
    rates = coupling * unit_w / floor[:, None] - np.eye(len(ap))
    power_limits = (
        (ap == np.arange(network.num_aps)[:, None]) * unit_w / network.max_power_w[:, None]
    )
    limits = np.concatenate([-np.ones(len(ap)), np.ones(network.num_aps)])
    result = linprog(unit_w / unit_w.min(), np.vstack([rates, power_limits]), limits)
    return result.x * unit_w if result.status == 0 else None


@pytest.mark.parametrize("variant", naive.VARIANTS)
def test_problem_13_agrees_with_an_lp_solver(variant):
    feasible = 0
    for seed in range(40):
        network = generate(3, 5, seed=seed, demand=0.4, **naive.VARIANTS[variant])
        ap = network.gain.argmax(axis=0)
        ours, theirs = (
            serving_powers(network, channel_of(network), ap),
            _linear_program(network, ap),
        )
        assert (ours is None) == (theirs is None)
        if ours is not None:
            np.testing.assert_allclose(ours, theirs, rtol=1e-5)
            feasible += 1
    assert 0 < feasible < 40


def test_two_links_worked_on_paper():
    # At SINR 1, p0 = p1 / 2 + 1 and p1 = p0 / 4 + 1.
    network = Network([[1, 0.25], [0.5, 1]], demand=1, noise_w=1, max_power_w=2)
    power_w = serving_powers(network, channel_of(network), np.array([0, 1]))
    np.testing.assert_allclose(power_w, [12 / 7, 10 / 7])
    tight = network.replace(max_power_w=1.7)
    assert serving_powers(tight, channel_of(tight), np.array([0, 1])) is None
