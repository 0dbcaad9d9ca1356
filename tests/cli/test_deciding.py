"""The commands tradeoff, schedule, explain, stress and report."""

import csv
import json
from pathlib import Path

import pytest

from apportion import read_network, read_plan, verify, write_network, write_plan
from apportion.base.text import rounded_down
from tests.planning.naive import plan_of, unit_network
from tests.support import run_cli

NAMES = ["=1+1", "[red]b", "c", "d\x1b[2J", "far"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """One AP that serves three, is full for a fourth and cannot reach a fifth."""
    monkeypatch.chdir(tmp_path)
    network = unit_network([[8.0, 4.0, 2.0, 1.0, 1e-3]], device_names=NAMES, weight=[1, 2, 2, 1, 1])
    write_network(network, "net.json")
    write_plan(plan_of(network, {0: 0, 1: 0, 2: 0}), "plan.json")


def done(*args):
    run = run_cli(*args)
    assert run.code == 0, run.err
    assert "\x1b" not in run.out + run.err
    return run.out


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_tradeoff():
    out = done("tradeoff", "net.json", "--out", "a.csv", "--plot", "a.svg", "--plans", "plans")
    assert "3 plans for 5 devices" in out
    assert [row["num_served"] for row in rows("a.csv")] == ["3", "2", "1"]
    assert "Devices served" in Path("a.svg").read_text()
    assert verify(read_network("net.json"), read_plan("plans/served-2.json"))
    points = json.loads(done("tradeoff", "net.json", "--json", "--out", "b.png"))["points"]
    assert [point["num_served"] for point in points] == [3, 2, 1]
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


def test_schedule():
    out = done("schedule", "net.json", "--out", "a.csv", "--plans", "slots")
    assert "2, for 4 of 5 devices" in out
    assert "[red]b" in out
    assert [row["status"] for row in rows("a.csv")] == ["served"] * 4 + ["unservable"]
    assert verify(read_network("net.json"), read_plan("slots/slot-2.json"))
    document = json.loads(done("schedule", "net.json", "--json"))
    assert (document["num_slots"], document["bound"], document["unservable"]) == (2, 2, ["far"])
    names = [device["name"] for slot in document["slots"] for device in slot["devices"]]
    assert sorted(names) == NAMES[:4]


def test_explain():
    assert "AP full" in done("explain", "net.json", "plan.json", "--out", "a.csv")
    assert rows("a.csv")[0]["displaces"] == "'=1+1"
    document = json.loads(done("explain", "net.json", "--json", "--out", "a.json"))
    assert document == json.loads(Path("a.json").read_text(encoding="utf-8"))
    assert [device["reason"] for device in document["devices"]] == ["ap-full", "out-of-range"]
    run = run_cli("explain", "net.json", "plan.json", "--device", "c", "--device", "far")
    assert "'c' is served" in run.err
    assert "AP full" not in run.out


def test_stress():
    out = done("stress", "net.json", "plan.json", "--shadowing-db", 3, "--out", "a.csv")
    assert "10,000 draws with shadowing 3 dB" in out
    # At the least power, any fade at all is a miss.
    assert [float(row["outage"]) for row in rows("a.csv")] == pytest.approx([0.5] * 3, abs=0.02)
    document = json.loads(done("stress", "net.json", "plan.json", "--csi-error", 0.05, "--json"))
    assert (document["csi_error"], len(document["devices"])) == (0.05, 3)


def test_a_plan_for_an_outage_passes_its_stress_test_and_says_what_explain_ignores():
    done("solve", "net.json", "--outage", 0.05, "--shadowing-db", 3, "--out", "safe.json")
    out = done("stress", "net.json", "safe.json", "--shadowing-db", 3, "--json")
    assert json.loads(out)["worst"] < 0.06
    assert "limits outage" in done("explain", "net.json", "safe.json")


def test_what_only_the_outage_limit_keeps_out_is_labelled_so():
    write_network(unit_network([[0.02]], demand=1), "weak.json")
    done("solve", "weak.json", "--outage", 0.05, "--shadowing-db", 6, "--out", "safe.json")
    assert "Outage limit" in done("explain", "weak.json", "safe.json")
    done("report", "weak.json", "safe.json")
    assert "Outage limit" in Path("report.html").read_text(encoding="utf-8")


def test_report():
    done("report", "net.json")
    assert "<h1>Plan for net.json</h1>" in Path("report.html").read_text(encoding="utf-8")
    done("report", "net.json", "plan.json", "--out", "a.html", "--title", "<i>")
    assert "<h1>&lt;i&gt;</h1>" in Path("a.html").read_text(encoding="utf-8")


def test_long_tables_are_cut():
    write_network(unit_network([[1.0] * 100]), "long.json")
    assert "and 77 more devices" in done("explain", "long.json")
    assert "and 14 more slots" in done("schedule", "long.json")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stress net.json", "nothing says how the channel varies"),
        ("explain net.json plan.json --demand 1", "does not fit the network"),
        ("explain net.json plan.json --method exact", "solved already"),
        ("explain net.json plan.json --out plan.json", "would write over the plan"),
        ("explain net.json --device nobody", "no device 'nobody'"),
        ("schedule net.json --out net.json", "would write over the input"),
        ("schedule net.json --plans .", "not empty"),
        ("schedule net.json --plans net.json", "is a file"),
        ("tradeoff net.json --plans no/such", "there is no folder"),
        ("tradeoff net.json --plot a.csv", "must end in .png"),
        ("report net.json --out a.pdf", "must end in .html"),
    ],
)
def test_bad_input(line, message):
    run = run_cli(*line.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_a_demand_that_fits_is_never_rounded_up():
    assert list(map(rounded_down, [0.29999, 0.3, 0.0, 1.2399e-7])) == [
        "0.299",
        "0.3",
        "0",
        "1.23e-07",
    ]
