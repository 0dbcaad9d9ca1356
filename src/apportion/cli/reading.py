"""The flags that say how to read a network, for every command that takes one."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from apportion.cli.console import note, working
from apportion.cli.help import flag
from apportion.formats import choices
from apportion.model import defaults

if TYPE_CHECKING:
    from apportion.formats.reader import ReadResult
    from apportion.model.network import Network


_radio, _reading = partial(flag, panel="Radio"), partial(flag, panel="Reading")
_layout = partial(flag, panel="Reading awkward files")
_devices, _site = partial(flag, panel="Devices and APs"), partial(flag, panel="Your network today")
_Text = str | None
_Texts = list[str] | None
_Number = float | None


@dataclass(frozen=True)
class RadioFlags:
    """The radio's settings. One that is not given is None, and leaves a file's own value alone."""

    demand: Annotated[
        _Text,
        _radio(
            "RATE",
            f"Each device's rate: bit/s/Hz, or with a unit as in 64kbit/s. "
            f"Default: {defaults.DEMAND:g}.",
        ),
    ] = None
    max_power_dbm: Annotated[
        _Number,
        _radio(
            "DBM", f"Each AP's maximum power. Default: the radio's, or {defaults.MAX_POWER_DBM:g}."
        ),
    ] = None
    bandwidth_hz: Annotated[
        _Number,
        _radio("HZ", f"The channel's width. Default: the radio's, or {defaults.BANDWIDTH_HZ:g}."),
    ] = None
    noise_dbm: Annotated[
        _Number,
        _radio(
            "DBM",
            f"Noise at each device. Default: {defaults.NOISE_DBM_PER_HZ:g} dBm/Hz "
            "over the bandwidth, plus the radio's noise figure.",
        ),
    ] = None
    margin_db: Annotated[_Number, _radio("DB", "SINR headroom on every served link.")] = None
    max_rate: Annotated[_Text, _radio("RATE", "The maximum rate of a device's radio.")] = None
    csi_error: Annotated[
        _Number, _radio("SHARE", "1 - rho^2: the share of a channel that its estimate misses.")
    ] = None
    csi_error_form: Annotated[
        _Text, _radio("FORM", f"How that error counts: {' or '.join(defaults.CSI_ERROR_FORMS)}.")
    ] = None

    def network_options(self, **more: Any) -> dict[str, Any]:
        """The keywords of `Network` that were set, and `more`, in watts and bit/s/Hz."""
        from apportion.formats.radio import network_keywords

        return network_keywords(asdict(self) | more)


@dataclass(frozen=True)
class AirtimeFlags:
    """The flags that choose a `Radio`. Each field is a keyword of `read_network`."""

    radio: Annotated[
        _Text,
        _radio(
            "PRESET|FILE.toml",
            f"Plan channels and airtime for a real radio: {', '.join(defaults.RADIO_PRESETS)}, "
            "or a file. Without one, the model is the paper's.",
        ),
    ] = None
    channels: Annotated[_Text, _radio("LIST", "The channels to use, such as 1,6,11.")] = None
    steering: Annotated[
        bool | None,
        _radio(
            None,
            "Whether the plan chooses each device's AP. If not, each joins its strongest.",
            "--steering/--no-steering",
        ),
    ] = None
    width_mhz: Annotated[int | None, _radio("MHZ", "For Wi-Fi: 20 (the default), 40 or 80.")] = None
    streams: Annotated[int | None, _radio("N", "For Wi-Fi: spatial streams. Default: 1.")] = None
    dfs: Annotated[bool | None, _radio(None, "For wifi-5: use radar channels too.", "--dfs")] = None
    max_airtime: Annotated[
        _Number,
        _radio("SHARE", "The most of the time that an AP may be busy. Less keeps a reserve."),
    ] = None


@dataclass(frozen=True)
class SiteFlags:
    """The flags about a network that exists. Each field is a keyword of `read_network`."""

    own: Annotated[
        _Texts, _site("PATTERN", "The SSIDs or APs to plan; the rest are neighbours. Repeats.")
    ] = None
    max_changes: Annotated[int | None, _site("N", "Change the settings of at most N APs.")] = None
    neighbour_airtime: Annotated[
        _Number,
        _site(
            "SHARE",
            f"What each neighbour takes where it is heard. "
            f"Default: {defaults.NEIGHBOUR_AIRTIME:g}.",
        ),
    ] = None
    ap_gain: Annotated[_Text, _site("FILE", "A table of gains between the APs.")] = None
    ap_scan: Annotated[
        _Texts, _site("[AP=]FILE", "An AP's iw or iwinfo scan, or a folder of them. Repeats.")
    ] = None


@dataclass(frozen=True)
class Reading:
    """How to read a file. Each field is a keyword of `read_network`."""

    values: Annotated[
        _Text, _reading("KIND", f"What the numbers are: {', '.join(choices.VALUES)}.")
    ] = None
    survey_power_dbm: Annotated[
        _Number, _reading("DBM", "The APs' power during an RSSI survey. Default: their maximum.")
    ] = None
    percent_scale: Annotated[
        _Text, _reading("LOW,HIGH", "For percentages: the dBm of 0% and of 100%, as in -100,-50.")
    ] = None
    rows: Annotated[_Text, _reading("KIND", f"What each row is: {' or '.join(choices.ROWS)}.")] = (
        None
    )
    columns: Annotated[
        _Texts, _reading("PATTERN", "Columns of readings: name, glob, number or range. Repeats.")
    ] = None
    ignore: Annotated[
        _Texts, _reading("COLUMN", "Skip a column: name, glob or number from 1. Repeats.")
    ] = None
    not_heard: Annotated[_Texts, _reading("VALUE", "A value that means no link. Repeats.")] = None
    where: Annotated[
        _Texts, _reading("COLUMN=VALUE", "Keep only these rows; a glob and != work too. Repeats.")
    ] = None
    skip_bad_rows: Annotated[
        bool, _reading(None, "Leave out every row that cannot be read.", "--skip-bad-rows")
    ] = False
    table: Annotated[
        _Text, _reading("NAME", "The sheet, variable or dataset; dotted inside a struct.")
    ] = None

    device_table: Annotated[
        _Text, _devices("FILE", "A table of demands, weights, positions... by device name.")
    ] = None
    ap_table: Annotated[
        _Text, _devices("FILE", "A table of channels, powers, positions... by AP name.")
    ] = None
    field: Annotated[
        _Texts, _devices("FIELD=COLUMN", "Take a field such as demand from this column. Repeats.")
    ] = None
    weight: Annotated[
        _Texts, _devices("PATTERN=WEIGHT", "The priority of the devices that match. Repeats.")
    ] = None
    required: Annotated[
        _Texts, _devices("PATTERN", "Devices that must be served: name or glob. Repeats.")
    ] = None
    allowed: Annotated[
        _Text, _devices("FILE", "A table that says which AP may serve which device.")
    ] = None

    device_column: Annotated[
        _Texts, _layout("COLUMN", "The column that names the device. Repeats, as for x and y.")
    ] = None
    ap_column: Annotated[
        _Texts, _layout("COLUMN", "The column that names the AP. Repeats, as for PCI and carrier.")
    ] = None
    combine: Annotated[
        _Text,
        _layout(
            "RULE",
            f"For repeated readings of a link: {', '.join(choices.COMBINE)}. "
            f"Default: {choices.COMBINE[0]}.",
        ),
    ] = None
    ignore_row: Annotated[
        _Texts, _layout("ROW", "Skip a row: name, glob or line number. Repeats.")
    ] = None
    header: Annotated[
        bool | None,
        _layout(None, "Whether the table starts with column names.", "--header/--no-header"),
    ] = None
    negate: Annotated[bool, _layout(None, "The readings have lost their sign.", "--negate")] = False
    grid: Annotated[
        bool, _layout(None, "The array is a map of (aps, y, x): a device in each cell.", "--grid")
    ] = False
    axes: Annotated[
        _Text, _layout("LIST", "What each axis of an array is: aps, devices or mean.")
    ] = None
    as_is: Annotated[
        bool, _layout(None, "Take odd-looking columns and values as readings.", "--as-is")
    ] = False
    encoding: Annotated[_Text, _layout("NAME", "The text's encoding, such as cp1251.")] = None
    delimiter: Annotated[_Text, _layout("CHAR", "What separates cells; also tab or space.")] = None
    decimal: Annotated[_Text, _layout("CHAR", "The decimal mark: a point or a comma.")] = None


@dataclass(frozen=True)
class NetworkSource:
    """A network's file, with the flags that say how to read it."""

    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="The network: a table (CSV, text, xlsx, JSON Lines), an array (npy, npz, mat, "
            "HDF5) or apportion's own JSON or NPZ.",
            show_default=False,
        ),
    ]
    airtime: AirtimeFlags
    radio: RadioFlags
    reading: Reading
    site: SiteFlags

    def read(self) -> "Network":
        """Read the network, and say on standard error how it was read."""
        return self.account().network

    def account(self) -> "ReadResult":
        """The same, with all that is known of the file."""
        from apportion.formats.reader import load_network

        with working("Reading"):
            flags = (
                asdict(self.airtime) | asdict(self.radio) | asdict(self.reading) | asdict(self.site)
            )
            result = load_network(self.file, flags)
        for line in result.lines():
            note(line)
        return result
