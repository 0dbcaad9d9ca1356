"""Read a network from any supported file."""

import logging
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from apportion.base import units, validation
from apportion.base.arrays import Floats
from apportion.base.errors import InputError, within
from apportion.base.text import count, listing, printable
from apportion.formats import native, radio, radio_file, side_tables, vocabulary
from apportion.formats.atomic import PathLike
from apportion.formats.builder import NetworkBuilder
from apportion.formats.files import opened
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import OPTION_NAMES, Options, pairs, several
from apportion.formats.plausibility import physical_warnings, survey_warnings
from apportion.formats.site.steps import SITE_KEYWORDS, Site
from apportion.formats.source import read_source
from apportion.formats.survey.assembly import Survey
from apportion.formats.survey.scale import GAIN, gain_matrix
from apportion.model.network import Network, usual_levels

_SIDE_TABLES = {"device_table": "devices", "ap_table": "aps"}
_NETWORK_KEYWORDS = (*native.KEYWORDS[1:], *radio.IN_DBM, *radio_file.CHANGES)
_KEYWORDS = (*OPTION_NAMES, *_SIDE_TABLES, *SITE_KEYWORDS, *_NETWORK_KEYWORDS)
_TEXTUAL = ("weight", "required", "allowed")
_LEVELS = {"bandwidth_hz": "bandwidth", "noise_w": "noise", "max_power_w": "maximum powers"}
_TABLE_OPTIONS = ("values", "rows", "columns", "ignore", "not_heard", "table", "where", "axes")
_WARNING = "warning: "
_Given = Mapping[str, Any]
# Published code for cell-free MIMO has powers in mW, so its gain over noise is the SNR at 1 mW.
_OVER_NOISE_W = 1e-3


def read_network(path: PathLike, **options: Any) -> Network:
    """Read a table of readings, an array, or a file that `write_network` wrote.

    Each reading and radio flag of the command line is a keyword: `values`, `rows`, `columns`,
    `ignore`, `not_heard`, `table`, `survey_power_dbm`, `demand`, `max_power_dbm`, `noise_dbm`,
    `bandwidth_hz`, `radio`, `channels`, `steering` and the rest. One that repeats takes a value or
    a list. The keywords of `Network` work too. What is given overrides what the file holds.

    The logger "apportion" gets how the file was read (INFO) and what is odd in it (WARNING).

    Raises:
        InputError: the file is damaged or ambiguous. The message names the flags to add.
    """
    result = load_network(path, options)
    for line in result.lines():
        level = logging.WARNING if line.startswith(_WARNING) else logging.INFO
        logging.getLogger("apportion").log(level, "%s", line)
    return result.network


class ReadResult(NamedTuple):
    """A network, and how it was read. `survey` is None for apportion's own files."""

    network: Network
    survey: Survey | None
    headline: str
    findings: Findings
    survey_power_w: Floats | None = None

    def lines(self) -> list[str]:
        """What every command says of the file, and its warnings."""
        notes = dict.fromkeys(self.findings.notes)
        lines = [self.headline, *([f"  {'; '.join(notes)}."] if notes else [])]
        return list(map(printable, lines + [_WARNING + text for text in self.warnings()]))

    def warnings(self) -> list[str]:
        """Each of them once."""
        return list(dict.fromkeys(self.findings.warnings))


def load_network(path: PathLike, keywords: Mapping[str, Any]) -> ReadResult:
    """Read a network as `read_network` does, but say nothing."""
    if unknown := [name for name in keywords if name not in _KEYWORDS]:
        raise InputError(f"{unknown[0]!r} is not an option of reading; use {', '.join(_KEYWORDS)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    options = Options.of(given)
    findings = Findings(options.as_is)
    with opened(path) as (plain, kind), findings.raising_questions():
        arguments, survey = read_source(plain, kind, options, findings)
        if survey is None:
            _check_stored(arguments, given, findings)
    has_channels, is_raw = "channels" in given, arguments.get("radio") is None
    given = radio_file.with_radio(given, arguments.get("radio"))
    ap_gain = given.pop("ap_gain") if isinstance(given.get("ap_gain"), str | os.PathLike) else None
    site = Site(given, is_raw, has_channels, findings)
    shape = arguments["gain"].shape if survey is None else survey.readings.shape
    known = arguments | given
    usual = usual_levels(known.get("radio"), known.get("bandwidth_hz"))
    builder = NetworkBuilder(arguments, shape, usual, findings)
    _gather(builder, survey, site, given, options)
    scale, how = GAIN if survey is None else survey.layout.scale, "apportion's own format"
    site.infer_powers(builder, scale.is_power)
    if survey is not None:
        sent_w = _add_gain(survey, builder)
        how = f"{survey.form}, {scale.description}{_at_power(sent_w)}"
        site.sent_w = sent_w if scale.is_power else None
    if arguments.pop("survey_power_w", None) is not None and scale.quantity == "gain":
        findings.warn("the survey power has no effect, since the values are not RSSI")
    with within(path):
        network = site.own_network(Network(**arguments), builder, options, ap_gain)
    size = f"{count(network.num_aps, 'AP')} x {count(network.num_devices, 'device')}"
    findings.warnings += physical_warnings(network) + survey_warnings(network, survey is not None)
    return ReadResult(network, survey, f"Read {path}: {size}; {how}.", findings, site.sent_w)


def _add_gain(survey: Survey, builder: NetworkBuilder) -> Floats | None:
    """Turn the readings into gains. Gives what the APs sent, if that matters."""
    scale, sent_w, noise_w = survey.layout.scale, None, None
    if scale.quantity == "gain-over-noise":
        builder.arguments.setdefault("survey_power_w", _OVER_NOISE_W)
        noise_w = builder.current("noise_w", "devices")
    if scale.quantity != "gain":
        sent_w = builder.current("survey_power_w", "aps")
        if not (sent_w > 0).all():
            raise InputError(
                f"AP {quoted(builder.names('aps')[int(sent_w.argmin())])} has a maximum power of "
                "0; give the power that the APs sent during the survey with --survey-power-dbm"
            )
    builder.arguments["gain"] = gain_matrix(survey.readings, scale, sent_w, noise_w)
    return sent_w


def _check_stored(arguments: dict[str, Any], given: Mapping[str, Any], findings: Findings) -> None:
    """A native file must be valid by itself, and says all that reading flags could."""
    network = Network(**arguments)
    arguments.update(gain=network.gain, radio=network.radio)
    if "radio" in given and (kept := [word for key, word in _LEVELS.items() if key in arguments]):
        findings.note(f"the file's own {listing(kept)} stay under this radio")
    if idle := [name for name in _TABLE_OPTIONS if name in given]:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in idle)
        findings.warn(f"{flags}: no effect on apportion's own files")
    keeps_noise = "noise_w" in arguments and not {"noise_w", "noise_dbm"} & given.keys()
    if keeps_noise and given.get("bandwidth_hz", network.bandwidth_hz) != network.bandwidth_hz:
        findings.warn("the stored noise stays with another bandwidth; see --noise-dbm")


def _gather(
    builder: NetworkBuilder, survey: Survey | None, site: Site, given: _Given, options: Options
) -> None:
    """Add, in rising precedence: columns, flags, side tables, and name patterns."""
    arguments, findings = builder.arguments, builder.findings
    textual = {k: given[k] for k in _TEXTUAL if _is_textual(given.get(k))}
    plain = {k: v for k, v in given.items() if k in _NETWORK_KEYWORDS and k not in textual}
    flags = radio.network_keywords(plain, builder.usual.bandwidth_hz)
    if options.survey_power_dbm is not None:
        sent_dbm = radio.decibels("survey_power_dbm", options.survey_power_dbm)
        flags["survey_power_w"] = units.dbm_to_w(sent_dbm)
    builder.add_fields(survey.fields if survey else [], overridden=flags)
    builder.forbid(survey.forbidden if survey else [])
    arguments.update(flags)
    site.find_radios(builder, survey)
    names = builder.names
    for keyword, kind in _SIDE_TABLES.items():
        if keyword in given:
            fields = side_tables.read_fields(given[keyword], kind, names(kind), options, findings)
            builder.add_fields((kind, field) for field in fields)
    for key, column in options.field:
        if (name := vocabulary.any_field(key)) is None or name.field not in builder.declared:
            raise InputError(f"--field {key}={column} matches no column that can give {key}")
    builder.add_positions()
    arguments.update({name: value for name, value in flags.items() if "positions" in name})
    if "weight" in textual:
        rules = pairs("--weight", given["weight"], "PATTERN=WEIGHT, such as 'alarm*=5'")
        builder.set_by_pattern("weight", [(pattern, _weight(text)) for pattern, text in rules])
    if "required" in textual:
        builder.set_by_pattern("required", [(name, 1.0) for name in several(given["required"])])
    if "allowed" in textual:
        both = {kind: names(kind) for kind in ("aps", "devices")}
        arguments["allowed"] = side_tables.read_allowed(given["allowed"], both, options, findings)
        findings.note(f"{count(int((~arguments['allowed']).sum()), 'link')} not allowed")


def _is_textual(value: Any) -> bool:
    """Whether a keyword gives names or a file, and not the array that `Network` takes."""
    if isinstance(value, list | tuple | set):
        return all(isinstance(item, str) for item in value)
    return isinstance(value, str | os.PathLike | Mapping)


def _weight(text: str) -> float:
    try:
        return validation.number("--weight", float(text))
    except ValueError:
        raise InputError(f"--weight is {text!r}; it must be a number of at least 0") from None


def _at_power(sent_w: Floats | None) -> str:
    if sent_w is None:
        return ""
    low, high = (f"{units.w_to_dbm(float(power)):.4g}" for power in (sent_w.min(), sent_w.max()))
    return f" from APs sending {low if low == high else f'{low} to {high}'} dBm"
