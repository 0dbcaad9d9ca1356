"""The promises that every method keeps, in both radio models."""

from typing import NamedTuple

import numpy as np
import pytest

from apportion import InputError, Interrupted, Network, Radio, generate, solve, verify
from apportion.model import defaults
from apportion.model.defaults import ENGINE_METHODS, METHODS
from tests.airtime import naive
from tests.support import seeds


class Way(NamedTuple):
    """A method, and the radio that its networks get."""

    method: str
    radio: Radio | None

    def solve(self, network, **keywords):
        """A plan that has passed `_assert_sound`."""
        network = network.replace(radio=self.radio)
        plan = solve(network, method=self.method, **keywords)
        _assert_sound(network, plan)
        return plan

    def optimum(self, network):
        if self.radio is None:
            return solve(network, method="brute-force").num_served
        return naive.exhaustive(network.replace(radio=self.radio)).count


RADIO = Radio(channels=[1, 2], power_steps_db=[0, -10])
WAYS = {name: Way(name, None) for name in METHODS}
WAYS |= {f"{name} under a radio": Way(name, RADIO) for name in defaults.RADIO_METHODS}
pytestmark = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)

SMALL = generate(3, 8, seed=5)
_UNIT = {"noise_w": 1.0, "max_power_w": 1.0}

# Networks on which any sensible method serves the number given, which is the most possible.
DEGENERATE = {
    "nothing": (Network(np.zeros((0, 0))), 0),
    "no APs": (Network(np.zeros((0, 3))), 0),
    "no APs, no demand": (Network(np.zeros((0, 3)), demand=[0, 1, 0]), 2),
    "no devices": (Network(np.zeros((3, 0))), 0),
    "no links": (Network(np.zeros((2, 3))), 0),
    "no budgets": (SMALL.replace(max_power_w=0), 0),
    "nothing allowed": (SMALL.replace(allowed=False), 0),
    "no demand": (SMALL.replace(demand=0), 8),
    "tiny demands": (Network([[1, 0, 0], [0, 1, 0], [0, 0, 2]], demand=1e-12, **_UNIT), 3),
    "a subnormal demand": (Network([[9, 0], [0, 1e9]], demand=[1, 1e-320], **_UNIT), 2),
    "huge demands": (SMALL.replace(demand=1e6), 0),
    "useless estimates": (SMALL.replace(csi_error=1), 0),
    "one link": (Network([[1e-9]]), 1),
    "a dead AP": (Network([[0, 0], [9, 0], [0, 9]], **_UNIT), 2),
    "the strongest AP has no budget": (Network([[99], [9]], noise_w=1, max_power_w=[0, 1]), 1),
    "the strongest AP is barred": (Network([[99], [9]], allowed=[[0], [1]], **_UNIT), 1),
    "a device out of reach": (Network([[9, 0]], **_UNIT), 1),
    "one demand is zero": (Network([[0, 9]], demand=[0, 1], **_UNIT), 2),
    "gains 20 orders apart": (Network([[1e22, 0], [0, 1e2]], **_UNIT), 2),
    "subnormal gains": (Network([[9, 1e-320], [1e-320, 1e-310]], **_UNIT), 1),
    "very high demands": (Network([[1e12, 1], [1, 1e12]], demand=30, **_UNIT), 2),
    "the largest numbers": (Network([[1e40]], max_power_w=1e40, noise_w=1e-40, demand=300), 1),
}


def _rates(network, plan):
    """Equations (5) and (6), device by device."""
    if network.radio is not None:
        return naive.rates(network, plan)
    mean = network.gain if network.large_scale_gain is None else network.large_scale_gain
    rate = np.zeros(network.num_devices)
    on = np.flatnonzero(plan.ap >= 0)
    for n in on:
        k, power_w = plan.ap[n], plan.power_w[n]
        heard = sum(network.gain[plan.ap[m], n] * plan.power_w[m] for m in on if m != n)
        sent = power_w if network.csi_error_form == "scaled" else 1
        floor = network.csi_error * mean[k, n] * sent + network.noise_w[n]
        sinr = (1 - network.csi_error) * network.gain[k, n] * power_w / (heard + floor)
        rate[n] = np.log1p(sinr) / np.log(2)
    return np.minimum(rate, network.max_rate)


def _assert_sound(network, plan):
    assert verify(network, plan).problems == ()
    np.testing.assert_allclose(plan.rate, _rates(network, plan), rtol=1e-9, atol=1e-300)
    assert (plan.rate >= network.demand)[plan.served].all()
    assert (plan.power_w >= 0).all()
    assert (plan.ap_power_w <= network.max_power_w).all()
    assert plan.num_served <= plan.bound <= network.num_devices


def _awkward(seed):
    """A small network with wild scales, ties, gaps and any of the settings all methods take."""
    rng = np.random.default_rng(seed)
    shape = num_aps, num_devices = rng.integers(1, 4), rng.integers(1, 8)
    decades = rng.uniform(-20, 0, shape) if seed % 3 == 0 else rng.integers(-14, -11, shape)
    return Network(
        10.0**decades * (rng.random(shape) < 0.85),
        demand=rng.choice([0, 0.01, 0.5, 0.5, 1, 4], num_devices),
        max_power_w=rng.choice([0, 1e-3, 0.2, 0.2, 40], num_aps),
        noise_w=10 ** rng.uniform(-17, -14, num_devices),
        allowed=rng.random(shape) < 0.85,
        margin_db=rng.choice([0, 0, 3], num_devices),
        csi_error=rng.choice([0, 0, 0.02]),
        csi_error_form=str(rng.choice(["scaled", "paper"])),
    )


@pytest.mark.parametrize("case", DEGENERATE)
def test_a_degenerate_network_gets_the_right_plan(way, case):
    network, most = DEGENERATE[case]
    # APs of 1 W hear each other at -70 dBm, so the baselines use both channels at full power.
    plan = way.solve(network.replace(ap_gain=np.full((network.num_aps, network.num_aps), 1e-10)))
    assert (plan.num_served, plan.status) == (most, "optimal")


def test_plans_are_valid_and_bounds_are_true(way):
    for seed in seeds(40 if way.radio else 90):
        network = _awkward(seed)
        plan = way.solve(network)
        assert plan.num_served <= way.optimum(network) <= plan.bound, seed
        assert (plan.status == "optimal") == (plan.num_served == plan.bound), seed


@pytest.mark.parametrize("form", ["scaled", "paper"])
def test_imperfect_estimates_cost_throughput_or_power(way, form):
    perfect = Network([[100.0]], **_UNIT)
    network = perfect.replace(csi_error=0.2, csi_error_form=form)
    assert way.solve(network).num_served == 1
    # Even at full power the SINR is 80 / 21, short of the 7 that this demand needs.
    assert way.solve(perfect.replace(demand=3)).num_served == 1
    assert way.solve(network.replace(demand=3)).num_served == 0


def test_the_same_seed_gives_the_same_plan(way):
    first, again = (way.solve(SMALL, seed=7) for _ in range(2))
    assert first.ap.tolist() == again.ap.tolist()
    assert first.power_w.tolist() == again.power_w.tolist()
    usual = "served-then-headroom" if way.radio else "served-then-throughput"
    assert (first.method, first.objective) == (way.method, usual)


def test_no_time_at_all_still_gives_a_valid_plan(way):
    network = generate(3, 7, seed=1, demand=3) if way.radio else generate(3, 12, seed=1)
    plan = way.solve(network, time_limit=0)
    is_one_pass = way.method in defaults.BASELINE_METHODS
    assert plan.stop_reason == ("completed" if is_one_pass else "time-limit")
    assert plan.bound >= way.optimum(network)


def test_ctrl_c_hands_back_a_valid_plan(way):
    def press(_):
        raise KeyboardInterrupt

    network = generate(3, 14, seed=1, radio=way.radio)
    if way.method in defaults.BASELINE_METHODS:  # One pass, with no search to report on or to stop.
        assert way.solve(network, progress=press).stop_reason == "completed"
        return
    with pytest.raises(Interrupted) as caught:
        way.solve(network, progress=press)
    _assert_sound(network, caught.value.plan)
    assert caught.value.plan.stop_reason == "interrupted"


def test_an_unknown_option_is_refused(way):
    with pytest.raises(InputError, match="no option 'speed'"):
        way.solve(SMALL, options={"speed": 11})


def _honoured(way, others, words, network, **keywords):
    """The plan of the engine or one of `others`. The rest must refuse, and give None."""
    if way.method in (*ENGINE_METHODS, *others):
        return way.solve(network, **keywords)
    with pytest.raises(InputError, match=f"cannot honour .*{words}"):
        way.solve(network, **keywords)
    return None


def test_other_objectives_are_honoured_or_refused(way):
    network, counters = (
        Network([[3.0]], demand=1, **_UNIT),
        ("bb", "brute-force", *defaults.BASELINE_METHODS),
    )
    if plan := _honoured(way, counters, "served", network, objective="served"):
        assert plan.rate[0] == pytest.approx(1)
        # Either a third of the power all the time, or all of it for half the time.
        assert plan.power_w[0] == pytest.approx(1 / 2 if way.radio else 1 / 3)
    if plan := _honoured(way, (), "throughput", network, objective="throughput"):
        assert plan.throughput == pytest.approx(2)


def test_priorities_are_honoured_or_refused(way):
    # One device fits, and the first is cheaper.
    network = Network([[9.0, 3.0]], demand=1.5 if way.radio else 1, **_UNIT)
    for words, change in (("weights", {"weight": [1, 2]}), ("required", {"required": [0, 1]})):
        if plan := _honoured(way, ("brute-force",), words, network.replace(**change)):
            assert plan.served.tolist() == [False, True]
    assert way.solve(network.replace(weight=3)).bound == 1


def test_a_top_rate_is_honoured_or_refused(way):
    network = Network([[99.0, 0], [0, 99.0]], demand=[1, 3], max_rate=2, **_UNIT)
    others = [name for name in defaults.ALL_METHODS if not name.startswith("dif-pa")]
    if plan := _honoured(way, others, "max_rate", network):
        assert plan.served.tolist() == [True, False]


@pytest.mark.parametrize("stable", [False, True])
def test_a_start_is_honoured_or_refused(way, stable):
    start = way._replace(method="exact" if way.radio else "brute-force").solve(SMALL)
    if plan := _honoured(way, (), "start", SMALL, start=start, stable=stable):
        assert plan.num_served == start.num_served
        assert not stable or plan.details["dropped"] == plan.details["handovers"] == 0
