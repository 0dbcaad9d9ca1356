"""Waiting, bursts and failures, with the solver held up or broken on purpose."""

import logging
import sqlite3
import threading
from dataclasses import replace

import pytest

import apportion
from apportion.controller import planner
from tests.controller.servers import PATIENCE_S, eventually, in_process, metric, ok, served

ON_A = {"gain_db": {"a": -80}}


def broken(*args, **keywords):
    raise ZeroDivisionError("on purpose")


@pytest.fixture
def gate(monkeypatch):
    """Solves wait until `gate.set()`, as they do for a compile. `gate.calls` counts them."""
    gate = threading.Event()
    gate.calls = 0

    def held(*args, **keywords):
        gate.calls += 1
        gate.wait(PATIENCE_S)
        return apportion.solve(*args, **keywords)

    monkeypatch.setattr(planner, "solve", held)
    yield gate
    gate.set()


def test_a_burst_is_acknowledged_during_a_solve_and_shares_the_next(client, gate):
    ok(client.put("/v1/devices/d0", json=ON_A))
    eventually(lambda: gate.calls)
    for n in range(1, 20):
        ok(client.put(f"/v1/devices/d{n}", json=ON_A))
    waiting = client.start("GET", "/v1/plan")
    health = ok(client.get("/health"))
    assert (health["status"], health["revision"]) == ("ok", 21)
    assert not waiting.done()
    gate.set()
    assert len(ok(waiting.result(PATIENCE_S))["devices"]) == 20
    assert gate.calls == 2
    assert metric(client, "plan_delay_seconds_count") == metric(client, "changes_total") == 21


def test_the_effort_follows_the_size_of_the_change(client, monkeypatch):
    def effort_after(batch):
        ok(client.post("/v1/batch", json=batch))
        return ok(client.get("/v1/plan"))["details"]["effort"]

    def telling(network, **keywords):
        plan = apportion.solve(network, **keywords)
        return replace(plan, details={"effort": keywords["options"].get("effort", 1)})

    monkeypatch.setattr(planner, "solve", telling)
    assert effort_after({"devices": {f"d{n}": ON_A for n in range(19)}}) == 1  # No plan to mend.
    assert effort_after({"devices": {"d0": ON_A}}) == pytest.approx(2)
    assert effort_after({"aps": {"a": {}}}) == 1
    for aps in ({"a": {"max_power_dbm": 20}}, {"c": {}}, {"b": None}):
        assert effort_after({"aps": aps}) == pytest.approx(20)


def test_a_long_poll_ends_with_the_next_plan(client):
    waiting = client.start("GET", "/v1/aps/a/plan?after=1&wait=300")
    assert ok(client.get("/v1/aps/a/plan?after=1&wait=0.05"))["revision"] == 1
    assert not waiting.done()
    ok(client.put("/v1/devices/d", json=ON_A))
    part = ok(waiting.result(PATIENCE_S))
    assert (part["revision"], served(part)) == (2, {"d": "a"})


@pytest.mark.parametrize("after", [0, 99])
def test_a_long_poll_from_another_revision_does_not_wait(client, after):
    assert ok(client.start("GET", f"/v1/plan?after={after}&wait=300").result(60))["revision"] == 1


def test_a_long_poll_learns_that_its_ap_has_gone(client):
    waiting = client.start("GET", "/v1/aps/a/plan?after=1&wait=300")
    ok(client.delete("/v1/aps/a"))
    assert waiting.result(PATIENCE_S).status_code == 404


def test_a_failed_solve_keeps_what_still_holds_and_says_so(client, monkeypatch, caplog):
    devices = {"stays": ON_A, "fades": {"gain_db": {"b": -80}}}
    ok(client.post("/v1/batch", json={"devices": devices}))
    assert ok(client.get("/v1/plan"))["num_served"] == 2
    with monkeypatch.context() as patch:
        patch.setattr(planner, "solve", broken)
        ok(client.put("/v1/devices/fades", json={"gain_db": {"b": -200}}))
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], served(plan), plan["dropped"]) == (3, {"stays": "a"}, 1)
        ok(client.put("/v1/devices/new", json=ON_A))
        ok(client.get("/v1/plan"))
    health = ok(client.get("/health"))
    assert (health["status"], health["problems"]) == ("degraded", [plan["problem"]])
    assert "ZeroDivisionError: on purpose" in plan["problem"]
    assert [r.message for r in caplog.records if r.levelno == logging.ERROR] == [plan["problem"]]
    assert (metric(client, "healthy"), metric(client, "failed_solves_total")) == (0, 2)

    ok(client.post("/v1/batch", json={}))
    assert served(ok(client.get("/v1/plan"))) == {"stays": "a", "new": "a"}
    assert ok(client.get("/health"))["status"] == "ok"


def test_a_plan_that_does_not_verify_is_never_published(client, monkeypatch):
    def boastful(*args, **keywords):
        plan = apportion.solve(*args, **keywords)
        return replace(plan, power_w=plan.power_w + 1)

    monkeypatch.setattr(planner, "solve", boastful)
    ok(client.put("/v1/devices/d", json=ON_A))
    plan = ok(client.get("/v1/plan"))
    assert [ap["power_w"] for ap in plan["aps"]] == [0, 0]
    assert "over its maximum power" in plan["problem"]


def test_with_no_plan_at_all_readers_are_told_and_changes_go_on(client, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(planner, "verify", broken)
        ok(client.put("/v1/devices/d", json=ON_A))
        assert client.get("/v1/plan").status_code == 503
        assert ok(client.get("/health"))["status"] == "degraded"
    ok(client.delete("/v1/devices/d"))
    assert ok(client.get("/v1/plan"))["revision"] == 3


def test_required_devices_that_conflict_leave_out_the_newcomer(client):
    """At 1 bit/s/Hz an AP serves one device."""
    needy = {**ON_A, "demand": 1, "required": True}
    others = {"heavy": {**ON_A, "weight": 1e6}, "apart": {"gain_db": {"b": -80}}}
    ok(client.post("/v1/batch", json={"devices": {"first": needy}}))
    ok(client.get("/v1/plan"))
    ok(client.post("/v1/batch", json={"devices": {"second": needy, **others}}))
    plan = ok(client.get("/v1/plan"))
    assert served(plan) == {"first": "a", "heavy": "a", "apart": "b"}
    assert plan["unmet_required"] == ["second"]
    assert "leaves out second" in ok(client.get("/health"))["problems"][0]
    assert client.get("/").status_code == 200
    ok(client.delete("/v1/devices/first"))
    assert ok(client.get("/v1/plan"))["unmet_required"] == []
    assert ok(client.get("/health"))["status"] == "ok"


def test_a_full_disk_refuses_the_change_and_loses_nothing(client):
    ok(client.get("/v1/plan"))
    database = client.controller.ledger.store._db
    database.execute("PRAGMA max_page_count = 1")  # SQLite takes this as "no more than now".
    batch = {"aps": {"c": {}}, "devices": {f"{n:0200}": ON_A for n in range(90)}}
    response = client.post("/v1/batch", json=batch)
    assert response.status_code == 503
    assert "disk is full" in ok(client.get("/health"))["problems"][0]
    assert ok(client.get("/v1/network")) == {"aps": {"a": {}, "b": {}}, "devices": {}}
    assert client.delete("/v1/aps/c").status_code == 404
    database.execute("PRAGMA max_page_count = 100000")
    assert ok(client.post("/v1/batch", json=batch)) == {"revision": 2}
    ok(client.get("/v1/plan"))
    assert ok(client.get("/health"))["status"] == "ok"


def test_a_plan_that_cannot_be_stored_is_still_published(client, monkeypatch):
    def full(document):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(client.controller.ledger.store, "write_plan", full)
    ok(client.put("/v1/devices/d", json=ON_A))
    assert served(ok(client.get("/v1/plan"))) == {"d": "a"}
    assert "cannot be stored" in ok(client.get("/health"))["problems"][0]


def test_a_restart_publishes_the_same_plan_without_solving(tmp_path, monkeypatch):
    with in_process(tmp_path, seed=apportion.generate(4, 40, seed=0)) as client:
        before = client.get("/v1/plan").content
    monkeypatch.setattr(planner, "solve", broken)
    with in_process(tmp_path) as client:
        assert client.get("/v1/plan").content == before


def test_a_restart_behind_its_changes_starts_from_the_stored_plan(tmp_path):
    """Either device alone fills the AP, and a cold solve would take the nearer."""
    old, new = ({"demand": 1, "gain_db": {"a": db}} for db in (-100, -60))
    with in_process(tmp_path) as client:
        ok(client.post("/v1/batch", json={"aps": {"a": {}}, "devices": {"old": old}}))
        ok(client.get("/v1/plan"))
        client.controller.ledger.store.write_plan = lambda document: None
        ok(client.put("/v1/devices/new", json=new))
    with in_process(tmp_path) as client:
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], served(plan)) == (2, {"old": "a"})


@pytest.mark.parametrize("cause", ["radio", "objective", "damage", "failure"])
def test_a_restart_that_needs_another_plan_moves_the_revision_on(tmp_path, monkeypatch, cause):
    with monkeypatch.context() as patch:
        if cause == "failure":
            patch.setattr(planner, "solve", broken)
        with in_process(tmp_path, seed=apportion.generate(2, 5, seed=0)) as client:
            assert ok(client.get("/v1/plan"))["revision"] == 1
            if cause == "damage":
                client.controller.ledger.store.write_plan(b"[1")
    changed = {"radio": {"flags": {"demand": "0.1"}}, "objective": {"objective": "served"}}
    with in_process(tmp_path, **changed.get(cause, {})) as client:
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], plan["problem"]) == (2, None)
        assert plan["num_served"] > 0
