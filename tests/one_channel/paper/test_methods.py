import pytest

from apportion import InputError, generate, solve
from apportion.model.defaults import PAPER_METHODS
from apportion.one_channel.paper import run

NETWORK = generate(3, 8, seed=0)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("bb", {"max_rounds": 3}, "no option 'max_rounds'; it takes order, max_nodes"),
        ("equal-pa+cg-apa", {"power_tolerance": 1}, "no option 'power_tolerance'"),
        ("dif-pa+nearest", {"power_tolerance": -1}, "option power_tolerance is -1"),
        ("dif-pa+nearest", {"power_tolerance": float("nan")}, "option power_tolerance is nan"),
        ("dif-pa+nearest", {"max_sweeps": 2.5}, "option max_sweeps is 2.5"),
        ("dif-pa+nearest", {"restart": "often"}, "option restart"),
        ("bb", {"max_nodes": 0}, "option max_nodes is 0"),
        ("brute-force", {"max_choices": "all"}, "option max_choices is 'all'"),
    ],
)
def test_a_bad_option_is_named(method, options, words):
    with pytest.raises(InputError, match=words):
        solve(NETWORK, method=method, options=options)


def test_a_whole_number_may_be_written_as_a_float():
    assert solve(NETWORK, method="bb", options={"max_nodes": 1e0}).details["nodes"] == 1


def test_a_looser_tolerance_means_less_work():
    loose = {"power_tolerance": 0.1, "sweep_tolerance": 0.1}
    sweeps = [
        solve(NETWORK, method="dif-pa+cg-apa", options=o).details["sweeps"] for o in ({}, loose)
    ]
    assert sweeps[1] < sweeps[0] / 2


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_the_length_of_a_burst_does_not_change_the_plan(method, monkeypatch):
    whole = solve(NETWORK, method=method)
    monkeypatch.setattr(run, "_OPERATIONS", 1)
    stepwise = solve(NETWORK, method=method)
    assert stepwise.power_w.tolist() == whole.power_w.tolist()
    assert stepwise.details == whole.details


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("looks", [0, 1, 3, 10, 100, 1000])
def test_time_may_run_out_after_any_burst(method, looks, monkeypatch):
    best, asked = solve(NETWORK, method="brute-force").num_served, []
    monkeypatch.setattr(run, "_OPERATIONS", 1)
    monkeypatch.setattr(run.Clock, "expired", property(lambda _: asked.append(1)))
    whole, needed = solve(NETWORK, method=method), len(asked)
    answers = iter([False] * looks)
    monkeypatch.setattr(run.Clock, "expired", property(lambda _: next(answers, True)))
    plan = solve(NETWORK, method=method)
    assert plan.num_served <= best <= plan.bound
    assert plan.stop_reason == ("time-limit" if looks < needed else "completed")
    assert looks < needed or plan.power_w.tolist() == whole.power_w.tolist()
    assert not plan.history or plan.history[-1][0] == plan.num_served


@pytest.mark.parametrize("method", PAPER_METHODS[:5])
def test_table_4s_largest_size(method):
    options = {"max_memory_mb": 10} if method == "bb" else {}
    plan = solve(generate(70, 200, seed=0, demand=1), method=method, options=options)
    assert plan.num_served >= (1 if method == "equal-pa+nearest" else 20)
    assert plan.stop_reason == ("memory-limit" if method == "bb" else "completed")
