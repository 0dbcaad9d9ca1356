"""The model's rules, on networks small enough to work out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from apportion import Network, Radio, from_crrm, solve, verify
from apportion.airtime.equations.ap_gain import gain_between_aps
from apportion.airtime.equations.links import links_of
from apportion.model.allocation import TimeSharing
from apportion.model.plan import allocation_of

_UNIT = {"noise_w": 1.0, "max_power_w": 1.0}
_FLAT = [(0, 1)]  # Any link above the noise carries 1 bit/s/Hz.


def _cells(across_dbm, between_dbm, demand=0.2, **radio):
    """Two APs of 1 mW, each with five devices that hear it at -50 dBm and the other as stated."""
    gain = np.where(np.eye(2, dtype=bool).repeat(5, axis=1), 1e-5, 10 ** (across_dbm / 10))
    ap_gain = np.broadcast_to(10 ** (np.array(between_dbm) / 10), (2, 2))
    radio = Radio(rates=_FLAT, power_steps_db=[0], carrier_sense_dbm=-82, **radio)
    allowed = gain == 1e-5
    return Network(
        gain,
        demand=demand,
        max_power_w=1e-3,
        noise_w=1e-13,
        allowed=allowed,
        radio=radio,
        ap_gain=ap_gain,
    )


def test_an_ap_serves_its_devices_in_turn():
    # SNRs of 15, 3 and 1 carry 4, 2 and 1 bit/s/Hz, so the demands take 1/4, 1/2 and all the time.
    plan = solve(Network([[15, 3, 1]], demand=1, radio=Radio(), **_UNIT))
    assert plan.airtime == pytest.approx([0.25, 0.5, 0])
    assert plan.power_w == pytest.approx([0.25, 0.5, 0])
    assert (plan.ap_power_w[0], plan.headroom, plan.bound) == pytest.approx((1, 4 / 3, 2))


def test_a_second_channel_removes_the_interference():
    network = Network([[15, 15], [15, 15]], demand=4, radio=Radio(), **_UNIT)
    assert solve(network).num_served == 1
    plan = solve(network.replace(radio=Radio(channels=[1, 6])))
    assert (plan.num_served, sorted(plan.ap_channel)) == (2, [1, 6])


def test_an_exact_fit_on_a_threshold_is_served():
    radio = Radio(rates=[(10, 0.3)], power_steps_db=[0])
    plan = solve(Network(np.full((1, 11), 10.0), demand=0.03, radio=radio, **_UNIT))
    assert (plan.num_served, plan.status) == (10, "optimal")


def test_without_steering_only_power_moves_a_device():
    # Both devices hear the first AP best, and each needs 0.6 of an AP. Turning it down by 6 dB
    # hands the second device over.
    gain, rates = [[100, 20], [1, 10]], {"rates": _FLAT, "channels": [1, 2], "steering": False}
    for steps_db, served in (([0], 1), ([0, -6], 2)):
        radio = Radio(power_steps_db=steps_db, **rates)
        assert solve(Network(gain, demand=0.6, radio=radio, **_UNIT)).num_served == served


@pytest.mark.parametrize(
    ("across_dbm", "between_dbm", "served"),
    [
        (-90, -90, 10),  # Deaf to each other: both cells are full.
        (-90, -82, 5),  # They take turns, so the two share one AP's time.
        (-82, -90, 5),  # Hidden: the devices lock on to the other AP, so one must be off.
        (-90, [[0, -70], [-90, 0]], 5),  # One hears the other, and is charged for both.
    ],
)
def test_carrier_sense(across_dbm, between_dbm, served):
    plan = solve(_cells(across_dbm, between_dbm), method="exact")
    assert (plan.num_served, plan.status) == (served, "optimal")


def test_collisions_and_retries_take_airtime():
    sharing, ap = (
        TimeSharing(np.zeros(10), np.zeros(2, int), np.full(2, 1e-3)),
        np.repeat([0, 1], 5),
    )
    contenders = _cells(-90, -70, collision_share=0.25, retry_share=0.5)
    assert links_of(contenders, ap, sharing).transmissions == pytest.approx(1.25)
    # The other cell is 40 dB down, and the fourth root of that is a tenth.
    apart = _cells(-90, -90, collision_share=0.25, retry_share=0.5)
    assert links_of(apart, ap, sharing).transmissions == pytest.approx(1.05)
    # Its devices answer 40 dB stronger than it sends.
    sensed = _cells(-90, -90, retry_share=0.5, device_power_dbm=40)
    assert links_of(sensed, ap, sharing).transmissions == pytest.approx(1.5)


def test_an_ap_must_hear_the_answers():
    rules = {"sensitivity_dbm": -82, "least_sinr_db": 9}
    assert solve(_cells(-99, -85, device_power_dbm=-20, **rules)).num_served == 10
    # At -80 dBm they are only 5 dB over the other AP, and at -83 dBm they are too weak.
    assert solve(_cells(-99, -85, device_power_dbm=-30, **rules)).num_served == 5
    assert solve(_cells(-99, -85, device_power_dbm=-33, **rules)).num_served == 0


def test_coverage_keeps_an_idle_ap_on():
    for coverage_dbm, on in ((None, [True, False]), (-60, [True, True])):
        network = _cells(-99, -99, demand=[0.1] * 5 + [9] * 5, coverage_dbm=coverage_dbm)
        assert (solve(network).ap_power_w > 0).tolist() == on


def test_the_gain_between_aps_is_estimated_from_their_loudest_points(caplog):
    # At its four strongest points, one AP hears the other at -80 dB and that one it at -90 dB.
    gain_db = np.array([[-40] * 4 + [-90] * 4 + [-70], [-80] * 4 + [-40] * 4 + [-70]])
    network = Network(10 ** (gain_db / 10), radio="wifi-5")
    assert gain_between_aps(network) == pytest.approx(10**-8.5 * (1 - np.eye(2)), rel=1e-9, abs=0)
    with caplog.at_level("INFO", "apportion"):
        solve(network.replace(ap_gain=np.zeros((2, 2))))
        assert "estimated" not in caplog.text
        solve(network)
    assert "estimated from the survey" in caplog.text


def test_the_estimate_does_not_hang_on_the_order_of_tied_or_unheard_points():
    gain = 10.0 ** -np.random.default_rng(0).integers(6, 9, (4, 30))
    gain[2, 2:] = gain[3] = 0
    forward, backward = (
        gain_between_aps(Network(g, radio="wifi-5")) for g in (gain, gain[:, ::-1])
    )
    assert forward == pytest.approx(backward, rel=1e-12, abs=0)
    assert forward[3].max() < 1e-11  # An AP that no point hears is heard by no AP.


def test_doubt_applies_only_to_an_estimate():
    network = _cells(-85, -85, doubt_db=6)
    assert solve(network).num_served == 10
    assert solve(network.replace(ap_gain=None)).num_served == 5


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"ap_channel": np.array([1, 7])}, "may not use channel 7"),
        ({"ap_channel": np.array([2, 2])}, "'ap0' may not use channel 2"),
        ({"ap_power_w": np.array([2.0, 0.5])}, "over its maximum power"),
        ({"ap_power_w": np.array([0.7, 0.5])}, "none of its power steps"),
        ({"ap_power_w": np.array([1.0, 1.0])}, "pinned at 0.5"),
        ({"ap_power_w": np.array([0.0, 0.5])}, "which is off"),
        ({"airtime": np.array([0.95, 0.5])}, "is busy 0.95 of the time"),
        ({"airtime": np.array([0.1, 0.5])}, "is called served"),
        ({"ap": np.array([1, 0])}, "would join a stronger one"),
        ({"ap": np.array([-1, 1])}, "has airtime but no AP"),
        ({"headroom": 9.0}, "the headroom is 1.8"),
    ],
)
def test_verify_names_each_broken_rule(change, problem):
    radio = Radio(channels=[1, 2], rates=_FLAT, power_steps_db=[0], max_airtime=0.9, steering=False)
    limits = {"ap_channels": {"ap0": [1]}, "pinned_power_w": [None, 0.5]}
    network = Network([[9, 3], [3, 9]], radio=radio, **limits, **_UNIT)
    plan = solve(network)
    assert verify(network, plan)
    assert problem in " ".join(verify(network, replace(plan, **change)).problems)


def test_sinrs_agree_with_crrm_on_its_subbands():
    crrm = pytest.importorskip("CRRM")
    settings = crrm.Parameters(n_cell_locations=7, n_ues=60, n_subbands=3, distance_scale=300)
    simulator = crrm.Simulator(settings)
    radio = Radio(channels=[0, 1, 2], power_steps_db=[0, -3, -6, -9], steering=False)
    network = from_crrm(simulator, radio=radio, demand=0.5)
    network = network.replace(noise_w=settings.noise_power)
    plan = solve(network)
    assert len(set(plan.ap_channel)) == 3
    assert len(set(plan.ap_power_w)) > 1
    power_w = np.zeros((7, 3))
    power_w[np.arange(7), plan.ap_channel] = plan.ap_power_w
    simulator.set_power_matrix(power_w)
    simulator.update()
    served = np.flatnonzero(plan.served)
    assert len(served) > 30
    assert (simulator.a.data[served] == plan.ap[served]).all()
    theirs = simulator.sinr.data[served, plan.ap_channel[plan.ap[served]]]
    ours = links_of(network, plan.ap, allocation_of(plan).sharing).sinr[served]
    assert ours == pytest.approx(theirs, rel=1e-6)
