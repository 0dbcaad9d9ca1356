"""What kind of number a reading is, and the gain that it stands for."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, blocks, frozen
from apportion.formats import choices
from apportion.formats.findings import Findings

_SAMPLE_ROWS_CELLS = 300_000


class Scale(NamedTuple):
    """One choice of `--values`. `sign` is -1 where a larger number is a weaker link."""

    name: str
    description: str
    in_db: bool
    sign: int

    def level_db(self, values: Floats) -> Floats:
        """Readings as gains in dB, or in dBm for RSSI: larger is stronger."""
        if self.in_db:
            return self.sign * values
        return units.linear_to_db(np.abs(values)) * self.sign * (2 if self is AMPLITUDE else 1)

    def gain(self, values: Floats) -> Floats:
        """Linear gains, or watts for RSSI. NaN gives 0."""
        with np.errstate(over="ignore", divide="ignore"):
            if self.in_db:
                gain = (units.dbm_to_w if self is RSSI else units.db_to_linear)(self.sign * values)
            else:
                gain = values**2 if self is AMPLITUDE else 1 / values if self is LOSS else values
        return np.where(np.isnan(values), 0.0, gain)


GAIN = Scale("gain", "linear gains", in_db=False, sign=1)
GAIN_DB = Scale("gain-db", "gains in dB", in_db=True, sign=1)
LOSS = Scale("loss", "linear losses", in_db=False, sign=-1)
LOSS_DB = Scale("loss-db", "losses in dB", in_db=True, sign=-1)
AMPLITUDE = Scale("amplitude", "amplitudes", in_db=False, sign=1)
RSSI = Scale("rssi-dbm", "RSSI in dBm", in_db=True, sign=1)
SCALES = {scale.name: scale for scale in (GAIN, GAIN_DB, LOSS, LOSS_DB, AMPLITUDE, RSSI)}


def gain_matrix(readings: Floats, scale: Scale, sent_w: Floats | None = None) -> Floats:
    """Read-only gains from (aps, devices) readings. RSSI needs the (aps,) power that was sent."""
    gain = np.empty(readings.shape)
    for part in blocks(readings.shape[1], readings.shape[0]):
        gain[:, part] = scale.gain(readings[:, part])
    if sent_w is not None:
        gain /= sent_w[:, None]
    return frozen(gain)


def some_rows(numbers: Floats) -> Floats:
    """Evenly spread rows, few enough to sort."""
    return numbers[:: max(1, min(numbers.size // _SAMPLE_ROWS_CELLS, len(numbers) // 4))]


def choose_scale(
    numbers: Floats, given: str | None, hints: Collection[str | None], findings: Findings
) -> Scale:
    """The scale that the flag states, or that names and values agree on. Else a guess, in doubt.

    `hints` holds what names and cells say: "rssi", "gain", "loss", "amplitude" or "complex".
    """
    if "complex" in hints:
        if given not in (None, AMPLITUDE.name):
            findings.doubt(
                f"it holds complex channel values, which cannot be {SCALES[given].description}",
                *("--values", AMPLITUDE.name),
            )
        return AMPLITUDE
    typical = _typical(some_rows(numbers))
    if given is not None:
        return _checked(SCALES[given], typical, hints, findings)
    scale = _guess(typical, hints)
    family = scale.name.partition("-")[0]
    if {hint for hint in hints if hint} != {family} or 1 < typical < 20:
        seen = "there are no readings" if np.isnan(typical) else f"a typical one is {typical:.4g}"
        findings.doubt(
            f"nothing says what the numbers are; {seen}, which suggests {scale.description} "
            f"(the kinds: {', '.join(choices.VALUES)})",
            *("--values", scale.name),
        )
    return scale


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


def _guess(typical: float, hints: Collection[str | None]) -> Scale:
    if typical <= -1:
        return GAIN_DB if "gain" in hints or (typical < -105 and "rssi" not in hints) else RSSI
    if typical < 0 or ("amplitude" in hints and typical < 20):
        return AMPLITUDE
    if typical >= 20:
        return LOSS if typical > 400 else RSSI if "rssi" in hints else LOSS_DB
    return GAIN


def _checked(
    scale: Scale, typical: float, hints: Collection[str | None], findings: Findings
) -> Scale:
    """Catch a stated scale that the numbers cannot have. RSSI without its sign is caught later."""
    reason = f"a typical value is {typical:.4g}, which does not suit {scale.description}"
    better = _guess(typical, hints)
    if scale in (GAIN, LOSS) and typical < 0:
        better = better if scale is GAIN else GAIN_DB
        findings.doubt(reason, "--values", better.name)
        return better
    if scale is LOSS_DB and typical < -10 and better is RSSI and "rssi" not in hints:
        better = GAIN_DB
    odd = {
        GAIN: False,
        GAIN_DB: typical > 30 or 0 < typical < 1e-2,
        LOSS: typical < 1e-2,
        LOSS_DB: typical < -10 or typical > 1e3 or 0 < typical < 1e-2,
        AMPLITUDE: typical < -20,
        RSSI: typical > 1e3 or 0 < typical < 1e-2,
    }
    if odd[scale] and better is not scale and findings.oddity(reason, "--values", better.name):
        return better
    if scale in (GAIN_DB, RSSI) and {"gain", "rssi"} & set(hints) == {
        "rssi" if scale is GAIN_DB else "gain"
    }:
        findings.warnings.append(
            f"the file's names speak of {'RSSI' if scale is GAIN_DB else 'gain'}, "
            f"but it was read as {scale.description}"
        )
    if scale is LOSS and 20 < typical < 300:
        findings.warnings.append(f"a linear loss of {typical:.4g} is tiny; is it in dB (loss-db)?")
    return scale
