"""Format 2, and radios from files and flags."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from apportion import (
    InputError,
    Radio,
    generate,
    read_network,
    read_plan,
    solve,
    verify,
    write_network,
    write_plan,
)
from apportion.model.network import arguments
from tests.airtime import naive
from tests.support import OFFICE, ROOT, run_cli, seeds

STORED = Path(__file__).with_name("format2")
SURVEY = (OFFICE, "--values", "rssi-dbm")


@pytest.mark.parametrize("extension", ["json", "npz"])
def test_networks_come_back_exactly(extension, tmp_path):
    for seed in seeds(40):
        write_network(network := naive.tiny(seed), path := tmp_path / f"network.{extension}")
        np.testing.assert_equal(arguments(read_network(path)), arguments(network))


@pytest.mark.parametrize("extension", ["json", "csv", "npz"])
def test_plans_come_back_exactly(extension, tmp_path):
    networks = [naive.tiny(seed).replace(required=None) for seed in seeds(40)]
    networks += [generate(*size, seed=0, radio="lte") for size in ((0, 2), (2, 0), (0, 0))]
    for network in networks:
        write_plan(plan := solve(network), path := tmp_path / f"plan.{extension}")
        again = read_plan(path)
        for field in fields(plan):
            np.testing.assert_equal(getattr(again, field.name), getattr(plan, field.name))


def test_only_what_needs_it_is_format_2(tmp_path):
    for radio, version in ((None, 1), ("lte", 2)):
        network = generate(2, 3, seed=0, radio=radio)
        write_network(network, tmp_path / "network.json")
        write_plan(solve(network), tmp_path / "plan.json")
        assert [json.loads(path.read_text())["format"] for path in tmp_path.iterdir()] == [
            version
        ] * 2


@pytest.mark.parametrize("network_file", ["network.json", "network.npz"])
@pytest.mark.parametrize("plan_file", ["plan.json", "plan.csv", "plan.npz"])
def test_the_stored_samples_open(network_file, plan_file):
    network, plan = read_network(STORED / network_file), read_plan(STORED / plan_file)
    assert (network.radio.channels, network.ap_channels) == ((36, 44), ((44,), None, None))
    assert (plan.ap_channel[0], plan.ap_power_w[2], plan.num_served) == (44, 0.01, 6)
    assert verify(network, plan).problems == ()


def test_a_sorted_csv_verifies_and_an_edited_setting_does_not_pass(tmp_path):
    header, *rows = (STORED / "plan.csv").read_text().splitlines()
    (path := tmp_path / "plan.csv").write_text("\n".join([header, *rows[::-1]]))
    assert run_cli("verify", STORED / "network.json", path).code == 0
    path.write_text(path.read_text().replace(",44,", ",36,", 1))
    with pytest.raises(InputError, match="has channel '36', but the summary gives its AP 44"):
        read_plan(path)


def test_a_radio_file_sets_the_radio_and_single_aps():
    network = read_network(
        OFFICE, values="rssi-dbm", radio=ROOT / "examples" / "radio.toml", demand="4Mbit/s"
    )
    assert network.radio == Radio.preset("wifi-5", width_mhz=40, channels=[36, 44])
    assert network.demand == pytest.approx(0.1)
    plan = solve(network)
    assert (plan.ap_channel[0], plan.ap_power_w[2]) == pytest.approx((36, 10**1.1 / 1000))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("channels = [1, 6", "not valid TOML"),
        ('preset = "lte"\nchanel = [1]', "'chanel' is not a key"),
        ("[radio]\nchannels = [1]", "'radio' is not a key"),
        ('[aps.lobby]\npreset = "lte"', "go above the first"),
        ("aps = 3", "a table for each AP"),
        ("[aps.attic]\npower_dbm = 3", "'attic', which is no AP"),
        ("[aps.lobby]\npower_dbm = 40", "maximum power"),
    ],
)
def test_a_wrong_radio_file_is_explained(text, words, tmp_path):
    (path := tmp_path / "radio.toml").write_text(text)
    result = run_cli("solve", *SURVEY, "--radio", path)
    assert result.code == 2
    assert words in result.err


def test_flags_choose_and_change_a_radio(tmp_path):
    flags = ("--radio", "wifi-2.4", "--channels", "1, 11", "--no-steering", "--demand", "2Mbit/s")
    plan = json.loads(run_cli("solve", *SURVEY, *flags, "--json").out)
    assert {ap["channel"] for ap in plan["aps"]} == {1, 11}
    assert (plan["objective"], plan["devices"][0]["demand"]) == (
        "served-then-headroom",
        pytest.approx(0.1),
    )
    summary = run_cli("solve", *SURVEY, *flags, "--out", tmp_path / "plan.csv").out
    assert all(word in summary for word in ("Headroom", "Channel", "estimated"))
    assert run_cli("verify", OFFICE, tmp_path / "plan.csv", *SURVEY[1:], *flags).code == 0
    assert "made with --radio" in run_cli("verify", OFFICE, tmp_path / "plan.csv", *SURVEY[1:]).err
    changed = read_network(STORED / "network.json", channels=[44, 48], steering=False)
    assert (changed.radio.channels, changed.radio.steering) == ((44, 48), False)
    assert "needs a radio" in run_cli("solve", *SURVEY, "--no-steering").err


def test_compare_runs_the_methods_of_the_radio_model():
    found = json.loads(run_cli("compare", STORED / "network.json", "--json").out)
    names = [entry["method"] for entry in found["methods"]]
    assert (names, found["not_run"]) == (
        ["auto", "exact", "full-power", "openwifi-rrm", "load-aware"],
        [],
    )
