"""Radios of several bands and widths in one network, worked on paper and by brute force."""

import itertools

import numpy as np
import pytest

from apportion import Network, Radio, explain, solve, verify
from apportion.airtime.equations.ap_gain import gain_between_aps
from apportion.airtime.equations.channels import channels_of
from apportion.model.ap_radio import ApRadio, radios_of, with_radios
from apportion.model.bands import AT_2_4_GHZ, AT_5_GHZ
from tests.support import seeds

RADIO = Radio(channels=[1, 36, 40, 44], power_steps_db=[0, -10], bandwidth_hz=20e6)
UNIT = {"noise_w": 1.0, "max_power_w": 1.0}
LOW = ApRadio("hall", AT_2_4_GHZ, 20e6, (1,))
WIDE = ApRadio("hall", AT_5_GHZ, 40e6, (36,))


def test_by_default_each_ap_has_one_radio_of_the_networks_kind():
    network = Network(
        np.ones((3, 1)), radio="wifi-2.4", current_channel=[3, 6, 1], ap_channels={"ap2": [11]}
    )
    assert radios_of(network) == (
        ApRadio("ap0", AT_2_4_GHZ, 20e6, (1, 6, 11, 3)),
        ApRadio("ap1", AT_2_4_GHZ, 20e6, (1, 6, 11)),
        ApRadio("ap2", AT_2_4_GHZ, 20e6, (11,)),
    )


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_twice_the_width_carries_twice_the_bits_against_twice_the_noise(method):
    """Both SINRs are 3, or 2 bit/s/Hz: 40 and 80 Mbit/s, so 4 and 8 devices of 10 Mbit/s."""
    plain = Network(np.tile([[3.0], [6.0]], 14), demand=0.5, radio=RADIO, **UNIT)
    network = with_radios(plain, [LOW, WIDE])
    plan = solve(network, method=method)
    assert verify(network, plan)
    assert (np.bincount(plan.ap + 1).tolist(), plan.bound) == ([2, 4, 8], 12)
    assert plan.airtime[plan.ap == 1] == pytest.approx(1 / 8)
    assert {why.reason for why in explain(network, plan)} == {"no-airtime"}
    assert solve(network, objective="throughput").throughput * 20 == pytest.approx(40 + 80)


def test_a_wide_channel_overlaps_the_narrow_ones_in_it_and_no_other_band():
    narrow = ApRadio("lobby", AT_5_GHZ, 20e6, (40, 44))
    network = with_radios(Network(np.ones((3, 1)), radio=RADIO), [LOW, WIDE, narrow])
    channels = channels_of(network)

    def overlapping(label):
        index = channels.find(np.array([1, 36, label]))
        return channels.overlaps[index[2], index[:2]].tolist()

    assert (overlapping(40), overlapping(44)) == ([False, True], [False, False])
    assert gain_between_aps(network.replace(gain=np.full((3, 1), 1e-6)))[0, 1:] == pytest.approx(
        [1, 1e-6]  # The first two radios are in one AP.
    )


@pytest.mark.parametrize("seed", seeds(80))
def test_mixed_widths_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    gain, bit_s = 10 ** rng.uniform(0, 2.5, (3, 5)), rng.choice([20e6, 40e6, 70e6], 5)
    radios = [LOW, WIDE._replace(channels=(36, 44)), ApRadio("lobby", AT_5_GHZ, 20e6, (40,))]
    network = with_radios(Network(gain, demand=bit_s / 20e6, radio=RADIO, **UNIT), radios)
    width_hz, most = np.array([[20e6], [40e6], [20e6]]), 0
    ap = np.array(list(itertools.product(range(-1, 3), repeat=5)))
    for overlap, *power_w in itertools.product([0, 1], *[[0, 0.1, 1]] * 3):
        heard_w = gain * np.array(power_w)[:, None]
        sinr = heard_w / (width_hz / 20e6 + overlap * heard_w[[0, 2, 1]] * [[0], [1], [1]])
        airtime = bit_s / np.maximum(width_hz * np.log2(1 + sinr), 1e-9)
        fits = np.all([(ap == k) @ airtime[k] <= 1 for k in range(3)], axis=0)
        most = max(most, (ap[fits] >= 0).sum(axis=1).max())
    plan = solve(network, method="exact", objective="served")
    assert verify(network, plan)
    assert (plan.num_served, plan.status) == (most, "optimal")
