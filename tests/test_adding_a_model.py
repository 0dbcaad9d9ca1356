"""The toy model in docs/development.md works throughout, from a folder of its own."""

import json
import re
import sys

import pytest

import apportion
from apportion import InputError, Network
from apportion.controller.planner import Planner
from apportion.radio_models import models
from tests.support import ROOT, run_cli

# AP 0 reaches all three devices, and AP 1 only the first. So the best plan gives AP 0 another.
NETWORK = Network([[3, 3, 1], [3, 0, 0]], demand=2, noise_w=1, max_power_w=1, bandwidth_hz=1)


@pytest.fixture(autouse=True)
def toy_folder(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "model.py").write_text(re.search(r"(?s)```python\n(.*?)```", page)[1])
    monkeypatch.setattr(apportion, "__path__", [*apportion.__path__, str(tmp_path)])
    monkeypatch.chdir(tmp_path)
    models.cache_clear()
    yield
    models.cache_clear()
    for name in ("apportion.toy", "apportion.toy.model"):
        sys.modules.pop(name, None)


def test_the_library_solves_checks_and_verifies_by_it():
    plan = apportion.solve(NETWORK)
    assert (plan.ap.tolist(), plan.rate.tolist(), plan.status) == ([1, 0, -1], [2, 2, 0], "optimal")
    assert apportion.verify(NETWORK, plan)
    assert not apportion.verify(NETWORK.replace(bandwidth_hz=2), plan)  # There the APs interfere.
    assert apportion.check(NETWORK).answer == "infeasible"
    assert Planner(method="matching").replan(NETWORK, None).plan.num_served == 2


def test_commands_take_its_method_and_use_its_words():
    apportion.write_network(NETWORK, "toy.json")
    solved = run_cli("solve", "toy.json", "--method", "matching", "--out", "plan.json")
    assert re.search(r"Idle APs +0", solved.out)
    assert run_cli("verify", "toy.json", "plan.json").code == 0
    compared = json.loads(run_cli("compare", "toy.json", "--json").out)
    assert "matching" in json.dumps(compared)


def test_a_campaign_runs_it():
    network = {"num_aps": 2, "num_devices": 5, "bandwidth_hz": 1}
    spec = {"draws": 2, "methods": ["matching"], "network": network}
    rows = apportion.run_campaign(spec, "campaign", workers=1).rows
    assert rows["num_served"].to_pylist() == [2, 2]


@pytest.mark.parametrize("tool", ["tradeoff", "schedule", "explain"])
def test_a_tool_that_it_does_not_offer_says_so(tool):
    arguments = [apportion.solve(NETWORK)] * (tool == "explain")
    with pytest.raises(InputError, match=f"{tool} is not offered with one device for each AP"):
        getattr(apportion, tool)(NETWORK, *arguments)
