"""The controller under a radio."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

import apportion
from apportion.controller import planner
from apportion.controller.store import FORMAT
from tests.controller.servers import in_process, metric, ok, served
from tests.support import ROOT

# Each device takes 0.3 of an AP's time, so three fit on a channel that two APs share.
FLAGS = {"radio": {"preset": "wifi-2.4", "rates": [(0, 1)], "collision_share": 0}, "demand": 0.3}
APS = {"a": {"channel": 6, "hears_db": {"b": -70}}, "b": {"channel": 6, "hears_db": {"a": -70}}}


def devices(count):
    return {f"d{n}": {"gain_db": {"ab"[n % 2]: -60}} for n in range(count)}


def channels(plan):
    return [ap["channel"] for ap in plan["aps"]]


def after(client, **batch):
    ok(client.post("/v1/batch", json=batch))
    plan = ok(client.get("/v1/plan"))
    assert plan["problem"] is None
    return plan


def test_channels_change_only_for_more_than_one_device(tmp_path):
    with in_process(tmp_path, flags=FLAGS) as client:
        plan = after(client, aps=APS, devices=devices(4))
        assert (channels(plan), plan["num_served"], plan["channel_changes"]) == ([6, 6], 3, 0)
        plan = after(client, devices=devices(6))
        assert (channels(plan).count(6), plan["num_served"], plan["channel_changes"]) == (1, 6, 1)
        assert channels(after(client, aps=APS)) == channels(plan)
        part = ok(client.get("/v1/aps/a/plan"))
        assert (part["channel"], part["power_w"] > 0) == (channels(plan)[0], True)
        assert metric(client, "channel_changes_total") == 1
        assert "Who contends" in client.get("/").text
    with in_process(tmp_path) as client:
        assert channels(ok(client.get("/v1/plan"))) == channels(plan)


def test_the_gain_that_is_needed_can_be_stated(tmp_path):
    with in_process(tmp_path, flags=FLAGS, channel_gain=1.5) as client:
        assert channels(after(client, aps=APS, devices=devices(6))) == [6, 6]


def test_an_ap_that_reports_a_new_channel_is_left_on_it(tmp_path):
    with in_process(tmp_path, flags=FLAGS) as client:
        after(client, aps=APS, devices=devices(2))
        report = {"channel": 13, "neighbours": [{"channels": [11], "airtime": 0.5}]}
        plan = after(client, aps={"b": report})
        assert (channels(plan), plan["channel_changes"]) == ([6, 13], 0)
        assert plan["headroom"] < 0.44 / 0.3


def test_devices_that_move_set_off_no_channel_change(tmp_path):
    floor = apportion.generate(4, 60, seed=1, indoor=True, radio="wifi-2.4", demand=0.4)
    with in_process(tmp_path, seed=floor) as client:
        first = ok(client.get("/v1/plan"))
        for n in range(20):
            gain_db = dict(
                zip(floor.ap_names, (10 * np.log10(floor.gain[:, -n])).tolist(), strict=True)
            )
            assert channels(
                after(client, devices={f"device{n}": {"gain_db": gain_db}})
            ) == channels(first)


def test_a_survey_seeds_the_same_network(tmp_path):
    survey = apportion.read_network(
        ROOT / "examples" / "library.csv", radio="wifi-2.4", own="Library*"
    )
    with in_process(tmp_path, seed=survey) as client:
        network = client.controller.ledger.snapshot().network
        assert (network.radio, network.current_channel) == (survey.radio, survey.current_channel)
        (tmp_path / "plan.json").write_bytes(client.get("/v1/plan").content)
        assert apportion.verify(survey, apportion.read_plan(tmp_path / "plan.json"))


def test_a_failed_solve_keeps_what_still_fits(tmp_path, monkeypatch):
    with in_process(tmp_path, flags=FLAGS) as client:
        before = after(client, aps=APS, devices=devices(3))
        monkeypatch.setattr(planner, "solve", None)
        ok(client.put("/v1/devices/d0", json={"gain_db": {"a": -130}}))
        plan = ok(client.get("/v1/plan"))
    assert "the solve failed" in plan["problem"]
    assert (channels(plan), served(plan)) == (channels(before), {"d1": "b", "d2": "a"})


def test_a_state_of_format_1_is_migrated_and_may_then_get_a_radio(tmp_path):
    shutil.copy(Path(__file__).with_name("state-format-1.db"), tmp_path / "apportion.db")
    with in_process(tmp_path) as client:
        network = ok(client.get("/v1/network"))
    with in_process(tmp_path, flags={"radio": "lte"}) as client:
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], plan["problem"], channels(plan)) == (3, None, [0, 0])
        assert ok(client.get("/v1/network")) == network
        assert client.controller.ledger.snapshot().network.bandwidth_hz == 20e6
    with closing(sqlite3.connect(tmp_path / "apportion.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (FORMAT,)


def test_the_sample_of_format_2_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("state-format-2.db"), tmp_path / "apportion.db")
    with in_process(tmp_path) as client:
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], channels(plan), plan["num_served"]) == (1, [6, 6], 3)
        assert ok(client.get("/v1/aps/a")) == APS["a"]
