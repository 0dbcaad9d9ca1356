"""Running campaigns in this process: the rows, users' own methods, failures and folders."""

import csv
import dataclasses
import functools
import json
from contextlib import suppress

import numpy as np
import pytest

import apportion
from apportion.study.campaign import folder
from apportion.study.campaign.spec import load_spec
from tests.study.campaign.support import SMALL, timeless

run = functools.partial(apportion.run_campaign, workers=1)


def strongest_link(network, share=1.0):
    """The best link alone: its rate is log2(1 + g P / noise)."""
    k, n = np.unravel_index(network.gain.argmax(), network.gain.shape)
    ap, power_w = np.full(network.num_devices, -1), np.zeros(network.num_devices)
    ap[n], power_w[n] = k, share * network.max_power_w[k]
    return ap, power_w


def test_each_row_replays_from_its_seed(tmp_path):
    rows = timeless(run(SMALL | {"methods": ["auto", "bb"]}, tmp_path))
    assert [(row["demand"], row["draw"], row["method"]) for row in rows] == [
        (demand, draw, method)
        for demand in (0.5, 1)
        for draw in range(6)
        for method in ("auto", "bb")
    ]
    for row in rows:
        network = apportion.generate(2, 5, seed=row["seed"], demand=row["demand"])
        plan = apportion.solve(network, method=row["method"], seed=row["draw"])
        assert (row["num_served"], row["throughput"]) == (plan.num_served, plan.throughput)
    assert len({(row["draw"], row["seed"]) for row in rows}) == 6


def test_the_csv_holds_the_rows_of_the_parquet_file(tmp_path):
    spec = SMALL | {"methods": [{"method": "equal-pa+cg-apa", "name": "=1+1"}], "history": True}
    campaign = run(spec, tmp_path)
    with (tmp_path / "results.csv").open(newline="") as file:
        for line, row in zip(csv.DictReader(file), campaign.rows.to_pylist(), strict=True):
            assert line.pop("method") == "'" + row.pop("method") == "'=1+1"
            assert line == {name: "" if x is None else str(x) for name, x in row.items()}
            assert row["served_history"][-1] == row["num_served"]
    stored = json.loads(campaign.rows.schema.metadata[b"apportion"])
    assert stored == json.loads((tmp_path / "campaign.json").read_text())
    assert (stored["version"], stored["spec"]["seed"]) == (apportion.__version__, 7)


def test_lists_and_text_can_be_swept(tmp_path):
    sweep = {"demand": [0.5, [0, 0, 0, 0, 0]], "csi_error_form": ["paper", "scaled"]}
    summary = run(SMALL | {"sweep": sweep}, tmp_path, draws=1).summary.to_pylist()
    assert (summary[-1]["demand"], summary[-1]["csi_error_form"]) == ("[0, 0, 0, 0, 0]", "scaled")
    assert summary[-1]["num_served_mean"] == 5


def test_a_function_is_evaluated_by_the_rate_equations(tmp_path):
    methods = [{"method": strongest_link, "options": {"share": 0.5}}]
    for row in timeless(run(SMALL | {"methods": methods}, tmp_path)):
        network = apportion.generate(2, 5, seed=row["seed"])
        snr = network.gain.max() * network.max_power_w[0] / 2 / network.noise_w[0]
        assert (row["method"], row["num_served"]) == ("strongest_link", 1)
        assert row["throughput"] == pytest.approx(np.log2(1 + snr))


def test_a_function_gets_the_seed_and_limit_that_it_asks_for(tmp_path):
    calls = []

    def method(network, seed, time_limit):
        calls.append((seed, time_limit))
        return strongest_link(network)

    run(SMALL | {"methods": [method], "time_limit": 3, "sweep": {}}, tmp_path)
    assert calls == [(draw, 3) for draw in range(6)]


def test_a_plan_cannot_claim_a_proof(tmp_path):
    def boastful(network):
        plan = apportion.solve(network.replace(max_power_w=1e-30), method="bb")
        assert (plan.bound, plan.status) == (0, "optimal")
        return plan

    rows = timeless(run(SMALL | {"methods": [boastful]}, tmp_path))
    assert {(row["num_served"], row["status"]) for row in rows} == {(0, "feasible")}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda network: strongest_link(network, 1.01), "over its maximum power"),
        (lambda network: strongest_link(network, np.nan), "is nan"),
        (lambda network: ([0], [0.1]), "has shape (1,)"),
        (lambda network: None, "returned a NoneType; return (ap, power_w)"),
        (
            lambda network: dataclasses.replace(
                apportion.solve(network, method="bb"), throughput=99.0
            ),
            "the plan is invalid: the throughput is",
        ),
    ],
)
def test_an_invalid_plan_is_a_failed_row(tmp_path, method, message):
    for row in timeless(run(SMALL | {"methods": [method]}, tmp_path, draws=1)):
        assert (row["status"], row["num_served"]) == ("failed", None)
        assert message in row["error"]


def test_a_failure_is_recorded_and_the_rest_go_on(tmp_path):
    def fragile(network, seed):
        return strongest_link(network, 1 / (seed != 2))

    campaign = run(SMALL | {"methods": [fragile, "bb"], "sweep": {}}, tmp_path)
    (failed,) = [row for row in timeless(campaign) if row["error"]]
    assert (failed["draw"], failed["error"]) == (2, "ZeroDivisionError: division by zero")
    assert failed["seed"] == timeless(campaign)[5]["seed"]
    first, second = campaign.summary.to_pylist()
    assert (first["draws"], first["failed"], first["num_served_mean"]) == (6, 1, 1)
    assert second["failed"] == 0


def test_a_limit_is_counted(tmp_path):
    methods = ["bb", {"method": "bb", "name": "cut", "options": {"max_nodes": 1}}]
    summary = run(SMALL | {"methods": methods}, tmp_path).summary
    assert summary["limited"].to_pylist() == [0, 6, 0, 6]


def test_only_missing_draws_run_again(tmp_path):
    seen, stop_at = [], [4]

    def counted(network, seed):
        if seed in stop_at:
            raise KeyboardInterrupt
        seen.append(seed)
        return strongest_link(network)

    spec = SMALL | {"methods": [counted], "sweep": {}}
    with suppress(KeyboardInterrupt):
        run(spec, tmp_path / "a")
    with pytest.raises(apportion.InputError, match="has not finished"):
        apportion.read_campaign(tmp_path / "a")
    stop_at.clear()
    run(spec, tmp_path / "a")
    assert seen.count(0) == 1
    seen.clear()
    assert len(run(spec, tmp_path / "a", draws=2).rows) == 2
    longer = run(spec, tmp_path / "a", draws=8)
    assert seen == [6, 7]
    assert timeless(longer) == timeless(run(spec, tmp_path / "b", draws=8))


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"seed": 8}, "seed"),
        ({"sweep": {"demand": [1.0, 0.5]}}, r"\[sweep\] demand"),
        ({"network": {"num_aps": 2, "num_devices": 6}}, r"\[network\] num_devices"),
        ({"methods": ["bb"]}, "methods"),
        ({"time_limit": 1}, "the code or settings of method 'equal-pa"),
    ],
)
def test_another_campaigns_folder_is_refused_untouched(tmp_path, change, place):
    run(SMALL, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(apportion.InputError, match=f"another campaign: the two differ in {place}"):
        run(SMALL | change, tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_edited_function_is_another_method():
    def closure(share):
        return lambda network: strongest_link(network, share)

    def fingerprint(method):
        return load_spec(SMALL | {"methods": [method]}).document()["methods"][0]["method"]

    functions = [
        lambda network: strongest_link(network, 0.5),
        lambda network: strongest_link(network, 0.6),
        closure(0.5),
        closure(0.6),
        functools.partial(strongest_link, share=0.5),
        functools.partial(strongest_link, share=0.6),
    ]
    assert len(set(map(fingerprint, functions))) == len(functions)
    assert fingerprint(closure(0.5)) == fingerprint(functions[2])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.csv", "mine", "results.csv would be overwritten"),
        ("campaign.json", "[]", "not the record of a campaign"),
        ("campaign.json", '{"format": 2}', "format 2 is newer"),
    ],
)
def test_other_files_are_not_overwritten(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(apportion.InputError, match=message):
        run(SMALL, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_rows_of_two_versions_are_not_mixed(tmp_path, monkeypatch):
    run(SMALL, tmp_path)
    monkeypatch.setattr(folder, "__version__", "99.0")
    with pytest.raises(apportion.InputError, match=r"may differ from those of 99\.0"):
        run(SMALL, tmp_path)


def test_a_second_run_is_kept_out(tmp_path):
    with (
        folder.claim(tmp_path, load_spec(SMALL)),
        pytest.raises(apportion.InputError, match="a campaign is running"),
    ):
        run(SMALL, tmp_path)


def test_a_damaged_journal_is_named(tmp_path):
    run(SMALL, tmp_path)
    (tmp_path / "journal.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(apportion.InputError, match=r"journal\.sqlite: .* delete it"):
        run(SMALL, tmp_path)


@pytest.mark.parametrize(
    "method",
    [
        {"method": "bb", "options": {"order": [9, 8]}},
        {"method": "brute-force", "options": {"max_choices": 1500}},
    ],
)
def test_options_are_tried_on_the_campaigns_own_networks(tmp_path, method):
    """One AP with 10 devices has a device 9, and 2^10 choices."""
    spec = {"draws": 2, "methods": [method], "network": {"num_aps": 1, "num_devices": 10}}
    assert run(spec, tmp_path).rows["num_served"].to_pylist() == [3, 3]


def test_a_method_that_takes_no_point_is_refused_before_any_work(tmp_path):
    spec = SMALL | {"network": SMALL["network"] | {"weight": [1, 2, 3, 4, 5]}}
    with pytest.raises(apportion.InputError, match="cannot honour unequal weights"):
        run(spec, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_required_devices_that_do_not_fit_only_fail_their_rows(tmp_path):
    """Two APs cannot serve five devices at 1 bit/s/Hz."""
    spec = SMALL | {"methods": ["auto"], "sweep": {"demand": [1.0], "required": [True]}}
    assert run(spec, tmp_path).summary["failed"].to_pylist() == [6]


def test_an_infinite_parameter_is_stored_as_strict_json_and_resumes(tmp_path):
    spec = SMALL | {"methods": [{"method": "bb", "name": "Infinity"}]}
    spec["sweep"] = {"max_rate": [np.inf, 1.0]}
    first = timeless(run(spec, tmp_path))
    stored = json.loads((tmp_path / folder.MANIFEST).read_text(), parse_constant=pytest.fail)
    assert stored["spec"]["sweep"] == spec["sweep"]
    assert timeless(run(spec, tmp_path)) == first
