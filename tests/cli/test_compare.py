import json

import pytest

from apportion import generate, solve, write_network
from apportion.model.defaults import METHODS
from apportion.study import comparison
from tests.support import OFFICE, run_cli

NETWORK = generate(3, 8, seed=2)


@pytest.fixture
def file(tmp_path):
    write_network(NETWORK, tmp_path / "network.json")
    return tmp_path / "network.json"


def test_json_holds_what_each_method_gives(file):
    run = run_cli("compare", file, "--json")
    document = json.loads(run.out)
    assert (run.code, document["format"], document["not_run"]) == (0, 1, [])
    assert [row["method"] for row in document["methods"]] == list(METHODS)
    for row in document["methods"]:
        plan = solve(NETWORK, method=row["method"])
        assert (row["num_served"], row["throughput"]) == (plan.num_served, plan.throughput)
        assert row["seconds"] > 0
    assert document["bound"] == solve(NETWORK, method="brute-force").num_served


def test_the_table_has_a_row_for_each_chosen_method_once(file):
    run = run_cli("compare", file, "--method", "bb", "--method", "brute-force", "--method", "bb")
    rows = [line.split() for line in run.out.splitlines()[3:]]
    plans = [solve(NETWORK, method=method) for method in ("bb", "brute-force")]
    assert [row[:3] for row in rows] == [
        [plan.method, str(plan.num_served), f"{plan.throughput:.2f}"] for plan in plans
    ]
    assert rows[1][-2:] == ["proven", "best"]


def test_a_method_that_does_not_fit_says_why():
    office = "compare", OFFICE, "--values", "rssi-dbm", "--method", "brute-force"
    run = run_cli(*office, "--method", "bb")
    assert run.code == 0
    assert "Not run: brute force would face" in run.out
    alone = run_cli(*office)
    assert (alone.code, alone.out) == (2, "")
    assert "error: brute force would face" in alone.err


def test_weights_get_a_column(tmp_path):
    write_network(NETWORK.replace(weight=range(8)), tmp_path / "network.json")
    run = run_cli("compare", tmp_path / "network.json", "--method", "brute-force", "--method", "bb")
    assert "Weight" in run.out
    assert "cannot honour unequal weights" in " ".join(run.out.split())


def test_a_time_limit_is_noted(file):
    assert "time limit" in run_cli("compare", file, "--method", "bb", "--time-limit", 0).out


def test_ctrl_c_shows_the_results_so_far(file, monkeypatch):
    def press_during_bb(method, _):
        def report(text):
            if method == "bb" and text.startswith("level 3"):
                raise KeyboardInterrupt

        return report

    monkeypatch.setattr(comparison, "labelled", press_during_bb)
    methods = ("--method=equal-pa+nearest", "--method=bb", "--method=brute-force")
    run = run_cli("compare", file, "--json", *methods)
    assert run.code == 130
    stops = [row["stop_reason"] for row in json.loads(run.out)["methods"]]
    assert stops == ["completed", "interrupted"]


@pytest.mark.parametrize("flag", ["--method=best", "--time-limit=-1", "--seed=-1"])
def test_a_bad_flag_is_refused_before_the_file_is_read(flag):
    run = run_cli("compare", "missing.csv", flag)
    assert run.code == 2
    assert flag.split("=")[0] in run.err
