"""The logs that are recognised by the names of their columns. The first that fits applies."""

from typing import NamedTuple

from apportion.formats import vocabulary
from apportion.formats.tables.table import Table


class KnownLayout(NamedTuple):
    """Each role lists names, the best first, in lower case and without marks or units.

    A name with dots is the end of a path in a JSON record.

    Attributes:
        needs: the table has one of these columns, where "position" is x and y, or lat and lon.
        ap: in "pci+earfcn", the later columns join an AP's name where they tell two APs apart.
        device: "named" is any usual name for a device, and "position" makes each place a device.
        values: the kind of the readings, unless their name states another.
        where: a row filter that applies if any row passes it.
        caveat: what a user must know to plan from such a file.
        may_list_clients: a table with these names may also have a device in its column `ap`.
    """

    name: str
    needs: str
    ap: str
    reading: str
    device: str
    values: str = "rssi-dbm"
    where: str = ""
    caveat: str = ""
    may_list_clients: bool = False


_CELL = "cellid+node+nodehex+enb+enbid+enodeb+enodebid+gnb+gnbid"
_CARRIER = "+earfcn+arfcn+nrarfcn+narfcn+uarfcn+channel+frequency+freq+band"
_CELL_LEVEL = "rsrp ssrsrp rscp rxlev dbm level signal signalstrength rssi"
_WIFI_LEVEL = "rssi rss rcpi level signal signallevel signalstrength power dbm"
_RSRP = (
    "RSRP is the power of one subcarrier: give that of the reference signal as --survey-power-dbm."
)
_UPLINK = "Uplinks give the loss of each link only with the devices' power as --survey-power-dbm."

KNOWN_LAYOUTS = (
    # The WiGLE app's CSV, versions 1.4 and 1.6, which lists Bluetooth devices and cells too.
    KnownLayout("a WiGLE log", "authmode", "mac", "rssi", "position", where="type=WIFI"),
    # PhyStatsCalculator in ns-3's LTE module. LteUePhy gives it watts in one resource element.
    KnownLayout("ns-3's DlRsrpSinrStats", "rnti", "cellid", "rsrp", "imsi", "rssi-w", caveat=_RSRP),
    # Its "Node" is the eNodeB, within which CellID counts, and "Location" the source of the fix.
    KnownLayout(
        "a G-NetTrack log", "networktech networkmode", _CELL, "level rsrp", "position", caveat=_RSRP
    ),
    # The uplink events of ChirpStack 2 to 4, The Things Stack 2 and 3, and Helium's console.
    KnownLayout(
        "ChirpStack uplinks",
        needs="",
        ap="rxinfo.gatewayid rxinfo.mac rxinfo.name",
        reading="rxinfo.rssi",
        device="deviceinfo.deveui deveui deviceeui deviceinfo.devicename devicename",
        caveat=_UPLINK,
    ),
    KnownLayout(
        "uplinks of The Things Stack",
        needs="",
        ap="gateway_ids.gateway_id+packet_broker.forwarder_gateway_id gateways.gtw_id",
        reading="rx_metadata.rssi rx_metadata.channel_rssi gateways.rssi",
        device="end_device_ids.device_id end_device_ids.dev_eui devid",
        caveat=_UPLINK,
    ),
    KnownLayout(
        "Helium uplinks",
        "",
        "hotspots.name hotspots.id",
        "hotspots.rssi",
        "deveui id name",
        caveat=_UPLINK,
    ),
    KnownLayout(
        "a Wi-Fi scan log", "ssid essid channel frequency", "bssid", _WIFI_LEVEL, "named position"
    ),
    KnownLayout(
        "a Wi-Fi scan log",
        "ssid essid",
        "mac macaddress",
        _WIFI_LEVEL,
        "position",
        may_list_clients=True,
    ),
    KnownLayout(
        "a drive test",
        needs="position pci physicalcellid",
        ap=f"{_CELL} cell cgi eci nci cid ci pci{_CARRIER} physicalcellid{_CARRIER} psc{_CARRIER}",
        reading=_CELL_LEVEL,
        device="named imsi position",
        caveat=_RSRP,
    ),
)


class Names:
    """Finds a table's columns by the names in `KNOWN_LAYOUTS`."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self._columns: dict[str, int] = {}
        for column in reversed(columns):
            name = table.name_of(column)
            parts = name.lower().split(".")
            self._columns |= {".".join(parts[-n:]): column for n in range(2, len(parts) + 1)}
            self._columns[vocabulary.compact(name)] = column

    def find(self, names: str) -> list[int]:
        """The columns of those of these names that the table has. Spaces or "+" set them apart."""
        listed = names.replace("+", " ").split()
        return [self._columns[name] for name in listed if name in self._columns]

    def alternatives(self, names: str) -> list[list[int]]:
        """For each name that the table has, its column and those that may join it."""
        return [self.find(name) for name in names.split() if self.find(name.partition("+")[0])]
