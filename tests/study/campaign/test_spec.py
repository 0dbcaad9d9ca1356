"""Reading a spec, and refusing a wrong one before any work."""

import numpy as np
import pytest

import apportion
from apportion.study.campaign.parameters import PARAMETERS, draw_seed, make_network
from apportion.study.campaign.spec import load_spec
from tests.study.campaign.support import SMALL
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "campaign.toml"


def test_points_are_each_case_with_each_combination():
    spec = load_spec(
        {
            "draws": 1,
            "methods": ["bb"],
            "network": {"num_devices": 3},
            "cases": [{"num_aps": 1}, {"num_aps": 2}],
            "sweep": {"fading": (True, False), "demand": np.array([0.5, 2])},
        }
    )
    assert [tuple(point.values()) for point in spec.grid.points] == [
        (aps, fading, demand) for aps in (1, 2) for fading in (True, False) for demand in (0.5, 2)
    ]


def test_generator_and_network_keywords_are_parameters():
    assert {"radius_m", "shadowing_db", "demand", "csi_error", "weight"} <= set(PARAMETERS)
    assert not {"seed", "gain", "network_options"} & set(PARAMETERS)


def test_powers_may_be_in_dbm():
    given = {"num_aps": 2, "num_devices": 1, "max_power_dbm": [30, 20], "noise_dbm": -90}
    network = make_network(given, 0)
    assert network.max_power_w == pytest.approx([1, 0.1])
    assert network.noise_w == pytest.approx([1e-12], abs=0)


def test_draw_seeds_differ_and_survive_a_spreadsheet():
    seeds = {draw_seed(seed, draw) for seed in range(20) for draw in range(50)}
    assert len(seeds) == 1000
    assert max(seeds) < 10**15


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"draw": 3}, "unknown key 'draw'; did you mean 'draws'"),
        ({"sweep": {"demnd": [1]}}, r"\[sweep\]: unknown key 'demnd'; did you mean 'demand'"),
        ({"radius_m": 3}, r"radius_m is in the wrong place; move it under \[network\]"),
        ({"sweep": {"draws": 3}}, "draws is in the wrong place; move it to the top"),
        ({"sweep": {"demand": 0.5}}, r"\[sweep\] demand: 0.5 is not a list"),
        ({"sweep": {"demand": []}}, "the list is empty"),
        ({"sweep": {"demand": [1, 1.0]}}, "demand lists 1.0 twice"),
        ({"sweep": {"demand": [0.5, -1]}}, "demand = -1: demand is -1"),
        ({"sweep": {"num_aps": [2]}}, "num_aps is set in more than one"),
        ({"sweep": {"demand": range(200), "radius_m": range(200)}}, "40,000 points"),
        ({"network": {"num_aps": 2}}, "num_devices is missing"),
        ({"network": {"num_aps": 9000, "num_devices": 1}}, "past the size limit"),
        ({"network": [1]}, "is not a table"),
        ({"cases": [{"noise_w": 1, "noise_dbm": 1}]}, "noise_dbm or noise_w, not both"),
        ({"cases": [{"radius_m": 100}, {}]}, "only one of cases 1 and 2 sets radius_m"),
        ({"draws": 0}, "draws is 0"),
        ({"draws": True}, "draws is 'true'"),
        ({"draws": 2.5}, "draws is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"format": 2}, "format 2 is newer"),
        ({"time_limit": "soon"}, "time_limit is 'soon'"),
        ({"methods": "bb"}, "methods: 'bb' is not a list"),
        ({"methods": ["bb", "best"]}, "method 2: method is 'best'; choose one of auto"),
        ({"methods": ["bb", "bb"]}, "2 methods are named 'bb'"),
        ({"methods": [{"name": "x"}]}, "names no method"),
        ({"methods": [{"method": "bb", "option": {}}]}, "did you mean 'options'"),
        ({"methods": [{"method": "bb", "options": {"depth": 1}}]}, "has no option 'depth'"),
        ({"methods": [{"method": "bb", "objective": "throughput"}]}, "cannot honour objective"),
        ({"methods": [lambda network, alpha: None]}, "missing a required argument: 'alpha'"),
    ],
)
def test_a_wrong_spec_is_refused_and_nothing_is_written(tmp_path, change, message):
    with pytest.raises(apportion.InputError, match=message):
        apportion.run_campaign(SMALL | change, tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_any_editor_read_alike(tmp_path, encoding):
    path = tmp_path / "spec.toml"
    path.write_text(EXAMPLE.read_text().replace("50", "5e1"), encoding, newline="\r\n")
    assert load_spec(path).document() == load_spec(EXAMPLE).document()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"draws = \n", r"not valid TOML.*line 1"),
        (b"# caf\xe9\n", "save it as UTF-8"),
        (b"", "draws is missing"),
        (b"[network]\ndemand = 2026-01-01\n", "cannot be stored"),
    ],
)
def test_a_broken_file_is_named(tmp_path, content, message):
    (tmp_path / "spec.toml").write_bytes(content)
    with pytest.raises(apportion.InputError, match=f"spec.toml: .*{message}"):
        load_spec(tmp_path / "spec.toml")
