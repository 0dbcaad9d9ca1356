"""Tell what kind of number the readings are, from names and units that the numbers bear out."""

from collections.abc import Collection

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats import vocabulary
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.survey.scale import (
    AMPLITUDE,
    GAIN,
    GAIN_DB,
    LOSS,
    LOSS_DB,
    PERCENT,
    RSSI,
    SCALES,
    Scale,
    percent_scale,
)
from apportion.formats.tables.table import Table

_FAMILIES = {"rssi", "gain", "loss", "amplitude"}
# Wi-Fi hears nothing weaker. LoRaWAN and LTE do, but report whole dB.
_WEAKEST_USUAL_DBM = -105
_NO_SCALE = (
    "a percentage needs its scale, which varies by vendor: give the dBm of 0% and of 100%, as in "
    "--percent-scale -100,-50 for Windows"
)


def hints_of(table: Table, columns: list[int], options: Options) -> set[str]:
    """What names and cells say: families such as "rssi", kinds such as "rssi-dbw", or "complex"."""
    names = [table.name_of(column) for column in columns[:200]]
    hints = {"rssi"} if options.negate and options.values is None else set()
    for tell in (vocabulary.quantity_of, vocabulary.kind_of):
        told = list(map(tell, names))
        hints |= {hint for hint in set(told) if hint and told.count(hint) > len(told) / 2}
        hints |= {
            tell(name) or "" for name in (table.name.rpartition(".")[2], *table.numbers.units)
        }
    return (hints | (table.numbers.units & {"complex"})) - {""}


def stated_scale(options: Options) -> Scale | None:
    """The scale that the flags give."""
    if options.percent_scale:
        return percent_scale(*options.percent_scale)
    return None if options.values is None else SCALES[options.values]


def choose_scale(
    sample: Floats, options: Options, hints: Collection[str], findings: Findings
) -> Scale:
    """The scale that the flags state, or that names and values agree on. Else a guess, in doubt."""
    given, typical = stated_scale(options), _typical(sample)
    named = next((SCALES[hint] for hint in hints if hint in SCALES.keys() - _FAMILIES), None)
    if "complex" in hints:
        if given not in (None, AMPLITUDE):
            reason = f"it holds complex channel values, which cannot be {given.description}"
            findings.doubt(reason, "--values", AMPLITUDE.name)
        return AMPLITUDE
    if PERCENT in (given, named) and not options.percent_scale:
        if given in (None, PERCENT):
            findings.doubt(_NO_SCALE)
        if given in (None, PERCENT) or (typical > 0 and findings.oddity(_NO_SCALE)):
            return PERCENT
    if given is not None:
        return _checked(given, named, typical, hints, findings)
    if named not in (None, RSSI) and (scale := _named(named, sample, typical, findings)):
        return scale
    scale = _guess(typical, hints)
    is_signed = scale is not RSSI or typical < 0 or named is RSSI or options.negate
    agreed = _FAMILIES.intersection(hints) == {scale.name.partition("-")[0]}
    if not (agreed and is_signed and named in (None, scale)) or 1 < typical < 20:
        _ask(sample, typical, scale, hints, findings)
    return scale


def _named(named: Scale, sample: Floats, typical: float, findings: Findings) -> Scale | None:
    """The kind that a name states, if the numbers suit it. Two kinds have two conventions."""
    if named.quantity == "gain-over-noise":
        findings.doubt(
            "its name speaks of gain over noise: use --values gain-over-noise or "
            "gain-over-noise-db, and --survey-power-dbm 30 if that is for 1 W and not for 1 mW"
        )
        return SCALES["gain-over-noise-db"]
    if named.name == "rsrp-index":
        if (sample[sample < 127] > 97).any():
            return SCALES["nr-rsrp-index"]
        findings.doubt(
            "its name speaks of an RSRP index: use --values rsrp-index for LTE, or nr-rsrp-index"
        )
    suits = typical >= 0 if named.codes else typical < 0 if named.in_db else 0 < typical < 1
    return named if suits else None


def _ask(
    sample: Floats, typical: float, guess: Scale, hints: Collection[str], findings: Findings
) -> None:
    """Numbers alone suggest a kind only where they suit no other that is in common use."""
    seen = "there are no readings" if np.isnan(typical) else f"a typical one is {typical:.4g}"
    values = sample[np.isfinite(sample)]
    is_whole = not (values % 1).any()
    if typical <= -1:
        kinds, sure = "rssi-dbm, gain-db or rssi-dbw", "gain" not in hints
        sure &= typical >= _WEAKEST_USUAL_DBM or is_whole
        guess = RSSI if sure else guess
    elif 1 < typical <= 400:
        kinds = "loss-db, percent, rcpi, rsrp-index, gain-over-noise-db, or rssi-dbm with --negate"
        sure = guess is LOSS_DB and not (is_whole or hints) and bool((values > 100).any())
    else:
        kinds, sure = "gain, amplitude, rssi-w, rssi-mw, loss or gain-over-noise", False
    reason = f"nothing says for certain what the numbers are; {seen}"
    if sure:
        findings.doubt(f"{reason}, which suggests {guess.description}", "--values", guess.name)
    else:
        findings.doubt(f"{reason}, so give --values as {kinds}")


def _typical(numbers: Floats) -> float:
    """A middling reading, unmoved by a marker that fills the table or by columns of labels."""
    values = numbers[np.isfinite(numbers) & (numbers != 0)]
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) > 1 and counts.max() > len(values) / 4 and counts.max() > 2:
        values = values[values != distinct[counts.argmax()]]
    signals = values[values < -10]
    varied = signals.size and np.ptp(signals) > 5
    if varied and signals.size > values.size / 5:
        values = signals
    return float(np.quantile(values, 0.5, method="lower")) if values.size else np.nan


def _guess(typical: float, hints: Collection[str]) -> Scale:
    is_weak = typical < _WEAKEST_USUAL_DBM and "rssi" not in hints
    if typical <= -1:
        return GAIN_DB if "gain" in hints or is_weak else RSSI
    if typical < 0 or ("amplitude" in hints and typical < 20):
        return AMPLITUDE
    if typical >= 20:
        return LOSS if typical > 400 else RSSI if "rssi" in hints else LOSS_DB
    return GAIN


def _checked(
    scale: Scale, named: Scale | None, typical: float, hints: Collection[str], findings: Findings
) -> Scale:
    """Catch a stated scale that the numbers cannot have. RSSI without its sign is caught later."""
    reason = f"a typical value is {typical:.4g}, which does not suit {scale.description}"
    better = _guess(typical, hints)
    if scale in (GAIN, LOSS) and typical < 0:
        better = better if scale is GAIN else GAIN_DB
        findings.doubt(reason, "--values", better.name)
        return better
    if scale not in (GAIN, LOSS, AMPLITUDE) and (scale.codes or not scale.in_db) and typical < -1:
        findings.doubt(f"{reason}; check --values")
        return better
    if scale is LOSS_DB and typical < -10 and better is RSSI and "rssi" not in hints:
        better = GAIN_DB
    odd = {
        GAIN_DB: typical > 30 or 0 < typical < 1e-2,
        LOSS: typical < 1e-2,
        LOSS_DB: typical < -10 or typical > 1e3 or 0 < typical < 1e-2,
        AMPLITUDE: typical < -20,
        RSSI: typical > 1e3 or 0 < typical < 1e-2,
    }
    could_be_watts = scale is RSSI and better is GAIN
    answer = () if could_be_watts else ("--values", better.name)
    reason += "; for received power, use --values rssi-w or rssi-mw" if could_be_watts else ""
    if odd.get(scale) and better is not scale and findings.oddity(reason, *answer):
        return better
    spoken = {"gain", "rssi"} & set(hints)
    if named and named.name.removeprefix("nr-") not in scale.name and scale is not GAIN_DB:
        spoken_of = named.description
    elif spoken == {"gain" if scale.is_power else "rssi"} and scale.quantity != "gain-over-noise":
        spoken_of = "gain" if scale.is_power else "received power"
    else:
        spoken_of = ""
    if spoken_of:
        findings.warnings.append(
            f"the file's names speak of {spoken_of}, but it was read as {scale.description}"
        )
    if scale is LOSS and 20 < typical < 300:
        findings.warnings.append(f"a linear loss of {typical:.4g} is tiny; is it in dB (loss-db)?")
    return scale
