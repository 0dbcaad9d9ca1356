"""Tell the scale of the readings, from names and units that the numbers bear out."""

import math
from collections.abc import Collection

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats import vocabulary
from apportion.formats.detection.columns import MAX_NAMES
from apportion.formats.detection.sentinels import mode
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.survey.scale import (
    AMPLITUDE,
    GAIN,
    GAIN_DB,
    LOSS,
    LOSS_DB,
    MAX_LEVEL_DB,
    PERCENT,
    RSSI,
    SCALES,
    Scale,
)
from apportion.formats.tables.numbers import is_whole
from apportion.formats.tables.table import Table

_FAMILIES = {"rssi", "gain", "loss", "amplitude"}
# A value that fills this share of the table is likelier a sentinel than a typical reading.
_SENTINEL_SHARE = 0.25
# Values below this level, with this spread and this share of all, are readings beside labels.
_SIGNAL_DB, _SIGNAL_SPREAD_DB, _SIGNAL_SHARE = -10, 5, 0.2
# Wi-Fi hears nothing weaker. LoRaWAN and LTE do, but report whole dB.
_WEAKEST_USUAL_DBM = -105
# No path loses less than this, so smaller numbers are no losses, nor RSSI without its sign.
_MIN_LOSS_DB = 20
# A linear loss below this is tiny, and likelier in dB.
_MIN_LINEAR_LOSS = 300
# Typical values that a scale cannot have. Fractions and thousands are linear; no path amplifies.
_FRACTIONS, _THOUSANDS = (0, 1e-2), (1e3, math.inf)
_IMPOSSIBLE: dict[Scale, list[tuple[float, float]]] = {
    GAIN_DB: [_FRACTIONS, (30, math.inf)],
    LOSS: [_FRACTIONS],
    LOSS_DB: [_FRACTIONS, _THOUSANDS, (-math.inf, _SIGNAL_DB)],
    AMPLITUDE: [(-math.inf, -_MIN_LOSS_DB)],
    RSSI: [_FRACTIONS, _THOUSANDS],
}
_NO_PERCENT_SCALE = (
    "a percentage needs its scale, which varies by vendor: give the dBm of 0% and of 100%, as in "
    "--percent-scale -100,-50 for Windows"
)


def hints_of(table: Table, columns: list[int], options: Options) -> set[str]:
    """What names and cells say: a family such as "rssi", a scale, or "complex"."""
    names = [table.name_of(column) for column in columns[:MAX_NAMES]]
    of_all = vocabulary.leaf(table.name), *table.numbers.units
    hints: set[str | None] = {"rssi"} if options.negate and options.values is None else set()
    for tell in (vocabulary.quantity_of, vocabulary.scale_of):
        hints |= {vocabulary.majority(map(tell, names)), *map(tell, of_all)}
    return set(filter(None, hints)) | (table.numbers.units & {"complex"})


def stated_scale(options: Options) -> Scale | None:
    """The scale that the flags give."""
    if options.percent_scale:
        return PERCENT.between(*options.percent_scale)
    return None if options.values is None else SCALES[options.values]


def choose_scale(
    sample: Floats, options: Options, hints: Collection[str], findings: Findings
) -> Scale:
    """The scale that the flags state, or that names and values agree on. Else ask, and guess."""
    given, typical = stated_scale(options), _typical(sample)
    named = next((SCALES[hint] for hint in hints if hint in SCALES.keys() - _FAMILIES), None)
    if "complex" in hints:
        if given not in (None, AMPLITUDE):
            question = f"it holds complex channel values, which cannot be {given.description}"
            findings.ask(question, "--values", AMPLITUDE.name)
        return AMPLITUDE
    if (given or named) is PERCENT:
        findings.ask(_NO_PERCENT_SCALE)
        return PERCENT
    if given is not None:
        is_percent = named is PERCENT and not options.percent_scale and typical > 0
        if is_percent and findings.ask_unless_as_is(_NO_PERCENT_SCALE):
            return PERCENT
        return _checked(given, named, typical, hints, findings)
    if named not in (None, RSSI) and (scale := _named(named, sample, typical, findings)):
        return scale
    scale = _guess(typical, hints)
    is_signed = scale is not RSSI or typical < 0 or named is RSSI or options.negate
    agreed = _FAMILIES.intersection(hints) == {scale.name.partition("-")[0]}
    if not (agreed and is_signed and named in (None, scale)) or 1 < typical < _MIN_LOSS_DB:
        _ask(sample[np.isfinite(sample)], typical, scale, hints, findings)
    return scale


def _named(named: Scale, sample: Floats, typical: float, findings: Findings) -> Scale | None:
    """The scale that a name states, if the numbers suit it. Two names have two conventions."""
    if named.quantity == "gain-over-noise":
        findings.ask(
            "its name speaks of gain over noise: use --values gain-over-noise or "
            "gain-over-noise-db, and --survey-power-dbm 30 if that is for 1 W and not for 1 mW"
        )
        return SCALES["gain-over-noise-db"]
    if named.name == "rsrp-index":
        if (SCALES["nr-rsrp-index"].has_code(sample) & ~named.has_code(sample)).any():
            return SCALES["nr-rsrp-index"]
        findings.ask(
            "its name speaks of an RSRP index: use --values rsrp-index for LTE, or nr-rsrp-index"
        )
    suits = typical >= 0 if named.codes else typical < 0 if named.in_db else 0 < typical < 1
    return named if suits else None


def _ask(
    values: Floats, typical: float, guess: Scale, hints: Collection[str], findings: Findings
) -> None:
    """Numbers alone suggest a scale only where they suit no other that is in common use."""
    if typical <= -1:
        scales, guess = "rssi-dbm, gain-db or rssi-dbw", RSSI
        sure = "gain" not in hints and (typical >= _WEAKEST_USUAL_DBM or is_whole(values))
    elif 1 < typical <= MAX_LEVEL_DB:
        scales = "loss-db, percent, rcpi, rsrp-index, gain-over-noise-db, or rssi-dbm with --negate"
        are_percentages = PERCENT.has_code(values.max())
        sure = guess is LOSS_DB and not (is_whole(values) or hints or are_percentages)
    else:
        scales, sure = "gain, amplitude, rssi-w, rssi-mw, loss or gain-over-noise", False
    seen = "there are no readings" if np.isnan(typical) else f"a typical one is {typical:.4g}"
    question = f"nothing says for certain what the numbers are; {seen}"
    if sure:
        findings.ask(f"{question}, which suggests {guess.description}", "--values", guess.name)
    else:
        findings.ask(f"{question}, so give --values as {scales}")


def _typical(numbers: Floats) -> float:
    """A middling reading, unmoved by a sentinel that fills the table or by columns of labels."""
    if not (values := numbers[np.isfinite(numbers) & (numbers != 0)]).size:
        return np.nan
    common, number = mode(values)
    if max(2, _SENTINEL_SHARE * values.size) < number < values.size:
        values = values[values != common]
    signals = values[values < _SIGNAL_DB]
    if signals.size > _SIGNAL_SHARE * values.size and np.ptp(signals) > _SIGNAL_SPREAD_DB:
        values = signals
    return float(np.quantile(values, 1 / 2, method="lower"))


def _guess(typical: float, hints: Collection[str]) -> Scale:
    is_weak = typical < _WEAKEST_USUAL_DBM and "rssi" not in hints
    if typical <= -1:
        return GAIN_DB if "gain" in hints or is_weak else RSSI
    if typical < 0 or ("amplitude" in hints and typical < _MIN_LOSS_DB):
        return AMPLITUDE
    if typical >= _MIN_LOSS_DB:
        return LOSS if typical > MAX_LEVEL_DB else RSSI if "rssi" in hints else LOSS_DB
    return GAIN


def _checked(
    scale: Scale, named: Scale | None, typical: float, hints: Collection[str], findings: Findings
) -> Scale:
    """Catch a stated scale that the numbers cannot have. RSSI without its sign is caught later."""
    question = f"a typical value is {typical:.4g}, which does not suit {scale.description}"
    better = _guess(typical, hints)
    if typical < 0 and (scale is LOSS or (scale is LOSS_DB and "rssi" not in hints)):
        better = GAIN_DB
    advice: tuple[str, ...] = ("--values", better.name)
    if scale in (GAIN, LOSS) and typical < 0:
        findings.ask(question, *advice)
        return better
    if scale is not AMPLITUDE and (scale.codes or not scale.in_db) and typical < -1:
        findings.ask(f"{question}; check --values")
        return better
    is_impossible = any(low < typical < high for low, high in _IMPOSSIBLE.get(scale, ()))
    if is_impossible and better is not scale:
        if scale is RSSI and better is GAIN:
            question, advice = f"{question}; for received power, use --values rssi-w or rssi-mw", ()
        if findings.ask_unless_as_is(question, *advice):
            return better
    other = "gain" if scale.is_power else "rssi"
    warning = "the file's names speak of {}, but it was read as " + scale.description
    if named and named.name.removeprefix("nr-") not in scale.name and scale is not GAIN_DB:
        findings.warn(warning.format(named.description))
    elif {"gain", "rssi"} & set(hints) == {other} and scale.quantity != "gain-over-noise":
        findings.warn(warning.format("gain" if scale.is_power else "received power"))
    if scale is LOSS and _MIN_LOSS_DB < typical < _MIN_LINEAR_LOSS:
        findings.warn(f"a linear loss of {typical:.4g} is tiny; is it in dB (loss-db)?")
    return scale
