import numpy as np
import pytest
from scipy import stats

from apportion import InputError, Network, generate, solve, stress
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome
from tests.planning import naive


def lone_link(**options):
    """A demand that needs an SNR of 1, and a plan that gives it 4."""
    network = naive.unit_network([[1.0]], demand=1, **options)
    return network, make_plan(network, Outcome(Allocation([0], [4.0])), "auto")


def test_shadowing_on_a_lone_link_is_a_normal_tail():
    found = stress(*lone_link(), shadowing_db=5, draws=100_000)
    assert found.worst == pytest.approx(stats.norm.cdf(-10 * np.log10(4) / 5), abs=0.004)


def test_estimation_error_on_a_lone_link_is_a_rician_tail():
    # The true gain, over half the error's variance of 0.2 * 2, is noncentral chi-squared.
    found = stress(*lone_link(csi_error=0.2, large_scale_gain=2.0), draws=100_000)
    assert found.worst == pytest.approx(stats.ncx2.cdf(0.25 / 0.2, 2, 0.8 / 0.2), abs=0.004)


def test_a_margin_is_there_to_be_used_up():
    plain, careful = (stress(*lone_link(margin_db=db), shadowing_db=5) for db in (0, 3))
    assert plain.worst == careful.worst


@pytest.mark.parametrize("seed", range(8))
def test_it_matches_redrawing_every_link(seed):
    network = naive.awkward(seed)
    plan = solve(network, options={"effort": 0.1})
    shadowing_db = 0 if network.csi_error and seed % 2 else 3
    found = stress(network, plan, shadowing_db=shadowing_db, draws=20_000)
    expected = naive.outage(network, plan, shadowing_db, 10_000)
    np.testing.assert_allclose(found.outage, expected, atol=0.025)
    assert found.expected_served == pytest.approx(plan.num_served - np.nansum(found.outage))


def test_a_channel_that_does_not_change_misses_nothing():
    network = generate(5, 15, seed=0)
    assert stress(network, solve(network), shadowing_db=0, draws=10).worst == 0


def test_the_interval_is_wilsons():
    found = stress(*lone_link(), shadowing_db=5, draws=200)
    expected = stats.binomtest(round(found.worst * 200), 200).proportion_ci(method="wilson")
    np.testing.assert_allclose(np.ravel(found.interval), expected, rtol=1e-5)


def test_a_plan_made_without_the_estimation_error_can_be_stressed_with_it():
    network = generate(3, 9, seed=0)
    assert stress(network.replace(csi_error=0.05), solve(network)).worst > 0.3


def test_the_seed_fixes_the_draws():
    first, again, other = (stress(*lone_link(), shadowing_db=5, seed=s).worst for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 2)])
def test_nobody_served(shape):
    network = Network(np.zeros(shape))
    found = stress(network, solve(network), shadowing_db=3)
    assert (found.worst, found.mean, found.expected_served) == (0, 0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing says how the channel varies"),
        ({"shadowing_db": -1}, "shadowing_db is -1"),
        ({"shadowing_db": 3, "draws": 0}, "draws is 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        stress(*lone_link(), **options)


def test_a_plan_for_another_network_is_refused():
    with pytest.raises(InputError, match="does not fit the network"):
        stress(generate(2, 9, seed=1), solve(generate(2, 9, seed=2)), shadowing_db=3)
