"""What the numbers mean: units, orientation, markers, and columns that are not readings."""

import numpy as np
import pytest

from apportion import InputError, read_network, solve
from tests.formats.samples import (
    APS,
    DEVICES,
    GAIN,
    GAIN_DB,
    RSSI,
    account,
    assert_sample,
    cells,
    follow_advice,
    question,
    read,
    save,
    wide,
    with_column,
)

with np.errstate(divide="ignore"):
    SCALES = {
        "rssi-dbm": RSSI,
        "gain-db": GAIN_DB,
        "loss-db": -GAIN_DB,
        "gain": GAIN.T,
        "loss": 1 / GAIN.T,
        "amplitude": np.sqrt(GAIN.T),
    }
RSSI_FLAG = ("--values", "rssi-dbm")
N = np.arange(12)
STRANGERS = {
    "room": N % 4 + 1,
    "timestamp": 1_700_000_000 + 7 * N,
    "longitude": np.round(-111.8 - N * 0.0013, 4),
    "Latitude (deg)": np.round(40.7 + N * 0.0011, 4),
    "x": np.round(N * 3.7, 1),
    "index": N,
}


@pytest.mark.parametrize("values", SCALES)
@pytest.mark.parametrize("rows", ["devices", "aps"])
@pytest.mark.parametrize("named", [True, False])
def test_every_scale_either_way_round(tmp_path, values, rows, named):
    matrix = SCALES[values] if rows == "devices" else SCALES[values].T
    sides = ("device", APS, DEVICES) if rows == "devices" else ("AP", DEVICES, APS)
    path = save(tmp_path, wide(matrix, *sides) if named else cells(matrix))
    assert_sample(read(path, values=values, rows=None if named else rows))


def test_every_scale_gives_the_same_plan(tmp_path):
    networks = [read(save(tmp_path, wide(SCALES[name])), values=name) for name in SCALES]
    first, *others = map(solve, networks)
    for plan in others:
        assert (plan.ap.tolist(), plan.served.tolist()) == (
            first.ap.tolist(),
            first.served.tolist(),
        )
        assert plan.throughput == pytest.approx(first.throughput)


@pytest.mark.parametrize(("values", "shift"), [("rssi-dbm", 0), ("loss-db", 1e-13)])
def test_numbers_suggest_only_a_kind_that_no_other_resembles(tmp_path, values, shift):
    advice, network = follow_advice(save(tmp_path, wide(SCALES[values] + shift)))
    assert advice == f"--values {values}"
    assert_sample(network)


@pytest.mark.parametrize("values", ["loss-db", "gain", "loss", "amplitude"])
def test_other_kinds_are_listed_but_not_advised(tmp_path, values):
    """Whole losses could be percentages or RCPI, and small fractions gains or watts."""
    assert values in question(save(tmp_path, wide(SCALES[values])))


@pytest.mark.parametrize(
    ("pattern", "values"),
    [("{} (dBm)", "rssi-dbm"), ("RSSI_{}", "rssi-dbm"), ("path_loss_{}", "loss-db")],
)
def test_units_in_the_header_need_no_flag(tmp_path, pattern, values):
    header = [pattern.format(ap) for ap in APS]
    assert_sample(read_network(save(tmp_path, wide(SCALES[values], across=header))))


@pytest.mark.parametrize(
    ("held", "stated"),
    [
        ("loss-db", "gain-db"),
        ("gain-db", "loss-db"),
        ("gain", "gain-db"),
        ("gain", "loss"),
        ("loss", "loss-db"),
        ("rssi-dbm", "gain"),
        ("rssi-dbm", "amplitude"),
    ],
)
def test_a_scale_that_cannot_be_is_corrected(tmp_path, held, stated):
    advice, network = follow_advice(save(tmp_path, wide(SCALES[held])), "--values", stated)
    assert advice == f"--values {held}"
    assert_sample(network)


def test_survey_power_defaults_to_the_budget(tmp_path):
    path = save(tmp_path, "-70\n")
    assert read(path, max_power_dbm=20).gain[0, 0] == pytest.approx(1e-9)
    assert read(path, max_power_w=0.1).gain[0, 0] == pytest.approx(1e-9)
    network = read(path, max_power_dbm=20, survey_power_dbm=10)
    assert (network.gain[0, 0], network.max_power_w[0]) == pytest.approx((1e-8, 0.1))
    with pytest.raises(InputError, match="--survey-power-dbm"):
        read(path, max_power_w=0)


@pytest.mark.parametrize("matrix", [RSSI.T, RSSI[:4]])
def test_an_open_orientation_is_asked_for(tmp_path, matrix):
    with pytest.raises(InputError, match="--rows"):
        read(save(tmp_path, cells(matrix)))


@pytest.mark.parametrize(
    "names", [("", [f"ue{n}" for n in N], APS), ("name", DEVICES, ["AP 1", "AP 2", "AP 3", "AP 4"])]
)
def test_names_tell_the_orientation(tmp_path, names):
    assert_sample(read(save(tmp_path, wide(RSSI.T, *names))))


def test_a_flag_that_contradicts_the_names_wins_with_a_warning(tmp_path):
    path = save(tmp_path, wide())
    assert read(path, rows="aps").gain.shape == (12, 4)
    assert "suggests that its rows are devices" in account(path, rows="aps")


@pytest.mark.parametrize("marker", ["", "NaN", "-inf", "N/A", "-", "100", "+100", "-200", "-999"])
@pytest.mark.parametrize("values", ["rssi-dbm", "gain-db"])
def test_certain_markers_need_no_flag(tmp_path, marker, values):
    path = save(tmp_path, wide(SCALES[values], blank=marker))
    assert_sample(read(path, values=values))
    assert "6 of 48 not heard" in account(path, values=values)


@pytest.mark.parametrize("marker", ["inf", "nan", "999", "-inf"])
def test_markers_among_losses(tmp_path, marker):
    assert_sample(read(save(tmp_path, wide(-GAIN_DB, blank=marker)), values="loss-db"))


@pytest.mark.parametrize("not_heard", [None, -200, ["-200", -199]])
def test_strays_go_with_their_marker(tmp_path, not_heard):
    rows = wide(blank="-200")
    rows[1][3], rows[3][2] = "-199", "-198"
    assert_sample(read(save(tmp_path, rows), not_heard=not_heard))


@pytest.mark.parametrize(
    ("values", "marker"),
    [
        ("rssi-dbm", "0"),
        ("rssi-dbm", "1"),
        ("rssi-dbm", "110"),
        ("rssi-dbm", "x"),
        ("rssi-dbm", "<-100"),
        ("loss-db", "0"),
        ("loss-db", "-1"),
        ("loss", "0"),
        ("gain", "-1"),
        ("gain", "nan"),
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_other_markers_are_asked_about(tmp_path, values, marker, named):
    matrix = np.where(np.isnan(RSSI), np.nan, SCALES[values])
    path = save(tmp_path, (wide if named else cells)(matrix, blank=marker))
    advice, network = follow_advice(path, "--values", values)
    assert advice.replace("'", "") == f"--not-heard {marker}"
    assert_sample(network)


def test_a_floor_that_fills_the_table_is_asked_about(tmp_path):
    heard = RSSI > -65
    rssi = np.where(heard, RSSI, -105)
    rssi[:, 1] = -105
    path = save(tmp_path, cells(rssi))
    advice, network = follow_advice(path, *RSSI_FLAG)
    assert advice == "--not-heard -105"
    np.testing.assert_allclose(network.gain, GAIN * (rssi > -105).T)
    assert read(path, as_is=True).gain.all()


@pytest.mark.parametrize("marker", ["", "200"])
def test_a_dropped_minus_is_asked_about(tmp_path, marker):
    advice, network = follow_advice(save(tmp_path, wide(-RSSI, blank=marker)), *RSSI_FLAG)
    assert advice == "--negate"
    assert_sample(network)


def test_one_dropped_minus_is_found(tmp_path):
    rows = wide()
    rows[3][3] = "51"
    with pytest.raises(InputError, match=r"(?s)51 at line 4, column 'east'.*--negate"):
        read(save(tmp_path, rows))


@pytest.mark.parametrize("position", [0, 1, 3, 5])
@pytest.mark.parametrize("name", STRANGERS)
@pytest.mark.parametrize("values", ["rssi-dbm", "loss-db", "gain"])
def test_named_strangers_are_skipped(tmp_path, name, position, values):
    rows = with_column(wide(SCALES[values]), position, name, STRANGERS[name])
    network = read(save(tmp_path, rows), values=values)
    assert_sample(network)
    assert network.device_names == DEVICES


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("name", STRANGERS)
@pytest.mark.parametrize("values", ["rssi-dbm", "loss-db", "gain"])
def test_unnamed_strangers_are_never_read_as_aps(tmp_path, name, position, values):
    path = save(tmp_path, with_column(cells(SCALES[values]), position, None, STRANGERS[name]))
    assert_sample(read(path, values=values, ignore=position + 1))
    try:
        network = read(path, values=values)
    except InputError as error:
        assert f"--ignore {position + 1}" in str(error)  # noqa: PT017
    else:
        assert_sample(network)


def test_a_coordinate_on_both_sides_of_zero_is_no_dropped_minus(tmp_path):
    path = save(tmp_path, with_column(cells(), 0, None, np.linspace(-50, 50, 12).round(1)))
    advice, network = follow_advice(path, *RSSI_FLAG)
    assert advice == "--ignore 1"
    assert_sample(network)


def test_sensors_over_many_positions_are_the_aps(tmp_path):
    header = [f"sensor{k}" for k in range(4)]
    assert_sample(read(save(tmp_path, wide(corner="location", across=header))))


def test_a_longitude_is_found_among_fine_readings(tmp_path):
    fine = RSSI + np.random.default_rng(0).uniform(-0.4, 0.4, RSSI.shape)
    path = save(tmp_path, with_column(wide(fine), 2, "Länge", STRANGERS["longitude"]))
    with pytest.raises(InputError, match="--ignore 'Länge'"):
        read(path)


def test_a_stranger_among_rows_of_aps_is_found(tmp_path):
    path = save(tmp_path, cells(np.vstack([RSSI.T, STRANGERS["room"]])))
    advice, network = follow_advice(path, *RSSI_FLAG, "--rows", "aps")
    assert advice == "--ignore-row 5"
    assert_sample(network)


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "AP*"},
        {"columns": ["ap1", "ap2", "ap3", "ap4"]},
        {"columns": "3-6"},
        {"ignore": "ref*"},
        {"ignore": [2]},
        {"ignore": "REFERENCE"},
    ],
)
def test_columns_are_chosen_by_name_glob_or_number(tmp_path, options):
    rows = with_column(wide(across=["ap1", "ap2", "ap3", "ap4"]), 1, "reference", -50 - N)
    path = save(tmp_path, rows)
    assert_sample(read(path, **options))
    assert "'reference' is named unlike the others" in account(path)


def test_an_ap_is_ignored_by_name_either_way_round(tmp_path):
    for rows in (wide(), wide(RSSI.T, "ap", DEVICES, APS)):
        np.testing.assert_allclose(read(save(tmp_path, rows), ignore="south").gain, GAIN[[0, 2, 3]])


def test_a_pattern_that_matches_nothing_is_a_mistake(tmp_path):
    with pytest.raises(InputError, match=r"--ignore 'rooom' matches no column.*north"):
        read(save(tmp_path, wide()), ignore="rooom")


@pytest.mark.parametrize("aps", [("hall", "building", "lab", "yard"), ("W", "X", "Y", "Z")])
def test_an_ap_named_like_a_label_does_not_vanish(tmp_path, aps):
    path = save(tmp_path, wide(across=aps))
    with pytest.raises(InputError, match="named like a label"):
        read(path)
    assert_sample(read(path, columns=aps))


def test_odd_physics_is_warned_of(tmp_path, caplog):
    read(save(tmp_path, wide(np.nan_to_num(-GAIN_DB))), values="gain")
    assert "42 gains above 1" in caplog.text
    path = save(tmp_path, wide())
    assert "no link can meet its demand" in account(path, demand=64000)
    assert "warning" not in account(path, demand="64 kbit/s")


@pytest.mark.parametrize("gain", ["-1e-9", "inf"])
def test_an_impossible_gain_is_named_with_its_place(tmp_path, gain):
    rows = wide(GAIN.T)
    rows[2][2] = gain
    with pytest.raises(InputError, match=f"line 3, column 'south' holds {gain}"):
        read(save(tmp_path, rows), values="gain")


@pytest.mark.parametrize("seed", range(40))
def test_ordinary_networks_are_read_without_a_doubt(tmp_path, seed):
    """Random layouts, rounded or not, must not trip the checks for markers and strangers."""
    rng = np.random.default_rng(seed)
    aps, devices = (rng.uniform(0, 300, (rng.integers(1, n), 2)) for n in (9, 40))
    distance = np.linalg.norm(aps[:, None] - devices, axis=2) + 1
    gain_db = -40 - 30 * np.log10(distance) + rng.normal(0, rng.choice([0, 8]), distance.shape)
    gain_db = gain_db.round(rng.choice([0, 1, 9]))
    gain_db[rng.random(gain_db.shape) < rng.choice([0, 0.3])] = -np.inf
    gain = 10 ** (gain_db / 10)
    with np.errstate(divide="ignore"):
        forms = {"rssi-dbm": gain_db + 23, "loss-db": -gain_db, "gain": gain, "loss": 1 / gain}
    for values, matrix in forms.items():
        for rows in ("aps", "devices"):
            path = save(tmp_path, cells(matrix if rows == "aps" else matrix.T))
            np.testing.assert_allclose(read(path, values=values, rows=rows).gain, gain)
