"""What the names of columns, rows, sheets and variables say about their content."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

_listed = str.split

# In each list, a word is a better name for the thing than the words after it.
DEVICE_WORDS = _listed(
    "device dev ue user client sta sensor node tag terminal station receiver rx "
    "point rp location loc position"
)
AP_WORDS = _listed(
    "ap wap accesspoint bssid gateway gw bs basestation enb gnb router beacon anchor "
    "transmitter tx cell pci ssid"
)
NAME_WORDS = _listed("name id mac address eui label index unnamed")
TIME_WORDS = _listed("time timestamp date datetime epoch ts utc day hour year month")
SUMMARY_WORDS = _listed("total totals grandtotal subtotal sum mean average avg median")
# Columns that could pass for readings, but never are.
_LOOKALIKES = _listed(
    "noise noisefloor snr sinr rsrq lat latitude lon long lng longitude alt altitude height "
    "elevation easting northing txpower min max best std"
)
_LABELS = _listed(
    "room floor level building zone area space site relativeposition phone row sample scan seq "
    "sequence no nr num number count class target type category group note notes comment "
    "comments remark remarks channel ch frequency freq band sf spreadingfactor heading direction "
    "orientation speed accuracy distance temperature temp humidity battery priority rate datarate "
    "serving servingap"
)
_OF_APS = _listed(
    "noise noisefloor snr sinr lat latitude lon lng longitude altitude height elevation easting "
    "northing txpower std channel frequency freq"
)
_STATISTICS = {*SUMMARY_WORDS, *_listed("min max minimum maximum best strongest weakest serving")}
_OTHER_MEASURES = set(_listed("noise snr sinr rsrq std stdev"))
_NOT_READINGS = {*DEVICE_WORDS, *AP_WORDS, *NAME_WORDS, *_LABELS}
_NUMBERED = set(_listed("ap wap accesspoint gateway gw router room floor building zone site"))
_SIGNED = set(_listed("heading direction orientation speed distance temperature temp level"))
_NEVER_READINGS = {*TIME_WORDS, *SUMMARY_WORDS, *_LOOKALIKES}
_SUFFIXES = set(_listed("id ids name names mac addr address eui no nr num number index idx label"))
_UNITS = set(_listed("m km cm mm ft deg s ms ns sec utc db dbm hz khz mhz ghz c pct percent"))

_QUANTITIES = {
    "rssi": re.compile(r"\b(rssi?|rsrp|dbm)\b"),
    "loss": re.compile(r"\b((path)?loss(es)?|pl|attenuation)\b"),
    "gain": re.compile(r"\b(path|channel)?gains?\b"),
    "amplitude": re.compile(r"\bamplitudes?\b"),
}
# Names that state the unit as well, by the choice of `--values` that they stand for.
_POWER = r"\b(rssi?|rsrp|power|prx|signal)\b"
_SCALES = {
    "gain-over-noise": re.compile(r"gain ?(over|to) ?noise"),
    "percent": re.compile(r"\b(pct|percent(age)?)\b"),
    "rcpi": re.compile(r"\brcpi\b"),
    "rsrp-index": re.compile(r"rsrp ?(report )?(index|idx|range|result)\b"),
    "rssi-dbm": re.compile(r"\bdbm\b"),
    "rssi-dbw": re.compile(r"\bdbw\b"),
    "rssi-mw": re.compile(rf"{_POWER}.* mw$"),
    "rssi-w": re.compile(rf"{_POWER}.* (w|watts?)$"),
}
_MEASURES = set(_listed("rssi rss rsrp ssrsrp rscp rxlev rxlevel level signal signalstrength dbm"))
_AP_ATTRIBUTES = {
    **dict.fromkeys(("ssid", "essid"), "ssid"),
    **dict.fromkeys(_listed("channel chan ch earfcn arfcn nrarfcn narfcn uarfcn"), "channel"),
    **dict.fromkeys(("frequency", "freq"), "channel"),
}
_SET_POWER = re.compile(r"(current )?(tx ?|transmit )?power( in)?( (?P<unit>dbm|w|mw))?")
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_MAC = re.compile(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", re.IGNORECASE)
_READING = re.compile(r"\b(readings?|values?|signal|strength|level|power|measurement|db)\b")

_FIELD_NAMES = {
    "demand": r"demands?|(required|min|target)[ _-]?rate|rate[ _-]?(demand|required)",
    "max_rate": r"max[ _-]?rate",
    "weight": r"weights?",
    "required": r"required",
    "margin_db": r"margin",
    "allowed": r"allowed([ _-]?aps?)?",
    "noise": r"noise([ _-]?(power|floor))?",
    "max_power": r"max[ _-]?(tx[ _-]?)?power|(power[ _-]?)?budget|p[ _-]?max",
    "survey_power": r"survey[ _-]?power",
    **{axis: rf"(pos(ition)?[ _-]?)?{axis}([ _-]?(pos|coord(inate)?))?" for axis in "xyz"},
    "lat": r"((current|gps)[ _-]?)?lat(itude)?",
    "lon": r"((current|gps)[ _-]?)?(lon(g|gitude)?|lng)",
}
_FIELD = re.compile(
    r"(?:(?P<owner>ap|bs|gateway|gw|device|ue|user)[ _.-]?)?(?:"
    + "|".join(f"(?P<{name}>{pattern})" for name, pattern in _FIELD_NAMES.items())
    + r")(?:[\s_(\[-]+(?:in\s+)?(?P<unit>[^()\[\]]*)[)\]]?)?",
    re.IGNORECASE,
)
# Names that may stand for a field, but also for something else, such as a measured rate.
_NEAR_FIELDS = {
    "demand": re.compile(r"\b(data|bit)?rate\b|\b(traffic|throughput|[kmg]?bps|[kmg]?bit s)\b"),
    "weight": re.compile(r"\b(priority|importance)\b"),
    "required": re.compile(r"\b(must|mandatory|critical)\b"),
}
_PARTNERS = {"x": "y", "y": "x", "z": "x", "lat": "lon", "lon": "lat"}
FIELDS = tuple(_FIELD_NAMES)
AP_ATTRIBUTES = ("channel", "ssid")
AP_FIELDS = ("max_power", "survey_power")
PLACE_FIELDS = ("x", "y", "z", "lat", "lon")


class FieldName(NamedTuple):
    """A header such as "demand (kbit/s)". `owner` is "aps", "devices", or None for either."""

    field: str
    unit: str
    owner: str | None
    declared: bool = False


def words(name: str) -> list[str]:
    """The runs of letters and of digits in a name, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=I[Dd]\b)", " ", name).lower())


def leaf(name: str) -> str:
    """A variable's name without its structs or groups."""
    return name.rpartition(".")[2]


def keyword(name: str) -> str:
    """A name without its unit and its "ID": "Device ID" gives "device", "Room 2" gives "room2"."""
    parts = words(_BRACKETS.sub("", name))
    while len(parts) > 1 and (parts[-1] in _SUFFIXES or parts[-1] in _UNITS):
        parts.pop()
    joined = "".join(parts)
    if joined.startswith("unnamed"):
        return "unnamed"
    bare = re.sub(r"(id|name|eui|mac)$", "", joined)
    return bare if joined not in _NOT_READINGS and bare in _NOT_READINGS else joined


def compact(name: str) -> str:
    """A name in lower case, without marks or a unit: "Cell_ID" gives "cellid"."""
    parts = words(_BRACKETS.sub("", name))
    return "".join(parts[:-1] if len(parts) > 1 and parts[-1] in _UNITS else parts)


def is_label(name: str) -> bool:
    """Whether a column of this name holds something other than readings."""
    word = keyword(name)
    return word in _NOT_READINGS or word in _NEVER_READINGS


def may_name_an_ap(name: str) -> bool:
    """Whether a name that `is_label`, such as "room", stands for nothing that can be negative."""
    return keyword(name) in {*_NOT_READINGS, *TIME_WORDS} - _SIGNED


def is_numbered(name: str) -> bool:
    """Whether a name that `is_label`, such as "room", stands for something with a whole number."""
    return keyword(name) in _NUMBERED


def is_mac(name: str) -> bool:
    """Whether a name is a MAC address, such as a BSSID."""
    return bool(_MAC.fullmatch(name))


def is_measure(name: str) -> bool:
    """Whether a name, such as "RSRP (dBm)", says what was measured and not from which AP."""
    return keyword(name) in _MEASURES


def is_property_of_aps(name: str) -> bool:
    """Whether a name, such as "channel", is one that no device would have."""
    found = field_name(name)
    return keyword(name) in _OF_APS or (found is not None and found.field in AP_FIELDS)


def is_statistic(name: str) -> bool:
    """Whether a name, such as "max" or "best RSSI (dBm)", says only how readings were summed up."""
    rest = [word for word in words(name) if not names_a_reading(word)]
    return (len(rest) == 1 and rest[0] in _STATISTICS) or keyword(name) in _STATISTICS


def is_derived(name: str) -> bool:
    """Whether a name is that of a statistic, or of another measure such as "gw1_noise"."""
    return is_statistic(name) or not _OTHER_MEASURES.isdisjoint(words(name))


def near_field(name: str) -> str | None:
    """The field that a name such as "priority" may be meant for, though it is not sure to be."""
    text = " ".join(words(name))
    return next((field for field, pattern in _NEAR_FIELDS.items() if pattern.search(text)), None)


def owner_of(word: str) -> str | None:
    """Either "aps" or "devices", if a keyword stands for one of them."""
    return "aps" if word in AP_WORDS else "devices" if word in DEVICE_WORDS else None


def names_aps(name: str) -> bool:
    """Whether a column of this name, such as "Gateway ID", holds the names of APs."""
    return keyword(name) in AP_WORDS


def majority(votes: Iterable[str | None]) -> str | None:
    """What more than half of the votes say."""
    counts = Counter(votes)
    return next((vote for vote, number in counts.items() if number > counts.total() / 2), None)


def kind_of_names(names: Iterable[str]) -> str | None:
    """Gives "aps" for names that mostly run like AP1 or gw-north, and "devices" for ue7."""
    kinds = []
    for name in names:
        parts = [word for word in words(name) if not quantity_of(word)]
        kinds.append(owner_of("".join(parts[:2])) or owner_of("".join(parts[:1])))
    return majority(kinds)


@lru_cache(maxsize=4096)  # A log repeats its keys on every line.
def quantity_of(name: str) -> str | None:
    """One of "rssi", "loss", "gain" and "amplitude", if a name speaks of just one."""
    text = " ".join(words(name))
    found = [quantity for quantity, pattern in _QUANTITIES.items() if pattern.search(text)]
    return found[0] if len(found) == 1 else None


def scale_of(name: str) -> str | None:
    """The choice of `--values` that a name such as "rss_dbw" or "signal (%)" states."""
    text = " ".join(words(name.replace("%", " percent ")))
    return next((scale for scale, pattern in _SCALES.items() if pattern.search(text)), None)


def ap_attribute(name: str) -> FieldName | None:
    """An AP's "channel" or "ssid", if a name stands for one. A frequency has the unit "mhz"."""
    if (field := _AP_ATTRIBUTES.get(word := keyword(name))) is None:
        return None
    return FieldName(field, "mhz" if word.startswith("freq") else "", "aps")


def ap_setting(name: str) -> FieldName | None:
    """In a table of APs, today's power or the BSSIDs, if a name stands for one."""
    if keyword(name) in ("bssid", "bssids"):
        return FieldName("bssid", "", "aps")
    match = _SET_POWER.fullmatch(" ".join(words(name)))
    return FieldName("power", match["unit"] or "", "aps") if match else None


def any_field(name: str) -> FieldName | None:
    """The attribute, setting or field that a key of `--field` stands for."""
    return ap_attribute(name) or ap_setting(name) or field_name(name)


def coordinate_of(name: str) -> tuple[str, str] | None:
    """Such as ("van1", "x") for "van1_x", and ("", "lat") for "Latitude"."""
    found, (*stem, last) = field_name(name), words(name) or [""]
    if not (found and found.field in PLACE_FIELDS):
        found = field_name(last)
    else:
        stem = [found.owner or ""]
    return ("".join(stem), found.field) if found and found.field in PLACE_FIELDS else None


def partner_of(name: str) -> tuple[str, str] | None:
    """The coordinate that must stand beside this one, such as ("van1", "y") for "van1_x"."""
    found = coordinate_of(name)
    return found and (found[0], _PARTNERS[found[1]])


def names_a_reading(name: str) -> bool:
    """Whether a name is as vague as "value" or "signal", or better."""
    return bool(quantity_of(name) or scale_of(name) or _READING.search(" ".join(words(name))))


def field_name(name: str) -> FieldName | None:
    """The field of a device or an AP that a name stands for."""
    if not (match := _FIELD.fullmatch(unicodedata.normalize("NFKC", name).strip(" '"))):
        return None
    field = next(field for field in FIELDS if match[field])
    if field in PLACE_FIELDS:
        owner = owner_of((match["owner"] or "").lower())
    else:
        owner = "aps" if field in AP_FIELDS else "devices"
    return FieldName(field, (match["unit"] or "").strip(), owner)
