"""The kernels against plain NumPy."""

import numpy as np
import pytest

from apportion import generate, solve
from apportion.base.clock import Clock
from apportion.compiled import vectors
from apportion.compiled.rng import new_rng, uniform
from apportion.model.request import Request
from apportion.one_channel.engine.linalg.least_power import choice_in
from apportion.one_channel.engine.linalg.totals import TOTAL, responses, shift
from apportion.one_channel.engine.search import annealing, lagrangian
from apportion.one_channel.engine.search.links import choose_links
from apportion.one_channel.engine.search.packing import choice_of
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask
from tests.one_channel.engine import naive


def _inverse(snr, choice):
    """(I - A)^-1 and the totals, by LAPACK."""
    member = (choice.ap == np.arange(snr.shape[1])[:, None]) * choice.cost
    inverse = np.linalg.inv(np.eye(len(member)) - member @ snr)
    return inverse, inverse @ member @ choice.floor


def test_vector_steps_run_uncompiled_too():
    left, right = np.arange(5.0), np.full(5, 2.0)
    assert vectors.dot(left, right) == 20
    vectors.add_scaled(left, 0.5, right)
    vectors.scale(left, 2.0)
    assert left.tolist() == [2, 4, 6, 8, 10]


def test_draws_are_uniform():
    rng = new_rng(3)
    with np.errstate(over="ignore"):
        draws = np.sort([uniform(rng) for _ in range(4000)])
    assert np.abs(draws - np.linspace(0, 1, 4000)).max() < 0.03


@pytest.mark.parametrize("seed", range(40))
def test_totals_of_the_aps_decide_as_the_powers_of_the_devices_do(seed):
    network = generate(4, 7, seed=seed, radius_m=900)
    ap = np.where(np.random.default_rng(seed).random(7) < 0.7, network.gain.argmax(axis=0), -1)
    block = OneChannelTask(network, Request()).block
    with np.errstate(invalid="ignore"):
        response = responses(block.snr, choice_in(block, ap))
    power_w = naive.least_power_w(network, ap)
    assert (response is None) == (power_w is None)
    if power_w is not None:
        totals = np.bincount(ap + 1, power_w, 5)[1:]
        np.testing.assert_allclose(response[TOTAL] * network.max_power_w, totals, rtol=1e-8)


def test_taking_a_device_off_matches_a_fresh_inverse():
    network = generate(4, 10, seed=2)
    ap = solve(network, objective="served").ap.copy()
    block = OneChannelTask(network, Request()).block
    response, n = responses(block.snr, choice_in(block, ap)), np.flatnonzero(ap >= 0)[0]
    shift(response, np.arange(4), ap[n], block.snr[n], -block.cost[n, ap[n]], 1.0)
    ap[n] = -1
    inverse, total = _inverse(block.snr, choice_in(block, ap))
    np.testing.assert_allclose(response[:4].T, inverse, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(response[TOTAL], total, rtol=1e-7, atol=1e-14)


def test_thousands_of_moves_in_regions_keep_the_whole_inverse():
    links = choose_links(OneChannelTask(generate(40, 120, seed=1), Request()))
    search = Search(links, 0, Clock())
    packing, schedule = search.load(search.best), annealing.Cooling(1e6, np.inf, 0.15, 0.25)
    annealing._walk(
        links, packing, search.region, search.move, search.best, schedule, None, 0.0, 1e6
    )
    inverse, total = _inverse(links.snr, choice_of(links, search.solution(packing)))
    assert (packing.link >= 0).sum() == packing.num_members.sum() > 60
    np.testing.assert_allclose(packing.response[:40].T, inverse, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(packing.response[TOTAL], total, rtol=1e-5, atol=1e-10)


def test_a_round_of_the_relaxation_matches_numpy():
    links = choose_links(OneChannelTask(generate(4, 300, seed=1, demand=0.05), Request()))
    total, price, smoothing = np.array([1, 0.3, 0.5, 0.8]), np.array([15, 60, 30, 25.0]), 0.1
    state = lagrangian.Relaxation(total, price, np.empty(1200), np.empty(1200), np.empty((3, 4, 4)))
    lagrangian.solve_subproblems(links, state, smoothing, 0, 3)

    cost = links.cost.reshape(300, 4)
    power = cost * (links.snr @ total + 1)[:, None]
    ask = np.column_stack([power * price, np.ones(300)])
    appeal = np.maximum(0, 1 - (ask - ask.min(axis=1, keepdims=True)) / smoothing / 4) ** 4
    share = (appeal / appeal.sum(axis=1, keepdims=True))[:, :4]
    cost, power = np.where(share > 0, cost, 0), np.where(share > 0, power, 0)
    sums = state.sums.sum(axis=0)
    np.testing.assert_allclose(sums[lagrangian.NEED], (share * power).sum(axis=0))
    np.testing.assert_allclose(sums[lagrangian.OWN], (share * cost * links.snr).sum(axis=0))
    np.testing.assert_allclose(sums[lagrangian.HARM], (share * cost) @ price @ links.snr)
