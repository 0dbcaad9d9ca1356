"""One small network, and helpers that save it in many ways."""

import csv
import io
import shlex

import numpy as np
import typer

from apportion import read_network
from apportion.cli.groups import with_groups
from apportion.cli.reading import NetworkSource
from apportion.formats.reader import load_network
from tests.support import run_cli

_ = np.nan
# Gains in dB, a row for each device. NaN is not heard.
GAIN_DB = np.array(
    [
        [-71, -95, _, -108],
        [-102, -66, -91, -99],
        [-88, _, -74, -103],
        [-110, -97, -93, -69],
        [-64, -86, -105, _],
        [-94, -78, -100, -112],
        [_, -107, -62, -85],
        [-98, -89, -109, -76],
        [-80, -101, -96, -90],
        [-104, -73, _, -92],
        [-87, -111, -83, -106],
        [-113, _, -84, -68],
    ]
)
RSSI = GAIN_DB + 23
GAIN = np.nan_to_num(10 ** (GAIN_DB.T / 10))
APS = ("north", "south", "east", "west")
DEVICES = tuple(f"meter-{letter}" for letter in "abcdefghijkl")


def cells(matrix=RSSI, blank="", spell="{:.17g}".format):
    """A matrix as rows of text."""
    return [
        [blank if np.isnan(x) else spell(x) for x in row] for row in np.asarray(matrix).tolist()
    ]


def wide(matrix=RSSI, corner="device", across=APS, down=DEVICES, **style):
    """A table with names on both sides."""
    body = zip(down, cells(matrix, **style), strict=True)
    return [[corner, *across], *([name, *row] for name, row in body)]


def long(header=("device", "ap", "rssi"), devices=DEVICES, aps=APS):
    """A row for each reading, with the first device's in the order of the APs."""
    body = [
        [device, ap, cell]
        for device, row in zip(devices, cells(blank="NaN"), strict=True)
        for ap, cell in zip(aps, row, strict=True)
    ]
    return [list(header), *body] if header else body


def with_column(rows, position, name, values):
    """`rows` with one more column. `name` is None where they have no header."""
    column = [*([] if name is None else [name]), *map(str, values)]
    return [[*row[:position], x, *row[position:]] for row, x in zip(rows, column, strict=True)]


def text(rows, delimiter=",", end="\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows(rows)
    return out.getvalue()


def save(folder, content, name="survey.csv"):
    """Write rows, text or bytes."""
    content = text(content) if isinstance(content, list) else content
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read(path, **options):
    return read_network(path, **{"values": "rssi-dbm", **options})


def account(path, **options):
    """What the reader says about a file."""
    return "\n".join(load_network(path, {"values": "rssi-dbm", **options}).lines())


def assert_sample(network, rtol=1e-12):
    np.testing.assert_allclose(network.gain, GAIN, rtol=rtol)


def follow_advice(path, *flags):
    """The flags that a refusal prints, and the network that they then give."""
    refusal = run_cli("solve", path, *flags)
    assert refusal.code == 2, refusal.err
    assert "add: " in refusal.err, refusal.err
    advice = refusal.err.partition("add: ")[2].splitlines()[0]
    return advice, read_with_flags(path, *flags, *shlex.split(advice))


def question(path, *flags):
    """The message of a refusal that promises no flags."""
    refusal = run_cli("inspect", path, *flags)
    assert refusal.code == 2, refusal.out
    assert "add: " not in refusal.err
    return refusal.err


def read_with_flags(path, *flags):
    networks = []

    def command(source: NetworkSource):
        networks.append(source.read())

    app = typer.Typer()
    app.command()(with_groups(command))
    app([str(path), *flags], standalone_mode=False)
    return networks[0]
