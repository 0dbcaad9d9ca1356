"""Rows and columns whose values are unlike the readings, though no name says that they are none."""

import re
from collections import Counter
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, blocks
from apportion.formats.detection.columns import Columns
from apportion.formats.detection.evidence import DEGREE_DECIMALS, NEARLY_ALL, STRONGEST_LINEAR_DB
from apportion.formats.detection.preview import span
from apportion.formats.survey.fields import field_advice
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import MAX_LEVEL_DB, RSSI, Scale
from apportion.formats.tables.numbers import could_be_ids, decimals

# More questions about columns and rows, and warnings about names, would only bury the first.
_MAX_COLUMNS, _MAX_ROWS, _MAX_NAMES = 40, 5, 3
# Hardly a link is stronger than this, as received power and as a gain.
_STRONG_DBM, _STRONG_DB = -10, -20
# Every AP is this weak somewhere, so a column that reaches it holds plain readings.
_WEAK_DB = -30
# RSSI without its minus sign lies in this range. Numbers below `_SMALL` are no RSSI of either sign.
_UNSIGNED_LOW, _UNSIGNED_HIGH, _SMALL = 25, 110, 15
# A survey's coordinates in degrees vary by less than this, and this share of its APs by far more.
_STEADY_DB, _VARIED_DB, _VARIED_SHARE = 0.5, 5, 1 / 3
# Four values show that a column is steady. Three do if they differ, but by less than this.
_MIN_STEADY, _VERY_STEADY_DB = 4, 0.1
# Where rows are APs, their coordinates are among this many columns at either end.
_EDGE_COLUMNS = 4
# Metres from an origin are too strong in this share of cells: among losses, and among levels.
_METRES_AMONG_LOSSES, _METRES_AMONG_LEVELS = 0.1, 0.25
# Readings do not count up by 1 in so many rows. Values that are no readings need fewer to show it.
_MIN_COUNTED, _MIN_COUNTED_OUTLIER = 8, 3
# This many columns make a table plainly wide. With this share, names like AP1 to AP9 are the rule.
_MIN_READINGS, _FAMILY_SHARE = 3, 0.6
# Profiling makes this many arrays of the size of a block, so its blocks are that much smaller.
_TEMPORARIES = 4


class _Profile(NamedTuple):
    """For each column: its range, and whether it is `off_scale` or `steady` like a coordinate."""

    low: Floats
    high: Floats
    off_scale: Bools
    steady: Bools

    def problem(self, index: int) -> str:
        return "unlike the other readings" if self.off_scale[index] else "like a coordinate"


def check_columns(columns: Columns, rows: str) -> None:
    """Drop the columns that a documented rule shows to be no readings, and ask about the rest."""
    table, readings, findings = columns.table, columns.readings, columns.findings
    scale, numbers = columns.layout.scale, readings.numbers
    stems = np.array([re.sub(r"\d+", "0", table.name_of(c).casefold()) for c in readings.columns])
    low, high, off_scale, steady = seen = _profile(numbers, scale, stems != "")
    if rows == "aps":
        steady[_EDGE_COLUMNS:-_EDGE_COLUMNS] = False
        off_scale &= len(numbers) > 1 or scale is RSSI
    explicit = np.isin(readings.columns, list(columns.explicit))
    free = ~(explicit | np.isin(readings.columns, columns.by_name))
    misnamed = _named_apart(stems.tolist()) & free
    unsigned = (low >= _UNSIGNED_LOW) & (high <= _UNSIGNED_HIGH) & (high - low > _VARIED_DB)
    unsigned &= scale is RSSI
    huge = (np.fmin(np.abs(low), np.abs(high)) > MAX_LEVEL_DB) & (low < high)
    impossible = off_scale & ~unsigned & (not findings.as_is or low >= 0)
    rules = {
        "it is empty": _padding(readings, np.isnan(low)) & free,
        "it numbers the rows": _counters(numbers, seen, findings.as_is) & free,
        "no level in dB is that large": huge & (scale.in_db and not huge.all()) & free,
        "its name and its values are both unlike the rest": impossible & misnamed,
    }
    for reason, mask in rules.items():
        columns.layout.skipped |= dict.fromkeys(compress(readings.columns, mask), reason)
    dropped = np.logical_or.reduce(list(rules.values()))
    doubtful = (off_scale | (steady & free)) & ~dropped
    # Skipping a column is only sound advice where the rest plainly are a wide table.
    is_wide = (~(dropped | doubtful)).sum() >= max(_MIN_READINGS, 2 * doubtful.sum())
    for index in np.flatnonzero(doubtful)[:_MAX_COLUMNS].tolist():
        column, advice = readings.columns[index], []
        remedy = f"if these are no readings, use {table.flag('--ignore', column)}"
        if hint := field_advice(table, column):
            remedy += f", or {hint}"
        if unsigned[index] and not hint:
            remedy += ", or --negate if they have lost their sign"
            has_siblings = "0" in stems[index] and stems[index] in stems[~off_scale]
            advice = ["--negate"] if has_siblings else []
        elif off_scale[index] and (is_wide or hint):
            advice = ["--ignore", table.flag_value(column)]
        values = f"{span(numbers[:, index])}, {seen.problem(index)}"
        text = f"column {table.title(column)} holds {values}; {remedy}"
        if explicit[index]:
            findings.warn(text)
        else:
            findings.ask_unless_as_is(text, *advice, preview=True)
    others = compress(readings.columns, misnamed & ~(dropped | doubtful | np.isnan(low)))
    for column in islice(others, _MAX_NAMES):
        remedy = f"to skip it, use {table.flag('--ignore', column)}"
        findings.warn(f"column {table.title(column)} is named unlike the others; {remedy}")
    readings.drop_columns(dropped | (doubtful & ~explicit & (not findings.as_is)))


def check_ap_rows(columns: Columns) -> None:
    """Where each row is an AP, ask about the rows that are unlike the rest."""
    table, numbers = columns.table, columns.readings.numbers
    named = np.full(len(numbers), bool(columns.readings.labels))
    seen = _profile(numbers.T, columns.layout.scale, named)
    may_have_header = not (table.header or table.is_array) and columns.options.header is None
    for row in np.flatnonzero(seen.off_scale | seen.steady)[:_MAX_ROWS].tolist():
        is_header = row == 0 and may_have_header and could_be_ids(numbers[row], distinct=True)
        columns.ask_about_row(row, seen.problem(row), seen.off_scale[row], is_header)


def _profile(numbers: Floats, scale: Scale, named: Bools) -> _Profile:
    """A column is off the scale if it is too strong for links, beside one of plain readings."""
    width = numbers.shape[1]
    low, high = np.full((2, width), np.nan)
    heard, strong, near_zero = np.zeros(width), np.zeros(width), np.zeros(width)
    for rows in blocks(len(numbers), _TEMPORARIES * width):
        part = np.where(np.isinf(numbers[rows]), np.nan, numbers[rows])
        if not scale.in_db:
            part[part == 0] = np.nan
        low, high = np.fmin(low, np.fmin.reduce(part)), np.fmax(high, np.fmax.reduce(part))
        heard += (part == part).sum(axis=0)
        too_strong = scale.strength_db(part) > (_STRONG_DBM if scale.is_power else _STRONG_DB)
        strong += (too_strong if scale.in_db else too_strong | (part < -1)).sum(axis=0)
        near_zero += ((part > -_SMALL) & (part < -1)).sum(axis=0)
    ends = scale.strength_db(np.array([low, high]))
    spread, is_rounded = np.abs(ends[1] - ends[0]), (2 * low % 1 == 0) & (2 * high % 1 == 0)
    share = strong / np.maximum(heard, 1)

    steady = (spread < _STEADY_DB) & (scale.in_db or scale.sign < 0) & ((spread > 0) | ~is_rounded)
    needed = _MIN_STEADY - ((spread > 0) & (spread < _VERY_STEADY_DB))
    steady &= heard >= np.maximum(needed, NEARLY_ALL * len(numbers))
    steady &= (spread > _VARIED_DB).sum() >= max(1, _VARIED_SHARE * (heard > 0).sum())

    is_weak = ends.min(axis=0) < (_WEAK_DB if scale.in_db else STRONGEST_LINEAR_DB)
    plain, off_scale = is_weak & (share < 1) & ~steady, share == 1
    if not scale.in_db:
        off_scale &= np.fmax(high, -low) >= 1
    elif scale.sign < 0:
        plain &= share < _METRES_AMONG_LOSSES
        off_scale |= (share >= _METRES_AMONG_LOSSES) & (strong > 1) & (low >= 0) & ~is_rounded
    elif (plain & (strong == 0)).sum() >= width / 2:
        off_scale |= (near_zero > 0) & (high > 0) & (share >= _METRES_AMONG_LEVELS)
    is_sentinel = (low == high) & np.isin(low, (high if scale.sign > 0 else low)[~off_scale])
    off_scale &= ~is_sentinel & plain.any()
    if scale is RSSI and not plain.any():  # Beside readings that have lost their sign.
        off_scale = (high < _SMALL) & (np.nanmax([0, *low]) > _UNSIGNED_LOW)
    # Two decimals of a degree are a kilometre, so a named column with no more is a steady AP.
    for index in np.flatnonzero(steady & named):
        steady[index] = decimals(numbers[:, index]) >= DEGREE_DECIMALS
    return _Profile(low, high, off_scale, steady)


def _counters(numbers: Floats, seen: _Profile, as_is: bool) -> Bools:
    """The columns that count up by 1 from row to row."""
    count, from_one = len(numbers), seen.low <= 1
    result: Bools = (seen.low >= 0) & (seen.high - seen.low == count - 1) & (seen.low % 1 == 0)
    is_long = (count >= _MIN_COUNTED) & (from_one | (not as_is))
    result &= is_long | (seen.off_scale & (count >= _MIN_COUNTED_OUTLIER) & from_one)
    for index in np.flatnonzero(result):
        starts = numbers[:, index] - np.arange(count)
        known = starts[~np.isnan(starts)]
        result[index] = len(known) > NEARLY_ALL * count and (known == seen.low[index]).all()
    return result & ~result.all()


def _named_apart(stems: list[str]) -> Bools:
    """Where most names differ only in a number, which a stem has as 0, those without a number."""
    stem, number = Counter(stems).most_common(1)[0]
    is_family = "0" in stem and number >= max(_MIN_READINGS, _FAMILY_SHARE * len(stems))
    return np.array([is_family and "0" not in other for other in stems])


def _padding(readings: Readings, unheard: Bools) -> Bools:
    """Empty columns without a name, unless they may be links that were never heard."""
    table = readings.table
    empty: Bools = unheard & (not table.is_array)
    for index in np.flatnonzero(empty):
        column = readings.columns[index]
        empty[index] = not (table.name_of(column) or any(table.sample_cells(column)))
    if table.header is None and empty.any():
        used = (readings.columns[index] for index in np.flatnonzero(~unheard))
        empty &= not any("" in table.sample_cells(column) for column in used)
    return empty & ~empty.all()
