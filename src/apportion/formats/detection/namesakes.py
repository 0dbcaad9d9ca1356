"""A name such as "Max", "noise" or "x" may be an AP's. It decides only where the cells agree."""

from enum import Enum, auto

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats
from apportion.formats import vocabulary
from apportion.formats.survey.scale import Scale
from apportion.formats.tables.numbers import is_number

# The strengths in dB that a link can have. Linear numbers near 1 are likelier demands or weights.
_WEAKEST, _STRONGEST, _STRONGEST_LINEAR = -199, -15, -45
# A reading may be odd, but a watt does not arrive.
_IMPOSSIBLE_DB = 30
# Receivers report noise of -80 dBm or less, and it varies little. No SNR or RSRQ is below -35 dB.
_NOISE_DBM, _NOISE_SPREAD_DB, _LEAST_RATIO_DB = -80, 20, -35
# Degrees that tell two places apart need this many decimals, and readings seldom have them.
_COORDINATE_DECIMALS, _LEAST_COMPARED = 3, 4
# A summary may be rounded to whole dB.
_ROUNDING_DB = 0.51
_NEARLY_ALL = 0.9
# One AP may be this much weaker or stronger than all the others.
_APART_DB = 15
# The usual ways to say "not heard", which show nothing about a column.
_MARKERS = (100, -200, -255, -999, -9999)


class Verdict(Enum):
    """What to do with a column or a row."""

    SKIP = auto()
    KEEP = auto()
    ASK = auto()


def judge(name: str, values: Floats, others: Floats, scale: Scale, as_is: bool) -> Verdict:
    """For (n,) values whose name speaks of something else, beside (n, any) true readings."""
    if not could_be_readings(values, scale):
        return Verdict.SKIP
    if vocabulary.is_statistic(name):
        verdict = _as_summary(name, _strengths(values, scale), _strengths(others, scale))
        if verdict is not Verdict.ASK:
            return verdict
    elif _bears_out(name, values[in_range(values, scale)], others):
        return Verdict.SKIP
    if as_is and (not looks_like_labels(scale) or _resembles(values, others, scale)):
        return Verdict.KEEP
    return Verdict.ASK if could_be_readings(values, scale, _NEARLY_ALL) else Verdict.SKIP


def in_range(values: Floats, scale: Scale) -> Bools:
    """Which cells hold a strength that a link can have."""
    with np.errstate(over="ignore", invalid="ignore"):
        strength = scale.strength_db(values)
    strongest = _STRONGEST if scale.in_db else _STRONGEST_LINEAR
    result: Bools = is_number(values) & (strength >= _WEAKEST) & (strength <= strongest)
    return result


def could_be_readings(values: Floats, scale: Scale, least_share: float = 0.5) -> bool:
    """Whether most cells are in range; or all, on a scale that shares its range with labels."""
    heard = values[is_number(values) & ~np.isin(values, _MARKERS)]
    if not heard.size or (scale.in_db and (scale.strength_db(heard) > _IMPOSSIBLE_DB).mean() > 0.1):
        return False
    share = in_range(heard, scale).mean()
    return bool(share >= (1 if looks_like_labels(scale) else least_share))


def looks_like_labels(scale: Scale) -> bool:
    """Whether readings are positive numbers such as 101, which may as well be a room."""
    return scale.in_db and bool(in_range(np.array([60.0]), scale)[0] or scale.codes)


def decimals(values: Floats) -> int:
    """The most decimals that any of the values has, up to 6."""
    values = values[is_number(values)]
    return next((n for n in range(6) if np.allclose(values, values.round(n), 0, 1e-7)), 6)


def like_degrees(values: Floats, others: Floats) -> bool:
    """Whether values have many decimals, and vary little or have more decimals than readings."""
    places = decimals(values)
    is_finer = len(values) >= _LEAST_COMPARED and places > decimals(others) + 1
    return places >= _COORDINATE_DECIMALS and bool(np.ptp(values) < 1 or is_finer)


def _resembles(values: Floats, others: Floats, scale: Scale) -> bool:
    """Whether values lie among the other readings, and are rounded as those are."""
    ours, theirs = values[in_range(values, scale)], others[in_range(others, scale)]
    if not theirs.size:
        return True
    among = theirs.min() - _APART_DB <= np.median(ours) <= theirs.max() + _APART_DB
    is_rounded_alike = (decimals(ours) > 0) == (decimals(theirs) > 0) or not np.ptp(ours)
    return bool(among and is_rounded_alike)


def _bears_out(name: str, values: Floats, others: Floats) -> bool:
    words = set(vocabulary.words(name))
    if words & {"noise", "noisefloor"}:
        return bool(np.median(values) <= _NOISE_DBM and np.ptp(values) <= _NOISE_SPREAD_DB)
    if words & {"snr", "sinr", "rsrq"}:
        return bool(values.min() >= _LEAST_RATIO_DB and values.max() < 0)
    return vocabulary.coordinate_of(name) is not None and like_degrees(values, others)


def _strengths(values: Floats, scale: Scale) -> Floats:
    return scale.strength_db(np.where(in_range(values, scale), values, np.nan))


def _as_summary(name: str, ours: Floats, others: Floats) -> Verdict:
    """SKIP for a summary of the others, and KEEP where it cannot be one."""
    both = ~np.isnan(ours) & ~np.isnan(others).all(axis=1)
    ours, others = ours[both], others[both]
    if not ours.size:
        return Verdict.ASK
    low, high = np.nanmin(others, axis=1), np.nanmax(others, axis=1)
    words = set(vocabulary.words(name))
    if words & set(vocabulary.SUMMARY_WORDS):
        power = np.nansum(units.db_to_linear(others), axis=1)
        mean_power = power / (~np.isnan(others)).sum(axis=1)
        middles = np.nanmean(others, axis=1), np.nanmedian(others, axis=1)
        summaries = [*middles, *units.linear_to_db(np.array([power, mean_power]))]
        possible = (ours >= low - _ROUNDING_DB) & (ours <= summaries[2] + _ROUNDING_DB)
    elif "serving" in words:
        nearest = np.nanargmin(np.abs(others - ours[:, None]), axis=1)
        summaries, possible = [others[np.arange(len(ours)), nearest]], np.ones(1, bool)
    else:
        summaries = [low, high]
        possible = np.array(
            [(ours <= low + _ROUNDING_DB).all() or (ours >= high - _ROUNDING_DB).all()]
        )
    miss = min(np.abs(ours - summary).max() for summary in summaries)
    is_varied = np.ptp(ours) > 2 * _ROUNDING_DB
    if (is_varied and miss <= _ROUNDING_DB) or (
        decimals(ours) > 1 and miss < 0.01 < (high - low).max()
    ):
        return Verdict.SKIP
    return Verdict.ASK if possible.all() else Verdict.KEEP
