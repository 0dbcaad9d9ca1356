"""The kernels against plain NumPy."""

import numpy as np
import pytest

from apportion import generate, solve
from apportion.base.clock import Clock
from apportion.compiled import vectors
from apportion.compiled.rng import new_stream, uniform
from apportion.engine import count_search, market
from apportion.engine.packing import choice_of
from apportion.engine.powers import choice_in
from apportion.engine.search import Search
from apportion.engine.task import Task
from apportion.engine.totals import TOTAL, responses, shift
from apportion.model.request import Request
from tests.engine import naive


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
    stream = new_stream(3)
    with np.errstate(over="ignore"):
        draws = np.sort([uniform(stream) for _ in range(4000)])
    assert np.abs(draws - np.linspace(0, 1, 4000)).max() < 0.03


@pytest.mark.parametrize("seed", range(40))
def test_totals_of_the_aps_decide_as_the_powers_of_the_devices_do(seed):
    network = generate(4, 7, seed=seed, radius_m=900)
    ap = np.where(np.random.default_rng(seed).random(7) < 0.7, network.gain.argmax(axis=0), -1)
    block = Task(network, Request()).block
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
    block = Task(network, Request()).block
    response, n = responses(block.snr, choice_in(block, ap)), np.flatnonzero(ap >= 0)[0]
    shift(response, np.arange(4), ap[n], block.snr[n], -block.cost[n, ap[n]], 1.0)
    ap[n] = -1
    inverse, total = _inverse(block.snr, choice_in(block, ap))
    np.testing.assert_allclose(response[:4].T, inverse, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(response[TOTAL], total, rtol=1e-7, atol=1e-14)


def test_thousands_of_moves_in_regions_keep_the_whole_inverse():
    links = Task(generate(40, 120, seed=1), Request()).links()
    search = Search(links, 0, Clock())
    packing, schedule = search.load(search.best), count_search.Schedule(1e6, np.inf, 0.15, 0.25)
    count_search._walk(links, packing, search.region, search.mover, search.best, schedule, 0.0, 1e6)
    inverse, total = _inverse(links.snr, choice_of(links, search.record(packing)))
    assert (packing.link >= 0).sum() == packing.num_members.sum() > 60
    np.testing.assert_allclose(packing.response[:40].T, inverse, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(packing.response[TOTAL], total, rtol=1e-5, atol=1e-10)


def test_a_round_of_bids_matches_numpy():
    links = Task(generate(4, 300, seed=1, demand=0.05), Request()).links()
    total, price, softness = np.array([1, 0.3, 0.5, 0.8]), np.array([15, 60, 30, 25.0]), 0.1
    state = market.Market(total, price, np.empty(1200), np.empty(1200), np.empty((3, 4, 4)))
    market.bid(links, state, softness, 0, 3)

    cost = links.cost.reshape(300, 4)
    power = cost * (links.snr @ total + 1)[:, None]
    ask = np.column_stack([power * price, np.ones(300)])
    appeal = np.maximum(0, 1 - (ask - ask.min(axis=1, keepdims=True)) / softness / 4) ** 4
    share = (appeal / appeal.sum(axis=1, keepdims=True))[:, :4]
    cost, power = np.where(share > 0, cost, 0), np.where(share > 0, power, 0)
    sums = state.sums.sum(axis=0)
    np.testing.assert_allclose(sums[market.NEED], (share * power).sum(axis=0))
    np.testing.assert_allclose(sums[market.OWN], (share * cost * links.snr).sum(axis=0))
    np.testing.assert_allclose(sums[market.HARM], (share * cost) @ price @ links.snr)
