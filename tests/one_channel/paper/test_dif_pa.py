import numpy as np
import pytest

from apportion import Network
from apportion.one_channel.paper.channel import allocate, channel_of, satisfied
from apportion.one_channel.paper.dif_pa import dif_pa, feasible_point
from apportion.one_channel.paper.fixed_point import iterate
from apportion.one_channel.paper.options import PowerOptions
from tests.one_channel.paper import naive

_ONE_EXACT = PowerOptions(max_approximations=1, max_sweeps=500_000, sweep_tolerance=1e-13)


def _right_side(network, ap, power_w, pinned, alpha, pinned_sinr, multiplier):
    """I(p) of (35a) and (35b), term by term."""
    signal, coupling, floor = naive.sinr_terms(network, ap)
    disturbance = coupling @ power_w + floor
    free_w = alpha / ((alpha / disturbance) @ coupling + multiplier[ap])
    return np.where(pinned, pinned_sinr * disturbance / signal, free_w)


@pytest.mark.parametrize("variant", naive.VARIANTS)
@pytest.mark.parametrize("seed", range(4))
def test_lemma_4_the_sweeps_reach_the_fixed_point(variant, seed):
    network, channel, now = naive.equal_start(3, 8, seed, **naive.VARIANTS[variant])
    pinned, xi = now.sinr > np.median(now.sinr), 0.8 * np.log2(1 + now.sinr)
    alpha = now.sinr / (1 + now.sinr)
    beta = np.log2(1 + now.sinr) - alpha * np.log2(now.sinr)
    pinned_sinr = 2 ** np.where(pinned, (xi - beta) / alpha, 0)
    state = iterate(channel, now, pinned, xi, _ONE_EXACT, naive.no_limit())

    image = _right_side(network, now.ap, now.power_w, pinned, alpha, pinned_sinr, state.multiplier)
    np.testing.assert_allclose(image, now.power_w, rtol=1e-6)
    # The update (39) leaves the multipliers where they are.
    excess = np.bincount(now.ap, now.power_w, 3) / network.max_power_w - 1
    np.testing.assert_allclose(
        np.maximum(state.multiplier + excess, 0), state.multiplier, rtol=0, atol=1e-9
    )


def test_lemma_4_the_fixed_point_is_the_same_from_any_start():
    network, channel, now = naive.equal_start(3, 8, 0, demand=0.2, max_power_w=2e-5)
    pinned, xi = satisfied(channel, now), network.demand
    alpha = now.sinr / (1 + now.sinr)
    state = iterate(channel, now, pinned, xi, _ONE_EXACT, naive.no_limit())
    rng = np.random.default_rng(0)
    for _ in range(3):
        power_w = now.power_w * 10 ** rng.uniform(-3, 3, 8)
        for _ in range(2000):
            power_w = _right_side(
                network, now.ap, power_w, pinned, alpha, state.pinned_sinr, state.multiplier
            )
        np.testing.assert_allclose(power_w, now.power_w, rtol=1e-6)


@pytest.mark.parametrize("variant", naive.VARIANTS)
@pytest.mark.parametrize("restart", [True, False])
def test_pinned_devices_end_at_xi_within_the_budgets(variant, restart):
    options = PowerOptions(rate_padding=1e-6, restart=restart)
    for seed in range(20):
        network, channel, before = naive.equal_start(4, 10, seed, **naive.VARIANTS[variant])
        pinned = satisfied(channel, before)
        after = dif_pa(channel, before, options, naive.no_limit())
        rate = np.log2(1 + naive.sinr(network, after.ap, after.power_w))
        xi = np.log2(1 + naive.target(network)) * (1 + 1e-6)
        np.testing.assert_allclose(rate[pinned], xi[pinned], rtol=1e-9)
        assert (np.bincount(after.ap, after.power_w, 4) <= network.max_power_w * (1 + 1e-9)).all()


def test_others_are_scaled_down_until_a_pinned_device_fits():
    # Device 0 needs 1 + p1 watts of a power limit of 3, which leaves p1 = 2.
    network = Network([[1, 0], [1, 1]], demand=1, noise_w=1, max_power_w=[3, 10])
    pinned, free_w = np.array([True, False]), np.array([0.0, 10])
    point = feasible_point(channel_of(network), np.arange(2), free_w, pinned, np.ones(2))
    np.testing.assert_allclose(point.power_w, [3, 2])


def test_powers_stay_if_the_padded_demand_does_not_fit():
    network = Network([[1.0]], demand=1, noise_w=1, max_power_w=1.0001)
    channel = channel_of(network)
    before = allocate(channel, np.array([0]), np.array([1.0001]))
    assert dif_pa(channel, before, PowerOptions(), naive.no_limit()) is before
