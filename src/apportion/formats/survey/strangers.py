"""Find the columns of numbers that are not readings: counters, times, rooms and coordinates."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, blocks
from apportion.formats.findings import Findings
from apportion.formats.survey.fields import field_advice
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import AMPLITUDE, LOSS, LOSS_DB, RSSI, Scale
from apportion.formats.tables.numbers import could_be_ids

_MOST_DOUBTS = 40


class Profile(NamedTuple):
    """For each column: its range, and how many of its cells are of each sort.

    Attributes:
        strong: too strong for a radio link.
        fine: not in steps of 0.5.
        near_zero: just below zero.
    """

    low: Floats
    high: Floats
    heard: Floats
    strong: Floats
    fine: Floats
    near_zero: Floats


def profile(numbers: Floats, scale: Scale) -> Profile:
    """Measure the columns of (rows, columns) readings."""
    width = numbers.shape[1]
    low, high = np.full((2, width), np.nan)
    heard, strong, fine, near_zero = np.zeros((4, width))
    for rows in blocks(len(numbers), 4 * width):
        part = np.where(np.isinf(numbers[rows]), np.nan, numbers[rows])
        if not scale.in_db:
            part[part == 0] = np.nan
        low, high = np.fmin(low, np.fmin.reduce(part)), np.fmax(high, np.fmax.reduce(part))
        heard += (part == part).sum(axis=0)
        too_strong = scale.level_db(part) > (-10 if scale is RSSI else -20)
        strong += (too_strong if scale.in_db else too_strong | (part < -1)).sum(axis=0)
        fine += (np.abs(part - np.rint(part * 0.5) * 2) * 2 % 1 > 0).sum(axis=0)
        near_zero += ((part > -15) & (part < -1)).sum(axis=0)
    return Profile(low, high, heard, strong, fine, near_zero)


def unlike_readings(seen: Profile, scale: Scale) -> Bools:
    """Which columns hold values that the others show to be no readings."""
    with np.errstate(invalid="ignore"):
        share = seen.strong / seen.heard
    weakest = scale.level_db(seen.low if scale.sign > 0 else seen.high)
    if scale is AMPLITUDE:
        weakest = np.fmin(weakest, scale.level_db(seen.high))
    ordinary = (weakest < (-30 if scale.in_db else -45)) & (
        share < (0.1 if scale is LOSS_DB else 1)
    )
    if scale.in_db:
        ordinary &= (seen.high - seen.low > 1) | ~((seen.fine > 0) & (seen.heard > 4))
    odd = share == 1
    if scale is LOSS_DB:
        odd |= (share >= 0.1) & (seen.strong > 1) & (seen.low >= 0) & (seen.fine > 0)
    elif scale.in_db:
        crosses_zero = (seen.near_zero > 0) & (seen.high > 0) & (share >= 0.25)
        odd |= crosses_zero & ((ordinary & (seen.strong == 0)).mean() >= 0.5)
    else:
        odd &= np.fmax(seen.high, -seen.low) >= 1
    strongest = seen.high if scale.sign > 0 else seen.low
    marker_only = (seen.low == seen.high) & np.isin(seen.low, strongest[~odd])
    result: Bools = odd & ~marker_only & ordinary.any()
    if scale is RSSI and not ordinary.any():
        result = (seen.high < 15) & (np.nanmax([0, *seen.low]) > 25)
    return result


def like_coordinates(seen: Profile, scale: Scale, num_rows: int) -> Bools:
    """Which columns could be readings, but vary too little or are rounded in another way."""
    used = seen.heard > 0
    if not (scale.in_db or scale is LOSS) or used.sum() < 2:
        return np.zeros(len(used), bool)
    spread = np.abs(scale.level_db(seen.high) - scale.level_db(seen.low))
    enough = np.where((spread > 0) & (spread < 0.1), 3, 4)
    full = (seen.heard >= np.maximum(enough, 0.9 * num_rows)) & (
        seen.low != np.nanmin(seen.low[spread > 3], initial=np.inf)
    )
    narrow = (spread < 0.5) & ((spread > 0) | (scale.in_db & (seen.fine > 0)))
    result: Bools = full & narrow & ((spread > 5).sum() >= max(1, used.sum() / 3))
    fine, coarse = seen.fine > seen.heard / 2, used & (seen.fine == 0) & (spread > 0)
    if scale.in_db and coarse.sum() >= max(2, fine.sum()) and seen.heard[coarse].sum() >= 16:
        result |= full & fine & (spread < 3)
    if scale.sign < 0 and fine.sum() >= 2 * coarse.sum():
        result |= coarse & (seen.heard >= max(8, num_rows))
    return result


def remove_strangers(
    readings: Readings, scale: Scale, vouched: Collection[int], rows: str, findings: Findings
) -> list[int]:
    """Drop the columns that surely are not readings, and doubt those that may not be."""
    table, numbers = readings.table, readings.numbers
    seen = profile(numbers, scale)
    unlike = unlike_readings(seen, scale)
    odd = like_coordinates(seen, scale, len(numbers))
    if rows == "aps":
        odd[4:-4] = False
        unlike &= len(numbers) > 1 or scale is RSSI
    chosen = np.isin(readings.columns, list(vouched))
    outsiders = _named_apart(readings)
    unsigned = (seen.low >= 25) & (seen.low < seen.high - 5) & (seen.high <= 110) & (scale is RSSI)
    certain = (unlike | odd) & outsiders & ~unsigned
    certain |= _counters(numbers, seen, unlike)
    if scale.in_db:
        huge = (np.fmin(np.abs(seen.low), np.abs(seen.high)) > 400) & (seen.low < seen.high)
        certain |= huge & ~huge.all()
    certain &= ~chosen
    doubtful = (unlike | (odd & ~chosen)) & ~certain
    for index in np.flatnonzero(doubtful)[:_MOST_DOUBTS]:
        column = readings.columns[index]
        reason = f"column {table.title(column)} {_holds(seen, index, unlike)}"
        flag = ["--ignore", table.flag_value(column)]
        if advice := field_advice(table, column):
            reason += f" ({advice} instead)"
        elif unsigned[index] and _has_namesakes(readings, index, unlike):
            reason, flag = f"{reason}; their minus sign seems to be missing", ["--negate"]
        elif unsigned[index]:
            reason += " (if they are readings without their minus sign, use --negate instead)"
        if not findings.oddity(reason, *flag):
            doubtful[...] = False
    for index in np.flatnonzero(outsiders & ~(certain | doubtful | chosen) & (seen.heard > 0))[:3]:
        column = readings.columns[index]
        findings.warnings.append(
            f"column {table.title(column)} is named unlike the others, but was read as readings; "
            "to skip it, use --ignore"
        )
    return readings.drop_columns(certain | doubtful | _padding(readings, seen))


def question_rows(readings: Readings, scale: Scale, findings: Findings) -> None:
    """Where each row is an AP, doubt the rows that are unlike the rest."""
    seen = profile(readings.numbers.T, scale)
    unlike = unlike_readings(seen, scale)
    odd = unlike | like_coordinates(seen, scale, len(readings.columns))
    for row in np.flatnonzero(odd)[:5].tolist():
        place, _ = readings.table.locate(row)
        table, values = readings.table, readings.numbers[row]
        names = could_be_ids(values) and len(np.unique(values)) == len(values)
        is_header = row == 0 and names and table.header is None and not table.is_array
        flag = ["--header"] if is_header else ["--ignore-row", place.split()[-1]]
        if findings.oddity(f"{place} {_holds(seen, row, unlike)}", *flag):
            readings.numbers[row] = np.nan


def _holds(seen: Profile, index: int, unlike: Bools) -> str:
    low, high = f"{seen.low[index]:.7g}", f"{seen.high[index]:.7g}"
    like = "unlike the other readings" if unlike[index] else "more like a coordinate or a label"
    return f"holds {f'only {low}' if low == high else f'{low} to {high}'}, {like}"


def _counters(numbers: Floats, seen: Profile, unlike: Bools) -> Bools:
    """Columns that number the rows."""
    count = len(numbers)
    result: Bools = (seen.low >= 0) & (seen.high - seen.low == count - 1) & (seen.fine == 0)
    result &= (count >= 8) | (unlike & (count >= 3) & (seen.low <= 1))
    for index in np.flatnonzero(result):
        steps = numbers[:, index] - np.arange(count)
        result[index] = (steps[~np.isnan(steps)] == seen.low[index]).all()
    return result & (seen.heard > 0.9 * count) & ~result.all()


def _stems(readings: Readings) -> list[str]:
    """The name of each column, with every number in it made 0."""
    header = readings.table.header
    return [re.sub(r"\d+", "0", header[c].casefold()) if header else "" for c in readings.columns]


def _has_namesakes(readings: Readings, index: int, unlike: Bools) -> bool:
    """Whether a column is named as true readings are, like AP2 beside AP1."""
    stems = _stems(readings)
    return "0" in stems[index] and any(stems[i] == stems[index] for i in np.flatnonzero(~unlike))


def _named_apart(readings: Readings) -> Bools:
    """Where most names differ only in a number, as AP1 to AP9 do, the few that are otherwise."""
    if readings.table.header is None:
        return np.zeros(len(readings.columns), bool)
    stems = _stems(readings)
    stem, number = Counter(stems).most_common(1)[0]
    family = "0" in stem and number >= max(3, 0.6 * len(stems))
    return np.array([family and other != stem and "0" not in other for other in stems])


def _padding(readings: Readings, seen: Profile) -> Bools:
    """Empty columns without a name, unless they may be links that were never heard."""
    table = readings.table
    empty: Bools = (seen.heard == 0) & (not table.is_array)
    for index in np.flatnonzero(empty):
        column = readings.columns[index]
        unnamed = table.header is None or not table.header[column]
        empty[index] = unnamed and not any(table.sample_cells(column))
    if table.header is None and empty.any():
        used = (readings.columns[index] for index in np.flatnonzero(seen.heard > 0))
        empty &= not any("" in table.sample_cells(column) for column in used)
    return empty & ~empty.all()
