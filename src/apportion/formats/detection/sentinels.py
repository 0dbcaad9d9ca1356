"""Sentinel values, which stand for "not heard", and values that no reading can have."""

import math
from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Bools, Floats
from apportion.base.text import count
from apportion.formats.detection.evidence import NEARLY_ALL
from apportion.formats.findings import Findings
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import AMPLITUDE, GAIN, LOSS, PERCENT, RSSI, Scale
from apportion.formats.tables.numbers import TEXT

# No radio reports these levels, so they are sentinels wherever they stand among ordinary readings.
_TOO_STRONG = (100.0, 127.0, 255.0, 999.0, 9999.0)
_TOO_WEAK = (-200.0, -255.0, -999.0, -9999.0)
_NO_LOSS = (*(-level for level in _TOO_STRONG), -200.0)
# The ends of the integer types, with which drivers and Android say that there is no reading.
_INTEGER_ENDS = (32767.0, -32768.0, 65535.0, 2147483647.0, -2147483648.0, 4294967295.0)
# What they use in place of an index or a percentage.
_NO_CODE = (-1.0, 99.0, 127.0, 255.0)
# Ordinary readings are below this level. They count if they are this share of the positive ones.
_ORDINARY_DB, _MIN_ORDINARY_SHARE = -10, 0.25
# No survey has readings near -1 dBm, so beside readings no stronger than this, it is a sentinel.
_BELOW_MINUS_ONE_DBM = -15
# A value this near a sentinel this weak is that one blurred, unless true readings leave no gap.
_BLUR_DB, _MAX_BLURRED_DB, _GAP_DB = 5, -150, 20
# Typical links are weaker than this. In a toy example they are not, and 0 dB is a true gain.
_WEAK_DB = -30
# A sentinel stands this far above the readings. Above this level, a minus sign is missing.
_APART_DB, _MAX_LEVEL_DB = 10, 20
# Fewer values than this show no pattern. Nor does a table of fewer cells show that it is cut off.
_MIN_VALUES, _MIN_CELLS = 4, 9
# A floor is this many times as common as any other value, and at most this share lies below it.
_FLOOR_RATIO, _MAX_BELOW_FLOOR = 2.5, 0.1
# The share of the table from which a floor gets a question, and a warning.
_FLOOR_QUESTION, _FLOOR_WARNING = 0.25, 0.05
# Wi-Fi hears nothing this weak, so from this share on it gets a warning even in a small table.
_SENSITIVITY_DBM, _WEAK_WARNING = -100, 0.2
# A last cell that has lost a digit is this much stronger than the last so many rows and cells.
_CUT_OFF_DB, _LAST_ROWS, _LAST_CELLS = 15, 200, 10_000


class Sentinels:
    """Replaces sentinels by NaN, in place, starting with the values of `--not-heard` and -inf.

    Values are compared in the file's own unit. A "level" is one in dB with the sign of a gain.
    """

    def __init__(self, readings: Readings, not_heard: Sequence[str], findings: Findings) -> None:
        self._readings, self._findings = readings, findings
        empty = np.isnan(readings.numbers)
        self._first_empty = divmod(int(empty.argmax()), empty.shape[1]) if empty.any() else None
        readings.sentinels += ["blank or NaN"] if self._first_empty else []
        self._given = [x for x in map(readings.table.numbers.parse, not_heard) if x != TEXT]
        for value in (*self._given, -math.inf):
            with np.errstate(over="ignore"):
                single = float(np.float32(value))
            readings.mask(*{value, single if 0 < abs(single) < math.inf else value})

    def mask_certain(self, scale: Scale, negate: bool) -> None:
        """Mask the values that cannot be readings on this scale."""
        readings, numbers, sign = self._readings, self._readings.numbers, scale.sign
        if scale is GAIN:
            self._check_nan()
        if sign < 0:
            readings.mask(math.inf)
        if not scale.in_db:
            return
        low, high = np.fmin.reduce(numbers, None), np.fmax.reduce(numbers, None)
        readings.mask(*(value for value in _INTEGER_ENDS if low <= value <= high))
        if scale.codes:
            readings.mask(*(x for x in _NO_CODE if not scale.codes[0] <= x <= scale.codes[1]))
            if scale.name == PERCENT.name:
                readings.mask(0.0)
            return
        self._mask_too_strong(scale)
        if negate:
            np.copysign(numbers, -sign, out=numbers)
            readings.mask(*self._given)
        given = [sign * value for value in self._given]
        for level in {*_TOO_WEAK, *(level for level in given if level <= _MAX_BLURRED_DB)}:
            if readings.mask(sign * level) or level in given:
                self._mask_blurred(sign, level)

    def check(self, scale: Scale) -> None:
        """Ask about the values that are left, and are impossible or look like sentinels."""
        numbers = self._readings.numbers
        self._check_impossible(np.isinf(numbers), scale)
        if scale.codes:
            self._check_impossible((numbers < scale.codes[0]) | (numbers > scale.codes[1]), scale)
        elif scale.in_db and scale.quantity != "gain-over-noise":
            self._check_strong(scale)
            self._check_floor(scale)
        elif not scale.in_db and scale is not AMPLITUDE:
            self._check_impossible(numbers <= 0 if scale is LOSS else numbers < 0, scale)
        self._check_last_cell(scale)

    def _seen(self, mask: Bools) -> str:
        return "{} holds {}".format(*self._readings.first_cell(mask))

    def _ask(self, question: str, value: float) -> bool:
        """Advise that a value means not heard. Returns whether it was taken so."""
        asked = self._findings.ask_unless_as_is(question, "--not-heard", value)
        return asked and self._readings.mask(value)

    def _mask_too_strong(self, scale: Scale) -> None:
        """Only among ordinary readings, since 100 may also be RSSI without its sign."""
        readings, numbers = self._readings, self._readings.numbers
        levels = scale.sign * readings.some_rows()
        ordinary = levels[levels < _ORDINARY_DB]
        num_positive = np.count_nonzero((levels > 0) & ~np.isin(levels, _TOO_STRONG))
        are_few = ordinary.size <= _MIN_ORDINARY_SHARE * num_positive
        if are_few or (num_positive and ordinary.min() == ordinary.max()):
            return
        readings.mask(*(_TOO_STRONG if scale.sign > 0 else _NO_LOSS))
        if scale.is_power and not self._findings.as_is and (numbers == -1).any():
            near_zero = numbers[(numbers > _BELOW_MINUS_ONE_DBM) & (numbers < 0)]
            if (near_zero == -1).all():
                readings.mask(-1.0)

    def _mask_blurred(self, sign: int, level: float) -> None:
        numbers = self._readings.numbers

        def up_to(top: float) -> Bools:
            low, high = sorted((sign * (level - _BLUR_DB), sign * top))
            return (numbers >= low) & (numbers <= high)

        blurred = up_to(level + _BLUR_DB)
        number = int(np.count_nonzero(blurred))
        if number and number == np.count_nonzero(up_to(level + _GAP_DB)):
            numbers[blurred] = np.nan
            self._readings.sentinels.append(f"{count(number, 'value')} near {sign * level:g}")

    def _check_nan(self) -> None:
        """Linear gains have 0 for no link, so a NaN among them may be a failed computation."""
        if self._first_empty and not any(map(math.isnan, self._given)):
            place, cell = self._readings.cell(*self._first_empty)
            if cell.lower() == "nan":
                seen = f"{place} holds NaN, which is no gain; correct it, unless it means no link"
                self._findings.ask(seen, "--not-heard", "nan")

    def _check_impossible(self, impossible: Bools, scale: Scale) -> None:
        """One whole number that the scale cannot have is a sentinel. Several show a wrong scale."""
        if (values := np.unique(self._readings.numbers[impossible])).size:
            question = f"{self._seen(impossible)}, which {scale.description} cannot be"
            may_be_sentinel = np.isinf(values[0]) or not (scale.codes or values[0] % 1)
            if len(values) > 1 or not may_be_sentinel:
                self._findings.ask(f"{question}; correct it, check --values, or use --not-heard")
            else:
                self._findings.ask(question, "--not-heard", float(values[0]))
            self._readings.numbers[impossible] = np.nan

    def _check_strong(self, scale: Scale) -> None:
        """Levels of 0 dB and up are one sentinel, or readings with the wrong sign."""
        numbers, sign = self._readings.numbers, scale.sign
        if not (strong := numbers >= 0 if sign > 0 else numbers <= 0).any():
            return
        levels, others = sign * numbers[strong], sign * self._readings.some_rows()
        others = others[others < 0]
        if not scale.is_power and not (others.size and np.median(others) < _WEAK_DB):
            return
        level, number = mode(levels)
        is_apart = not others.size or others.max() < level - _APART_DB
        stands_out = is_apart and (level in (0, 1) or number > 1) and number > levels.size / 2
        is_constant = number > NEARLY_ALL * levels.size and levels.size >= _MIN_VALUES
        if (stands_out or is_constant) and (others.size or number < levels.size):
            value = sign * level + 0.0
            if self._ask(f"{self._seen(numbers == value)}, far stronger than the rest", value):
                self._check_strong(scale)
        elif levels.max() > (0 if scale.is_power and not others.size else _MAX_LEVEL_DB):
            worst = sign * numbers > _MAX_LEVEL_DB
            place, cell = self._readings.first_cell(worst if worst.any() else strong)
            question = (
                f"{count(levels.size, 'reading')} cannot be {scale.description}, such as {cell} at "
                f"{place}; the minus sign seems to be {'missing' if sign > 0 else 'one too many'}"
            )
            if scale.is_power and levels.size > numbers.size / 2:
                question += (
                    " (for losses use --values loss-db instead, and for percentages percent)"
                )
            if self._findings.ask_unless_as_is(question, "--negate"):
                self.mask_certain(scale, negate=True)

    def _check_floor(self, scale: Scale) -> None:
        """One weak value that is far more common than any other."""
        sample = self._readings.some_rows()
        levels, counts = np.unique(scale.sign * sample[~np.isnan(sample)], return_counts=True)
        if len(levels) < 2:
            return
        top = int(counts.argmax())
        level, share, rest = levels[top], counts[top] / sample.size, np.delete(counts, top)
        is_floor = counts[:top].sum() <= _MAX_BELOW_FLOOR * rest.sum()
        if not (is_floor or (level == _SENSITIVITY_DBM and share >= _FLOOR_QUESTION)):
            return
        stands_out = min(len(levels), counts[top]) >= _MIN_VALUES
        stands_out &= counts[top] >= _FLOOR_RATIO * rest.max()
        is_too_weak = scale is RSSI and top == 0 and level <= _SENSITIVITY_DBM and counts[0] > 1
        value = float(scale.sign * level)
        seen = f"{value:g} fills {share:.0%} of the table, like a floor that means not heard"
        if stands_out and share >= _FLOOR_QUESTION:
            self._ask(seen, value)
        elif (stands_out and share >= _FLOOR_WARNING) or (is_too_weak and share >= _WEAK_WARNING):
            self._findings.warn(f"{seen}; if it is one, add --not-heard {value:g}")

    def _check_last_cell(self, scale: Scale) -> None:
        """A file without a last line end may be cut off inside its last reading."""
        table, numbers = self._readings.table, self._readings.numbers
        is_last = self._readings.columns[-1] + 1 == table.width
        if not (table.unterminated and is_last and numbers.size >= _MIN_CELLS):
            return
        levels = scale.strength_db(numbers[-_LAST_ROWS:].ravel()[-_LAST_CELLS:])
        last = len(numbers) - 1, numbers.shape[1] - 1
        if levels[-1] > np.nanmax([_WEAK_DB, *(levels[:-1] + _CUT_OFF_DB)]):
            self._findings.ask_unless_as_is(
                f"the file ends without a line end in {numbers[last]:g}, far stronger than "
                "the readings before it; it seems to be cut off"
            )
        elif self._first_empty == last and self._readings.cell(*last)[1] in ("", "-"):
            self._findings.warn("the file ends in its only empty cell; is it cut off?")


def mode(values: Floats) -> tuple[float, int]:
    """The most common value, and how often it occurs."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()]), int(counts.max())
