"""Whether the values of a row or column bear out a name such as "Max", "noise" or "x".

An AP or a device may have such a name too, so the name alone decides nothing.
"""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats
from apportion.formats import vocabulary
from apportion.formats.survey.scale import Scale
from apportion.formats.tables.numbers import could_be_ids, decimals, is_number

# The strengths in dB that a link can have. Linear numbers near 1 are likelier demands or weights.
_WEAKEST_DB, _STRONGEST_DB, STRONGEST_LINEAR_DB = -199, -15, -45
# A watt does not arrive, though this share of the readings may have lost their sign.
_IMPOSSIBLE_DB, _MAX_IMPOSSIBLE_SHARE = 30, 0.1
# With this share in range, values could be readings; and with this, they look like readings.
_MOST, NEARLY_ALL = 0.5, 0.9
# The usual ways to say "not heard", which show nothing about a column.
_SENTINELS = (100, -200, -255, -999, -9999)
# Receivers report noise of -80 dBm or less, and it varies little. No SNR or RSRQ is below -35 dB.
_MAX_NOISE_DBM, _NOISE_SPREAD_DB, _MIN_RATIO_DB = -80, 20, -35
# Degrees that tell two places apart need this many decimals, and readings seldom have them.
DEGREE_DECIMALS = 3
# Fewer values than this may have more decimals than the readings by chance.
_MIN_COMPARED = 4
# A summary may be rounded to whole dB, or to two decimals.
_ROUNDING_DB, _FINE_ROUNDING_DB = 0.51, 0.01
# One AP may be this much weaker or stronger than all the others.
_APART_DB = 15


class Verdict(Enum):
    """What to do with a row or column."""

    SKIP = auto()
    KEEP = auto()
    ASK = auto()


def classify(
    named: Sequence[tuple[str, Floats]], readings: Floats, scale: Scale, as_is: bool
) -> list[Verdict]:
    """For each name with its (n,) values, beside (n, any) true readings."""
    axes = {vocabulary.coordinate_of(name): values for name, values in named}
    verdicts = []
    for name, values in named:
        others = readings if len(readings) == len(values) else np.empty((len(values), 0))
        partner = vocabulary.partner_of(name)
        pair = [values, axes[partner]] if partner and partner in axes else []
        if pair and _are_coordinates(name, pair, others, scale, as_is):
            verdicts.append(Verdict.SKIP)
        else:
            verdicts.append(_verdict(name, values, others, scale, as_is))
    return verdicts


def in_range(values: Floats, scale: Scale) -> Bools:
    """Which cells hold a strength that a link can have."""
    with np.errstate(over="ignore", invalid="ignore"):
        strength = scale.strength_db(values)
    strongest = _STRONGEST_DB if scale.in_db else STRONGEST_LINEAR_DB
    result: Bools = is_number(values) & (strength >= _WEAKEST_DB) & (strength <= strongest)
    return result


def could_be_readings(values: Floats, scale: Scale, min_share: float = _MOST) -> bool:
    """Whether most cells are in range; or all, on a scale that shares its range with labels."""
    heard = values[is_number(values) & ~np.isin(values, _SENTINELS)]
    if not heard.size:
        return False
    if scale.in_db and (scale.strength_db(heard) > _IMPOSSIBLE_DB).mean() > _MAX_IMPOSSIBLE_SHARE:
        return False
    return bool(in_range(heard, scale).mean() >= (1 if scale.is_positive else min_share))


def belies_name(name: str, values: Floats, scale: Scale) -> bool:
    """A room or a gateway has a whole number of at least 0. Two odd ones may mean "unknown"."""
    heard = np.unique(values[in_range(values, scale)])
    return vocabulary.is_numbered(name) and len(heard) > 2 and not could_be_ids(heard)


def _resembles(values: Floats, others: Floats, scale: Scale) -> bool:
    """Whether values lie among the other readings, and are rounded as those are."""
    ours, theirs = values[in_range(values, scale)], others[in_range(others, scale)]
    if not theirs.size:
        return True
    among = theirs.min() - _APART_DB <= np.median(ours) <= theirs.max() + _APART_DB
    return bool(among and (bool(decimals(ours)) == bool(decimals(theirs)) or not np.ptp(ours)))


def _verdict(name: str, values: Floats, others: Floats, scale: Scale, as_is: bool) -> Verdict:
    if belies_name(name, values, scale):
        return Verdict.KEEP if as_is else Verdict.ASK
    if not could_be_readings(values, scale):
        return Verdict.SKIP
    if vocabulary.is_statistic(name):
        verdict = _as_summary(name, _strengths(values, scale), _strengths(others, scale))
        if verdict is not Verdict.ASK:
            return verdict
    elif _bears_out(name, values[in_range(values, scale)], others):
        return Verdict.SKIP
    if as_is and (not scale.is_positive or _resembles(values, others, scale)):
        return Verdict.KEEP
    if not others.size and not scale.is_positive:  # With no other readings, 0 may mean not heard.
        values = values[values != 0]
    return Verdict.ASK if could_be_readings(values, scale, NEARLY_ALL) else Verdict.SKIP


def _are_coordinates(
    name: str, pair: list[Floats], others: Floats, scale: Scale, as_is: bool
) -> bool:
    """Two such as x and y are, unless both look just like the readings."""
    pair = [values[is_number(values)] for values in pair]
    if not all(values.size for values in pair):
        return False
    if not all(could_be_readings(values, scale) for values in pair):
        return not as_is or (vocabulary.coordinate_of(name) or ())[1:] != ("z",)
    in_degrees = [_like_degrees(values, others) for values in pair]
    if as_is:
        return all(in_degrees)
    both = np.concatenate(pair)
    alike = in_range(both, scale).all() and decimals(both) == decimals(others)
    return any(in_degrees) or not alike or scale.is_positive


def _like_degrees(values: Floats, others: Floats) -> bool:
    """Whether values have many decimals, and vary little or have more decimals than readings."""
    places = decimals(values)
    is_finer = len(values) >= _MIN_COMPARED and places > decimals(others) + 1
    return places >= DEGREE_DECIMALS and bool(np.ptp(values) < 1 or is_finer)


def _bears_out(name: str, values: Floats, others: Floats) -> bool:
    words = set(vocabulary.words(name))
    if words & {"noise", "noisefloor"}:
        return bool(np.median(values) <= _MAX_NOISE_DBM and np.ptp(values) <= _NOISE_SPREAD_DB)
    if words & {"snr", "sinr", "rsrq"}:
        return bool(values.min() >= _MIN_RATIO_DB and values.max() < 0)
    return vocabulary.coordinate_of(name) is not None and _like_degrees(values, others)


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
        power = units.db_to_linear(others)
        total, mean = units.linear_to_db(np.array([np.nansum(power, 1), np.nanmean(power, 1)]))
        summaries = [np.nanmean(others, axis=1), np.nanmedian(others, axis=1), total, mean]
        possible = ((ours >= low - _ROUNDING_DB) & (ours <= total + _ROUNDING_DB)).all()
    elif "serving" in words:
        nearest = np.nanargmin(np.abs(others - ours[:, None]), axis=1)
        summaries, possible = [others[np.arange(len(ours)), nearest]], True
    else:
        summaries = [low, high]
        possible = (ours <= low + _ROUNDING_DB).all() or (ours >= high - _ROUNDING_DB).all()
    miss = min(np.abs(ours - summary).max() for summary in summaries)
    follows = np.ptp(ours) > 2 * _ROUNDING_DB and miss <= _ROUNDING_DB
    if follows or (decimals(ours) > 1 and miss < _FINE_ROUNDING_DB < (high - low).max()):
        return Verdict.SKIP
    return Verdict.ASK if possible else Verdict.KEEP
