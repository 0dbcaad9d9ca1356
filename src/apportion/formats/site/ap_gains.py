"""What the APs receive from each other and from neighbours, by a table or by their own scans."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import composed, count, listing
from apportion.formats import vocabulary
from apportion.formats.atomic import PathLike
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.side_tables import side_table
from apportion.formats.site.bssids import radios_of
from apportion.formats.site.neighbours import sense_level_w
from apportion.formats.site.scans import Beacon, read_scan
from apportion.formats.tables.numbers import TEXT
from apportion.formats.tables.table import Labels, Table
from apportion.model.network import Network
from apportion.model.today import Neighbour
from apportion.radio_models import model_of

_SENDERS, _RECEIVERS = ("from", "tx", "sender", "transmitter"), ("to", "rx", "receiver", "listener")
_UNITS, _IN_DB = "gain_db, loss_db or rssi_dbm", {"db", "dbm", "rssi"}


class MeasuredGains:
    """The gains between APs that have been read so far.

    `aliases` gives the AP that each name or BSSID stands for, and `sent_w` what each AP sent.
    """

    def __init__(
        self, network: Network, aliases: Mapping[str, int], sent_w: Floats, findings: Findings
    ) -> None:
        self._network, self._sent_w, self._findings = network, sent_w, findings
        self._aliases = {_plain(name): k for name, k in aliases.items()}
        self._gain = np.full((network.num_aps, network.num_aps), np.nan)
        self._covered = np.zeros(network.num_aps, bool)
        self._neighbours = {other.name: other for other in network.neighbours or ()}

    def add_table(self, source: PathLike, options: Options) -> None:
        """Rows of a sender, a receiver and a level; or a matrix whose rows are the senders."""
        with side_table(source, options, self._findings) as (table, columns):
            links, title = _links_of(table, columns)
            kind = vocabulary.quantity_of(title)
            if kind in (None, "amplitude") or _IN_DB.isdisjoint(vocabulary.words(title)):
                problem = f"{quoted(title)} does not say what the levels are"
                raise InputError(f"{problem}; call it {_UNITS}")
            unknown: dict[str, None] = {}
            for sender, receiver, cell in links:
                j, k = (self._aliases.get(_plain(name)) for name in (sender, receiver))
                unknown |= {name: None for name, ap in ((sender, j), (receiver, k)) if ap is None}
                if j is None or k is None or j == k:
                    continue
                self._covered[[j, k]] = True
                if not np.isnan(level := table.numbers.parse(cell)):
                    if level == TEXT or (level <= 0 if kind == "loss" else level >= 0):
                        raise InputError(
                            f"{quoted(cell)}, from {quoted(sender)} to {quoted(receiver)}, "
                            f"is no {title}; correct it, or leave it blank for not heard"
                        )
                    self._add(j, k, -level if kind == "loss" else level, kind == "rssi")
            if not self._covered.any():
                raise InputError(f"it links none of the APs ({listing(self._network.ap_names, 3)})")
        if unknown:
            self._findings.warn(
                f"{source} lists APs that are not planned: {listing(list(unknown), 3)}"
            )

    def add_scans(self, sources: Sequence[object], airtime: float) -> None:
        """Each is NAME=FILE, or a file or a folder of files that are named after their APs."""
        scans = [(self._scanner(name, path), read_scan(path)) for name, path in _files(sources)]
        scanners = {self._network.ap_names[k] for k, _ in scans}
        self._neighbours = {
            name: other._replace(heard_by=tuple(ap for ap in other.heard_by if ap not in scanners))
            for name, other in self._neighbours.items()
        }
        for k, beacons in scans:
            self._covered[k] = True
            self._add_scan(k, beacons, airtime)
        if np.isnan(self._gain).all() and self._network.num_aps > 1:
            self._findings.warn(
                "no scan finds another of the APs; if it should, give their BSSIDs in --ap-table"
            )

    def applied(self) -> Network:
        """A link that is known one way holds both ways. One that was looked for is not heard."""
        gain = np.where(np.isnan(self._gain), self._gain.T, self._gain)
        looked = self._covered[:, None] | self._covered
        estimate = model_of(self._network).ap_gain(self._network)
        if estimate is None:
            raise InputError("gains between APs have no meaning in the paper's model; add --radio")
        self._findings.note(
            f"gains between APs measured at {count(int(self._covered.sum()), 'AP')}"
        )
        if len(rest := np.flatnonzero(~self._covered)) > 1:
            names = listing([self._network.ap_names[k] for k in rest], 3)
            self._findings.warn(f"the gains among {names} are not measured, but estimated")
        return self._network.replace(
            ap_gain=np.where(np.isnan(gain), estimate * ~looked, gain),
            neighbours=[other for other in self._neighbours.values() if other.heard_by],
        )

    def _add(self, j: int, k: int, level_db: float, is_received: bool) -> None:
        """Of several readings of one link, the strongest counts."""
        if is_received:
            gain = units.dbm_to_w(level_db) / self._sent_w[j]
        else:
            gain = units.db_to_linear(level_db)
        self._gain[j, k] = np.fmax(self._gain[j, k], gain)

    def _add_scan(self, k: int, beacons: list[Beacon], airtime: float) -> None:
        beacons = [beacon for beacon in beacons if beacon.channels]
        first = radios_of(
            [b.bssid for b in beacons], [b.ssid for b in beacons], [b.channels[0] for b in beacons]
        )
        level_w, listener = sense_level_w(self._network), self._network.ap_names[k]
        for radio in np.unique(first).tolist():
            members = [beacons[i] for i in np.flatnonzero(first == radio)]
            strongest = max(members, key=lambda beacon: beacon.level_dbm)
            ours = {self._aliases.get(_plain(beacon.bssid)) for beacon in members}
            for j in (j for j in ours if j is not None and j != k):
                self._add(j, k, strongest.level_dbm, is_received=True)
            if ours == {None} and level_w and units.dbm_to_w(strongest.level_dbm) >= level_w:
                name = f"{beacons[radio].ssid} {beacons[radio].bssid}".strip()
                known = self._neighbours.get(name, Neighbour(name, strongest.channels, airtime, ()))
                self._neighbours[name] = known._replace(heard_by=(*known.heard_by, listener))

    def _scanner(self, name: str, path: Path) -> int:
        if (k := self._aliases.get(_plain(name))) is None:
            raise InputError(
                f"{path} is taken as the scan of {quoted(name)}, which is none of the planned APs "
                f"({listing(self._network.ap_names, 3)}); use --ap-scan NAME=FILE"
            )
        return k


def _plain(name: str) -> str:
    """A MAC address may be in either case, and in a file's name have other marks or none."""
    bare = re.sub(r"[:_-]", "", name).lower()
    return bare if re.fullmatch(r"[0-9a-f]{12}", bare) else composed(name)


def _files(sources: Sequence[object]) -> Iterator[tuple[str, Path]]:
    for source in map(str, sources):
        name, equals, file = source.partition("=")
        if equals and not Path(source).exists():
            yield name, Path(file)
        elif Path(source).is_dir():
            files = sorted(path for path in Path(source).iterdir() if not path.name.startswith("."))
            if not files:
                raise InputError(
                    f"--ap-scan is {source}, an empty folder; put a scan for each AP in it"
                )
            yield from ((path.stem, path) for path in files)
        else:
            yield Path(source).stem, Path(source)


def _links_of(table: Table, columns: dict[int, Labels]) -> tuple[Iterator[tuple[str, ...]], str]:
    """Each sender, receiver and cell, and the title that gives the unit."""
    header = table.header or []
    words = [next(iter(vocabulary.words(name)), "") for name in header]
    ends = [[c for c, word in enumerate(words) if word in role] for role in (_SENDERS, _RECEIVERS)]
    if all(ends):
        rest = [c for c in columns if c not in (ends[0][0], ends[1][0])]
        if not rest:
            raise InputError(f"it has no column of levels; add one called {_UNITS}")
        value = next((c for c in rest if vocabulary.quantity_of(header[c])), rest[0])
        cells = (columns[c].cells() for c in (ends[0][0], ends[1][0], value))
        return zip(*cells, strict=True), header[value]
    senders = columns[0].cells()
    if not {*senders} & {*header[1:]}:
        raise InputError(
            f"give the columns from, to and {_UNITS}; or a matrix with the APs' names on both "
            "sides, and one of those three in its corner"
        )
    links = (
        (sender, header[c], cell)
        for c in range(1, table.width)
        for sender, cell in zip(senders, columns[c].cells(), strict=True)
    )
    return links, header[0]
