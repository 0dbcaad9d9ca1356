"""Columns and rows of numbers that their names do not explain, and that may be no readings."""

import re
import shlex
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, blocks
from apportion.formats.detection.namesakes import decimals
from apportion.formats.findings import Findings
from apportion.formats.survey.fields import field_advice
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import RSSI, Scale
from apportion.formats.tables.numbers import could_be_ids

_MOST_DOUBTS = 40
# No level in dB is this far from 0, but timestamps and projected coordinates are.
_HUGE_DB = 400
# A survey's coordinates in degrees vary by less than this, and some of its readings by far more.
_STEADY_DB, _VARIED_DB = 0.5, 5


class _Profile(NamedTuple):
    """For each column: its range, and whether it is `foreign` to the scale or oddly `steady`."""

    low: Floats
    high: Floats
    foreign: Bools
    steady: Bools

    def holds(self, index: int) -> str:
        low, high = f"{self.low[index]:.7g}", f"{self.high[index]:.7g}"
        like = "unlike the other readings" if self.foreign[index] else "like a coordinate"
        return f"holds {f'only {low}' if low == high else f'{low} to {high}'}, {like}"


def weigh_odd_columns(
    readings: Readings, scale: Scale, vouched: Collection[int], rows: str, findings: Findings
) -> dict[int, str]:
    """Drop the columns that cannot be readings by a documented rule, and ask about other odd ones.

    Returns why each was dropped.
    """
    table, seen = readings.table, _profile(readings.numbers, scale)
    if rows == "aps":
        seen.steady[4:-4] = False
        seen.foreign[...] &= len(readings.numbers) > 1 or scale is RSSI
    free = ~np.isin(readings.columns, list(vouched))
    outsiders = _named_apart(readings)
    unsigned = (seen.low >= 25) & (seen.low < seen.high - 5) & (seen.high <= 110) & (scale is RSSI)
    huge = (np.fmin(np.abs(seen.low), np.abs(seen.high)) > _HUGE_DB) & (seen.low < seen.high)
    rules = {
        "it numbers the rows": _counters(readings.numbers, seen, findings.as_is),
        "no level in dB is that large": huge & (scale.in_db and not huge.all()),
        "its name and its values are both unlike the rest": (
            seen.foreign & outsiders & ~unsigned & (not findings.as_is or seen.low >= 0)
        ),
    }
    certain = np.logical_or.reduce(list(rules.values())) & free
    doubtful = (seen.foreign | (seen.steady & free)) & ~certain
    # Skipping a column is only sound advice where the rest plainly are a wide table.
    is_wide = (~(certain | doubtful)).sum() >= max(3, 2 * doubtful.sum())
    for index in np.flatnonzero(doubtful)[:_MOST_DOUBTS].tolist():
        reason = f"column {table.title(readings.columns[index])} {seen.holds(index)}"
        doubtful[index] = _ask(readings, index, reason, seen, unsigned[index], is_wide, findings)
    for index in np.flatnonzero(outsiders & free & ~(certain | doubtful | np.isnan(seen.low)))[:3]:
        findings.warnings.append(
            f"column {table.title(readings.columns[index])} is named unlike the others, but was "
            "read as readings; to skip it, use --ignore"
        )
    rules = {"it is empty": _padding(readings, seen) & free} | {
        reason: mask & free for reason, mask in rules.items()
    }
    why = {readings.columns[i]: text for text, mask in rules.items() for i in np.flatnonzero(mask)}
    readings.drop_columns(np.isin(readings.columns, list(why)) | (doubtful & (not findings.as_is)))
    return why


def question_odd_rows(readings: Readings, scale: Scale, findings: Findings) -> None:
    """Where each row is an AP, doubt the rows that are unlike the rest."""
    seen, table = _profile(readings.numbers.T, scale), readings.table
    for row in np.flatnonzero(seen.foreign | seen.steady)[:5].tolist():
        place, _ = readings.locate(row)
        values, reason = readings.numbers[row], f"{place} {seen.holds(row)}"
        names = could_be_ids(values) and len(np.unique(values)) == len(values)
        if row == 0 and names and table.header is None and not table.is_array:
            answer = ["--header"]
        elif seen.foreign[row]:
            answer = ["--ignore-row", place.split()[-1]]
        elif _is_plainly_steady(values, named=bool(readings.labels)):
            continue
        else:
            reason, answer = f"{reason}; if it is one, use --ignore-row", []
        if findings.oddity(reason, *answer):
            readings.numbers[row] = np.nan


def _ask(
    readings: Readings,
    index: int,
    reason: str,
    seen: _Profile,
    unsigned: bool,
    is_wide: bool,
    findings: Findings,
) -> bool:
    """Returns whether the column is in doubt."""
    table, column = readings.table, readings.columns[index]
    ignore = ["--ignore", table.flag_value(column)]
    if not seen.foreign[index]:
        if _is_plainly_steady(readings.numbers[:, index], named=bool(table.name_of(column))):
            return False
        reason, answer = f"{reason}; if it is one, use {shlex.join(ignore)}", []
    elif advice := field_advice(table, column):
        reason, answer = f"{reason} ({advice} instead)", ignore
    elif unsigned and _has_namesakes(readings, index, seen.foreign):
        reason, answer = f"{reason}; their minus sign seems to be missing", ["--negate"]
    elif unsigned:
        reason, answer = f"{reason}; use --ignore, or --negate if they have lost their sign", []
    else:
        answer = ignore if is_wide else []
    findings.show_columns()
    return findings.oddity(reason, *answer)


def _is_plainly_steady(values: Floats, named: bool) -> bool:
    """Two decimals of a degree are a kilometre, which would be of no use in a survey."""
    return named and decimals(values) <= 2


def _profile(numbers: Floats, scale: Scale) -> _Profile:
    """A column is foreign if its cells are too strong for links, beside one of plain readings."""
    width = numbers.shape[1]
    low, high = np.full((2, width), np.nan)
    heard, strong, near_zero = np.zeros((3, width))
    for rows in blocks(len(numbers), 4 * width):
        part = np.where(np.isinf(numbers[rows]), np.nan, numbers[rows])
        if not scale.in_db:
            part[part == 0] = np.nan
        low, high = np.fmin(low, np.fmin.reduce(part)), np.fmax(high, np.fmax.reduce(part))
        heard += (part == part).sum(axis=0)
        too_strong = scale.strength_db(part) > (-10 if scale.is_power else -20)
        strong += (too_strong if scale.in_db else too_strong | (part < -1)).sum(axis=0)
        near_zero += ((part > -15) & (part < -1)).sum(axis=0)
    ends = scale.strength_db(np.array([low, high]))
    spread, whole = np.abs(ends[1] - ends[0]), (low % 0.5 == 0) & (high % 0.5 == 0)
    with np.errstate(invalid="ignore"):
        share = strong / heard
    steady = (spread < _STEADY_DB) & (scale.in_db or scale.sign < 0) & ((spread > 0) | ~whole)
    steady &= heard >= np.maximum(np.where((spread > 0) & (spread < 0.1), 3, 4), 0.9 * len(numbers))
    steady &= (spread > _VARIED_DB).sum() >= max(1, (heard > 0).sum() / 3)
    plain = (ends.min(axis=0) < (-30 if scale.in_db else -45)) & (share < 1) & ~steady
    foreign = share == 1
    if not scale.in_db:
        foreign &= np.fmax(high, -low) >= 1
    elif scale.sign < 0:  # Metres from an origin, among losses.
        plain &= share < 0.1
        foreign |= (share >= 0.1) & (strong > 1) & (low >= 0) & ~whole
    elif (plain & (strong == 0)).mean() >= 0.5:  # Metres on both sides of an origin.
        foreign |= (near_zero > 0) & (high > 0) & (share >= 0.25)
    is_marker = (low == high) & np.isin(low, (high if scale.sign > 0 else low)[~foreign])
    foreign &= ~is_marker & plain.any()
    if scale is RSSI and not plain.any():  # Beside readings that have lost their sign.
        foreign = (high < 15) & (np.nanmax([0, *low]) > 25)
    return _Profile(low, high, foreign, steady)


def _counters(numbers: Floats, seen: _Profile, as_is: bool) -> Bools:
    count = len(numbers)
    result: Bools = (seen.low >= 0) & (seen.high - seen.low == count - 1) & (seen.low % 1 == 0)
    from_one = seen.low <= 1
    result &= ((count >= 8) & (from_one | (not as_is))) | (seen.foreign & (count >= 3) & from_one)
    for index in np.flatnonzero(result):
        steps = numbers[:, index] - np.arange(count)
        known = steps[~np.isnan(steps)]
        result[index] = len(known) > 0.9 * count and (known == seen.low[index]).all()
    return result & ~result.all()


def _stems(readings: Readings) -> list[str]:
    """The name of each column, with every number in it made 0."""
    header = readings.table.header
    return [re.sub(r"\d+", "0", header[c].casefold()) if header else "" for c in readings.columns]


def _has_namesakes(readings: Readings, index: int, foreign: Bools) -> bool:
    """Whether a column is named as true readings are, like AP2 beside AP1."""
    stems = _stems(readings)
    return "0" in stems[index] and any(stems[i] == stems[index] for i in np.flatnonzero(~foreign))


def _named_apart(readings: Readings) -> Bools:
    """Where most names differ only in a number, as AP1 to AP9 do, the few that are otherwise."""
    if readings.table.header is None:
        return np.zeros(len(readings.columns), bool)
    stems = _stems(readings)
    stem, number = Counter(stems).most_common(1)[0]
    family = "0" in stem and number >= max(3, 0.6 * len(stems))
    return np.array([family and other != stem and "0" not in other for other in stems])


def _padding(readings: Readings, seen: _Profile) -> Bools:
    """Empty columns without a name, unless they may be links that were never heard."""
    table = readings.table
    empty: Bools = np.isnan(seen.low) & (not table.is_array)
    for index in np.flatnonzero(empty):
        column = readings.columns[index]
        unnamed = table.header is None or not table.header[column]
        empty[index] = unnamed and not any(table.sample_cells(column))
    if table.header is None and empty.any():
        used = (readings.columns[index] for index in np.flatnonzero(~np.isnan(seen.low)))
        empty &= not any("" in table.sample_cells(column) for column in used)
    return empty & ~empty.all()
