import json
import math
from urllib.parse import quote

import pytest

import apportion
from apportion.controller import replies
from apportion.controller.roster import Limits
from tests.controller.servers import in_process, metric, ok, served

NEAR_A = {"gain_db": {"a": -70, "b": -110}}
NEAR_B = {"gain_db": {"a": -110, "b": -70}}


def test_a_new_server_has_an_empty_plan(tmp_path):
    with in_process(tmp_path) as client:
        plan = ok(client.get("/v1/plan"))
        assert (plan["revision"], plan["num_served"], plan["aps"], plan["devices"]) == (
            0,
            0,
            [],
            [],
        )
        assert ok(client.get("/health"))["status"] == "ok"
        assert client.get("/").status_code == 200


def test_one_link_gets_the_whole_budget(tmp_path):
    """20 dBm over -100 dB against -110 dBm of noise is an SINR of 1,000."""
    with in_process(tmp_path, flags={"noise_dbm": -110}) as client:
        assert ok(client.put("/v1/aps/a", json={"max_power_dbm": 20})) == {"revision": 1}
        ok(client.put("/v1/devices/d", json={"demand": 0.5, "gain_db": {"a": -100}}))
        plan = replies.Plan.model_validate(ok(client.get("/v1/plan")))
    assert (plan.revision, plan.num_served, plan.bound, plan.status) == (2, 1, 1, "optimal")
    assert plan.aps[0].power_w == pytest.approx(0.1)
    assert plan.devices[0].rate == pytest.approx(math.log2(1001))


def test_each_plan_covers_the_changes_before_it(client):
    for n in range(6):
        revision = ok(client.put(f"/v1/devices/d{n}", json=NEAR_A))["revision"]
        plan = ok(client.get("/v1/plan"))
        assert plan["revision"] == revision
        assert [device["name"] for device in plan["devices"]] == [f"d{i}" for i in range(n + 1)]


def test_an_ap_gets_its_own_part(client):
    ok(client.post("/v1/batch", json={"devices": {"x": NEAR_A, "y": NEAR_B}}))
    plan, part = ok(client.get("/v1/plan")), ok(client.get("/v1/aps/b/plan"))
    assert part == {"format": 1, "revision": 2, **plan["aps"][1], "devices": plan["devices"][1:]}
    assert client.get("/v1/aps/c/plan?after=2").status_code == 404


def test_a_deleted_ap_takes_its_links_and_hands_over(client):
    ok(client.put("/v1/devices/x", json={**NEAR_A, "allowed": ["a", "b"], "demand": 10}))
    assert served(ok(client.get("/v1/plan"))) == {"x": "a"}
    ok(client.put("/v1/devices/x", json={**NEAR_A, "allowed": ["a", "b"]}))
    ok(client.get("/v1/plan"))
    ok(client.delete("/v1/aps/a"))
    plan = ok(client.get("/v1/plan"))
    assert (served(plan), plan["handovers"], plan["dropped"]) == ({"x": "b"}, 1, 0)
    ok(client.put("/v1/aps/a", json={}))
    assert ok(client.get("/v1/devices/x")) == {"gain_db": {"b": -110}, "allowed": ["b"]}
    ok(client.delete("/v1/aps/b"))
    assert ok(client.get("/v1/plan"))["num_served"] == 0
    assert (metric(client, "handovers_total"), metric(client, "dropped_devices_total")) == (1, 1)


def test_an_arrival_does_not_displace_an_equal(client):
    """At 1 bit/s/Hz an AP serves one device, and the newcomer would give more throughput."""
    ok(client.put("/v1/devices/old", json={"demand": 1, "gain_db": {"a": -100}}))
    ok(client.get("/v1/plan"))
    ok(client.put("/v1/devices/new", json={"demand": 1, "gain_db": {"a": -60}}))
    assert served(ok(client.get("/v1/plan"))) == {"old": "a"}
    ok(client.put("/v1/devices/new", json={"demand": 1, "gain_db": {"a": -60}, "weight": 2}))
    plan = ok(client.get("/v1/plan"))
    assert (served(plan), plan["dropped"]) == ({"new": "a"}, 1)


@pytest.mark.parametrize(
    "name",
    ["floor 1/hall", "a/plan", "100%", "%2F", "é 😀", "?#", "\0\n\x1b[2J", "'; DROP TABLE aps;--"],
)
def test_any_text_is_a_name(client, name):
    path = quote(name, safe="")
    ok(client.put(f"/v1/aps/{path}", json={}))
    ok(client.put(f"/v1/devices/{path}", json={"gain_db": {name: -80}}))
    part = ok(client.get(f"/v1/aps/{path}/plan"))
    assert (part["name"], served(part)) == (name, {name: name})
    assert ok(client.get("/v1/network"))["devices"] == {name: {"gain_db": {name: -80}}}
    ok(client.delete(f"/v1/devices/{path}"))
    assert client.get(f"/v1/devices/{path}").status_code == 404


def test_the_report_keeps_names_as_text(client):
    ok(client.post("/v1/batch", json={"devices": {"<img src=x>": NEAR_A}}))
    page = client.get("/")
    assert page.headers["content-type"].startswith("text/html")
    assert "img src=x" in page.text
    assert "<img src=x>" not in page.text


@pytest.mark.parametrize(
    ("path", "body", "status", "field"),
    [
        ("devices/d", '{"demand": 1}', 422, "gain_db"),
        ("devices/d", '{"gain_db": {}, "demand": -1}', 422, "demand"),
        ("devices/d", '{"gain_db": {}, "demand": "1"}', 422, "demand"),
        ("devices/d", '{"gain_db": {}, "demand": true}', 422, "demand"),
        ("devices/d", '{"gain_db": {}, "demand": NaN}', 422, "demand"),
        ("devices/d", '{"gain_db": {}, "max_rate": 1e999}', 422, "max_rate"),
        ("devices/d", '{"gain_db": {}, "max_rate": 1%s}' % ("0" * 400), 422, "max_rate"),
        ("devices/d", '{"gain_db": {}, "demnad": 1}', 422, "demnad"),
        ("devices/d", '{"gain_db": {}, "allowed": ["c"]}', 422, "allowed"),
        ("devices/d", '{"gain_db": {}, "position_m": [1]}', 422, "position_m"),
        ("devices/d", '{"gain_db": {"a": -Infinity}}', 422, "gain_db.a"),
        ("devices/d", '{"gain_db": {"a": 80}}', 422, "gain_db.a"),
        ("devices/d", '{"gain_db": {"a": 1e-8, "b": 0}}', 422, "gain_db"),
        ("devices/d", '{"gain_db": {"a": -80, "a": -70}}', 422, "a"),
        ("devices/d", '{"gain_db": {"c": -80}}', 422, "gain_db"),
        ("devices/d", '{"gain_db": {}, "allowed": ["\\ud800"]}', 422, "allowed.0"),
        ("devices/d", '{"gain_db": ', 400, "body"),
        ("devices/d", b'{"\xff": 1}', 400, "body"),
        pytest.param("devices/d", "[" * 50_000, 400, "body", id="deep"),
        ("devices/d", "[]", 422, "body"),
        ("devices/d", "null", 422, "body"),
        ("devices/d", "", 422, "body"),
        ("aps/a", '{"max_power_dbm": 1e308}', 422, "max_power_dbm"),
        ("aps/a", '{"max_power_dbm": 23, "max_power_w": 1}', 422, "body"),
        ("aps/%FF", "{}", 422, "name"),
        ("aps/" + "x" * 201, "{}", 422, "name"),
    ],
)
def test_a_bad_request_names_the_field_and_changes_nothing(client, path, body, status, field):
    response = client.put(f"/v1/{path}", content=body)
    assert (response.status_code, response.json()["field"]) == (status, field)
    assert response.json()["detail"].startswith(f"{field}: ")
    assert ok(client.get("/health"))["revision"] == 1
    assert ok(client.get("/v1/network")) == {"aps": {"a": {}, "b": {}}, "devices": {}}


@pytest.mark.parametrize("query", ["after=x", "wait=nan", "wait=301", "since=1"])
def test_a_bad_query_is_named(client, query):
    assert client.get(f"/v1/plan?{query}").json()["field"] == query.partition("=")[0]


def test_a_body_is_json_whatever_its_stated_type(client):
    """`curl -d` calls its body a form."""
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    ok(client.put("/v1/devices/d", content=json.dumps(NEAR_A), headers=form))


@pytest.mark.parametrize(
    ("last", "field"),
    [
        ({"gain_db": {"a": -80}}, "devices.last.gain_db"),  # The same batch deletes "a".
        ({"gain_db": {}, "weight": -1}, "devices.last.weight"),
        (None, "devices.last"),
    ],
)
def test_a_batch_applies_whole_or_not_at_all(client, last, field):
    batch = {"aps": {"a": None, "c": {}}, "devices": {"first": {"gain_db": {"c": -80}}}}
    before = ok(client.get("/v1/network"))
    spoiled = {**batch, "devices": {**batch["devices"], "last": last}}
    assert client.post("/v1/batch", json=spoiled).json()["field"] == field
    assert ok(client.get("/v1/network")) == before
    assert ok(client.post("/v1/batch", json=batch)) == {"revision": 2}
    assert served(ok(client.get("/v1/plan"))) == {"first": "c"}


def test_counts_are_limited(tmp_path):
    empty = {"gain_db": {}}
    with in_process(tmp_path, limits=Limits(aps=1, devices=2)) as client:
        ok(client.post("/v1/batch", json={"aps": {"a": {}}, "devices": {"x": empty, "y": empty}}))
        for path, body, flag in (("aps/b", {}, "--max-aps"), ("devices/z", empty, "--max-devices")):
            response = client.put(f"/v1/{path}", json=body)
            assert response.status_code == 409
            assert flag in response.text
        ok(client.put("/v1/devices/x", json=empty))
        ok(client.post("/v1/batch", json={"devices": {"z": empty, "x": None}}))
    with in_process(tmp_path, limits=Limits(aps=1, devices=1)) as client:
        ok(client.put("/v1/devices/y", json=empty))  # A lowered limit only stops growth.


def test_an_export_rebuilds_the_network_elsewhere(tmp_path_factory):
    network = apportion.generate(3, 12, seed=1)
    with in_process(tmp_path_factory.mktemp("first"), seed=network) as first:
        export = ok(first.get("/v1/network"))
    with in_process(tmp_path_factory.mktemp("second")) as second:
        ok(second.post("/v1/batch", json=export))
        assert second.controller.ledger.snapshot()[1].gain == pytest.approx(
            network.gain, abs=0, rel=1e-12
        )


def test_a_published_plan_is_a_plan_file_that_verifies(tmp_path):
    network = apportion.generate(4, 30, seed=2, max_power_w=[0.2, 0.1, 0.3, 0.7])
    with in_process(tmp_path, seed=network) as client:
        (tmp_path / "plan.json").write_bytes(client.get("/v1/plan").content)
    plan = apportion.read_plan(tmp_path / "plan.json")
    assert plan.num_served > 4
    assert apportion.verify(network, plan).problems == ()


def test_head_works_where_get_does_and_405_lists_every_method(tmp_path):
    with in_process(tmp_path) as client:
        ok(client.put("/v1/aps/a", json={}))
        for path in ("/", "/health", "/metrics", "/v1/plan", "/v1/aps/a", "/v1/aps/a/plan"):
            assert client.head(path).status_code == 200, path
        allowed = {"/v1/aps/a%2Fb": "DELETE, GET, HEAD, PUT", "/v1/batch": "POST"}
        for path, methods in (allowed | {"/health": "GET, HEAD"}).items():
            response = client.patch(path)
            assert (response.status_code, response.headers["allow"]) == (405, methods)


def test_a_heavier_device_takes_the_place_of_one_that_is_served(tmp_path):
    with in_process(tmp_path) as client:
        ok(client.put("/v1/aps/a", json={}))
        for name, weight in (("light", 1), ("heavy", 1.2)):
            body = {"gain_db": {"a": -80}, "demand": 1, "weight": weight}
            ok(client.put(f"/v1/devices/{name}", json=body))
            assert served(ok(client.get("/v1/plan"))) == {name: "a"}
