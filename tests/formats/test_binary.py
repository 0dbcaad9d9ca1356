"""Workbooks, and arrays from NumPy, MATLAB and HDF5."""

import gzip
import pickle

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from apportion import InputError, read_network
from tests.formats.samples import (
    APS,
    DEVICES,
    GAIN,
    RSSI,
    account,
    assert_sample,
    follow_advice,
    read,
    save,
)

CHANNEL = np.sqrt(GAIN) * np.exp(1j * np.arange(48).reshape(4, 12))
NUMBERS = [[None if np.isnan(x) else x for x in row] for row in RSSI.tolist()]
SHEET = [["device", *APS], *([name, *row] for name, row in zip(DEVICES, NUMBERS, strict=True))]


def workbook(folder, corner=(1, 1), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, corner[0]):
            for c, value in enumerate(row, corner[1]):
                sheet.cell(r, c, value)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def matlab_73(path, **variables):
    """As MATLAB writes it: a 512-byte preamble, axes reversed, complex numbers as pairs."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if np.iscomplexobj(value):
                value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
            file[name.replace("__", "/")] = value.T
            file[name.replace("__", "/")].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def hdf5(path, **variables):
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            file[name.replace("__", "/")] = value


WRITERS = {
    "a.npz": np.savez,
    "packed.npz": np.savez_compressed,
    "v5.mat": lambda path, **variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": matlab_73,
    "a.h5": hdf5,
}


@pytest.mark.parametrize("corner", [(1, 1), (1, 3), (4, 2)])
@pytest.mark.parametrize("rows", [SHEET, NUMBERS, [["Survey of 1 March"], [], *SHEET]])
def test_a_sheet_may_start_anywhere(tmp_path, corner, rows):
    assert_sample(read(workbook(tmp_path, corner, Sheet1=rows)))


def test_places_in_a_sheet_are_its_own_row_numbers(tmp_path):
    rows = [*SHEET[:2], ["meter-b", -60, "oops", -70, -80], *SHEET[3:]]
    with pytest.raises(InputError, match="row 6, column 'south'"):
        read(workbook(tmp_path, (4, 3), Sheet1=rows))


def test_the_only_sheet_of_readings_is_found(tmp_path):
    demands = [["device", "demand"], *([name, 0.25] for name in DEVICES)]
    path = workbook(tmp_path, Notes=[["Made on site"]], Empty=[], Demands=demands, Data=SHEET)
    network = read(path, device_table=f"{path}:demands")
    assert_sample(network)
    assert network.demand.tolist() == [0.25] * 12


def test_several_sheets_are_asked_about(tmp_path):
    path = workbook(tmp_path, **{"Day 1": SHEET, "Day 2": SHEET[:6]})
    advice, network = follow_advice(path, "--values", "rssi-dbm")
    assert advice == "--table 'Day 1'"
    assert_sample(network)
    assert read(path, table="day 2").num_devices == read(path, table=2).num_devices == 5
    with pytest.raises(InputError, match=r"no sheet 'Day 3'.*Day 1, Day 2"):
        read(path, table="Day 3")


@pytest.mark.parametrize("cell", ["=B2-3", "#DIV/0!"])
def test_a_cell_without_a_value_is_not_taken_for_silence(tmp_path, cell):
    with pytest.raises(InputError, match="cell B3"):
        read(workbook(tmp_path, Sheet1=[*SHEET[:2], ["meter-b", cell, -1, -2, -3], *SHEET[3:]]))


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("rows", ["aps", "devices"])
def test_arrays_come_out_as_their_author_saw_them(tmp_path, name, rows):
    turn = np.transpose if rows == "devices" else np.asarray
    WRITERS[name](tmp_path / name, G=turn(GAIN), H=turn(CHANNEL))
    assert_sample(read_network(tmp_path / name, table="G", values="gain", rows=rows))
    assert_sample(read_network(tmp_path / name, table="H", rows=rows))
    with pytest.raises(InputError, match=r"(?s)G \(\d+ x \d+\), H .*--table G"):
        read_network(tmp_path / name)
    with pytest.raises(InputError, match="--values amplitude"):
        read_network(tmp_path / name, table="H", values="gain", rows=rows)


@pytest.mark.parametrize("name", WRITERS)
def test_variables_beside_the_matrix_are_used(tmp_path, name):
    demand, place = np.linspace(0.1, 1.2, 12), np.arange(24.0).reshape(12, 2)
    beside = {"demand": demand, "max_power_dbm": np.array([20.0]), "ue_pos": place}
    WRITERS[name](tmp_path / name, gain=GAIN.T, **beside)
    network = read_network(tmp_path / name)
    assert_sample(network)
    assert network.demand.tolist() == demand.tolist()
    assert network.max_power_w == pytest.approx([0.1] * 4)
    assert network.device_positions_m.tolist() == place.tolist()


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_off_file_is_named_as_such(tmp_path, name):
    WRITERS[name](tmp_path / name, gain=GAIN)
    whole = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="damaged or cut off"):
        read_network(save(tmp_path, whole[: len(whole) * 2 // 3], name))


def test_structs_cells_and_sparse_matrices(tmp_path):
    site = {"run": {"rssi": RSSI, "ap_names": np.array(APS, object)}, "note": "text"}
    others = {"runs": np.array([GAIN, GAIN[:2]], object), "thin": scipy.sparse.csc_array(GAIN)}
    scipy.io.savemat(tmp_path / "a.mat", {"site": site, **others})
    network = read_network(tmp_path / "a.mat", table="site.run.rssi")
    assert_sample(network)
    assert network.ap_names == APS
    for table in ("runs{1}", "thin"):
        assert_sample(read_network(tmp_path / "a.mat", table=table, values="gain", rows="aps"))


@pytest.mark.parametrize("name", ["v73.mat", "a.h5"])
@pytest.mark.parametrize("table", ["site.rssi", "/site/rssi", "rssi", None])
def test_groups(tmp_path, name, table):
    WRITERS[name](tmp_path / name, site__rssi=RSSI)
    assert_sample(read_network(tmp_path / name, table=table))


@pytest.mark.parametrize("dtype", ["int8", ">i2", "float32", "float16"])
def test_npy_of_any_type_packed_or_not(tmp_path, dtype):
    np.save(tmp_path / "a.npy", np.asfortranarray(np.nan_to_num(RSSI, nan=100).astype(dtype)))
    assert_sample(read(tmp_path / "a.npy"))
    assert_sample(
        read(save(tmp_path, gzip.compress((tmp_path / "a.npy").read_bytes()), "a.npy.gz"))
    )


def test_a_bare_matrix_of_gains_needs_its_orientation(tmp_path):
    np.save(tmp_path / "a.npy", GAIN)
    advice, network = follow_advice(tmp_path / "a.npy", "--values", "gain")
    assert advice == "--rows aps"
    assert_sample(network)


def test_three_axes_are_a_stack_or_a_map(tmp_path):
    np.savez(tmp_path / "a.npz", gain=[GAIN / 2, GAIN], demand=[[1.0] * 12, [2.0] * 12])
    with pytest.raises(InputError, match=r"gain\[0\].*--grid"):
        read_network(tmp_path / "a.npz")
    network = read_network(tmp_path / "a.npz", table="gain[1]")
    assert_sample(network)
    assert network.demand.tolist() == [2] * 12
    np.save(tmp_path / "map.npy", GAIN.reshape(4, 3, 4))
    assert_sample(read_network(tmp_path / "map.npy", values="gain", grid=True))
    assert "rows are APs" in account(tmp_path / "map.npy", values="gain", grid=True)


class Touch:
    """Creates a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl"])
def test_nothing_is_ever_unpickled(tmp_path, name):
    payload = np.array([[Touch(tmp_path / "ran")] * 2] * 2)
    with (tmp_path / name).open("wb") as file:
        {"a.npy": np.save, "a.npz": np.savez}.get(name, lambda f, x: pickle.dump(x, f))(
            file, payload
        )
    with pytest.raises(InputError, match="pickle"):
        read(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_a_dataset_cannot_pull_in_another_file(tmp_path):
    other = save(tmp_path, GAIN.tobytes(), "other.bin")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("gain", GAIN.shape, float, external=[(other, 0, GAIN.nbytes)])
    with pytest.raises(InputError, match="points to other files"):
        read_network(tmp_path / "a.h5")


def test_a_sheet_of_demands_that_is_not_used_is_mentioned(tmp_path):
    path = workbook(
        tmp_path,
        survey=[["device", "a", "b"], ["meter-a", -50, -60]],
        needs=[["device", "demand"], ["meter-a", 2]],
    )
    assert "sheet 'needs' counts only if --device-table" in account(path)
    assert read(path, device_table=f"{path}:needs").demand[0] == 2


def test_packed_numbers_are_unpacked(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["rssi"] = np.nan_to_num((RSSI + 30) * 2, nan=-9000).astype(np.int16)
        file["rssi"].attrs.update(scale_factor=0.5, add_offset=-30.0, _FillValue=-9000)
    assert_sample(read(tmp_path / "a.h5", rows="devices"))


def test_a_file_that_is_open_for_writing_is_not_called_damaged(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["gain"] = GAIN
        file.flush()
        assert_sample(read_network(tmp_path / "a.h5"))


def test_an_item_of_a_cell_array_in_matlab_73(tmp_path):
    matlab_73(tmp_path / "a.mat", **{"#refs#__a": GAIN, "#refs#__b": GAIN / 10})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        references = [[file[f"#refs#/{name}"].ref] for name in "ab"]
        file.create_dataset("gain", data=references, dtype=h5py.ref_dtype)
        file["gain"].attrs["MATLAB_class"] = np.bytes_("cell")
    second = read_network(tmp_path / "a.mat", table="gain{2}", values="gain", rows="aps")
    np.testing.assert_allclose(second.gain, GAIN / 10)
