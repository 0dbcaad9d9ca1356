import pickle

import numpy as np
import pytest

from apportion import (
    InputError,
    Network,
    Radio,
    generate,
    schedule,
    solve,
    solve_for_outage,
    tradeoff,
)
from apportion.base import units
from apportion.model.defaults import PAPER_METHODS, RADIO_PRESETS


def test_a_radio_is_a_value():
    radio = Radio(channels=np.array([6, 1]), rates=[[0, 1]], power_steps_db=[-3, 0])
    assert radio == Radio(channels=(6, 1), rates=((0, 1),), power_steps_db=(0, -3))
    assert {radio} == {pickle.loads(pickle.dumps(radio))}
    with pytest.raises(AttributeError):
        radio.steering = False
    with pytest.raises(TypeError):
        Radio([1, 6])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"rates": [(0, 2), (5, 1)]}, r"rates\[1\] is \(5 dB, 1 bit/s/Hz\) after"),
        ({"rates": [(5, 1), (5, 2)]}, r"rates\[1\] is \(5 dB"),
        ({"rates": [(0, 1, 2)]}, "give a pair"),
        ({"rates": []}, "rates is empty"),
        ({"channels": [1, 6, 1]}, "holds 1 more than once"),
        ({"channels": []}, "channels is empty"),
        ({"channels": [1.5]}, "1.5"),
        ({"channels": "1,6"}, "give a list"),
        ({"channels": range(10**12)}, "more than 64"),
        ({"power_steps_db": [0, 3]}, "is 3, which is above the maximum power"),
        ({"power_steps_db": [float("nan")]}, "nan"),
        ({"max_airtime": 80}, "max_airtime is 80"),
        ({"steering": "no"}, "steering"),
    ],
)
def test_a_wrong_argument_is_named(keywords, words):
    with pytest.raises(InputError, match=words):
        Radio(**keywords)


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("wifi-7", {}, "'wifi-7'"),
        ("lte", {"chanels": [1]}, "'chanels' is not a key"),
        ("lte", {"streams": 2}, "'streams' is not a key"),
        ("wifi-2.4", {"channels": [1, 3]}, "1 and 3 overlap"),
        ("wifi-2.4", {"width_mhz": 80}, "width_mhz is 80"),
        ("wifi-5", {"channels": [1, 6]}, "channel 1 is not at 5 GHz"),
        ("wifi-5", {"channels": [149, 161], "width_mhz": 80}, "149 and 161 overlap"),
        ("wifi-5", {"streams": 0}, "streams is 0"),
    ],
)
def test_a_wrong_preset_is_named(name, keywords, words):
    with pytest.raises(InputError, match=words):
        Radio.preset(name, **keywords)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"ap_channels": {"ap0": [2]}}, "holds 2, which is not among"),
        ({"ap_channels": {"hall": [0]}}, "'hall', which is no AP"),
        ({"ap_channels": [[0]]}, "has 1 entries; give 2"),
        ({"pinned_power_w": [20, None]}, "watts, not dBm"),
        ({"ap_gain": np.zeros((2, 3))}, r"give \(2, 2\)"),
        ({"ap_gain": [[0, -80], [-80, 0]]}, "not dB"),
        ({"radio": None, "pinned_power_w": [0.1, None]}, "give a radio"),
    ],
)
def test_a_wrong_limit_on_an_ap_is_named(keywords, words):
    with pytest.raises(InputError, match=words):
        Network(np.ones((2, 3)), **{"radio": Radio()} | keywords)


def test_a_preset_gives_defaults_and_what_is_stated_wins():
    network = Network([[1e-9]], radio="wifi-5")
    assert (network.bandwidth_hz, network.max_power_w[0]) == pytest.approx((20e6, 0.1))
    assert units.w_to_dbm(network.noise_w[0]) == pytest.approx(-174 + 73.01 + 7, abs=0.01)
    stated = Network([[1e-9]], radio="wifi-5", max_power_w=1, noise_w=1e-9, bandwidth_hz=5)
    assert (stated.max_power_w[0], stated.noise_w[0], stated.bandwidth_hz) == (1, 1e-9, 5)
    assert [Radio.preset(name, max_airtime=0.5).max_airtime for name in RADIO_PRESETS] == [0.5] * 3


def test_lte_has_the_efficiencies_of_its_cqi_table():
    sinr_db, rate = np.transpose(Radio.preset("lte").rates)
    assert (rate / 0.6)[[0, 6, 14]] == pytest.approx([0.1523, 1.4766, 5.5547], abs=1e-3)
    assert np.log2(1 + 10 ** (sinr_db / 10) / 5.529) == pytest.approx(rate / 0.6, abs=0.01)


@pytest.mark.parametrize(("width", "usual", "with_radar"), [(20, 9, 25), (40, 4, 12), (80, 2, 6)])
def test_radar_channels_are_used_only_when_asked_for(width, usual, with_radar):
    channels = Radio.preset("wifi-5", width_mhz=width).channels
    assert len(channels) == usual
    assert not set(channels) & set(range(52, 145))
    assert len(Radio.preset("wifi-5", width_mhz=width, dfs=True).channels) == with_radar
    assert Radio.preset("wifi-5", width_mhz=width, channels=[100]).channels == (100,)


def test_what_has_no_meaning_under_a_radio_says_so_in_a_line():
    network = generate(2, 9, seed=0, demand=5, radio=Radio())
    calls = [lambda method=method: solve(network, method=method) for method in PAPER_METHODS]
    calls += [
        lambda: tradeoff(network),
        lambda: schedule(network),
        lambda: solve_for_outage(network, 0.1, shadowing_db=3),
        lambda: solve(network, options={"serve_at_least": 1}),
    ]
    for call in calls:
        with pytest.raises(
            InputError, match=r"^.*(paper's one-channel model|not offered with a radio).*$"
        ):
            call()
    for keywords in ({"objective": "served-then-headroom"}, {"method": "full-power"}):
        with pytest.raises(InputError, match="works only with a radio"):
            solve(network.replace(radio=None), **keywords)
