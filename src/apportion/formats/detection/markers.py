"""Numbers that stand for "not heard", and readings that have lost their sign."""

import math
from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Bools, Floats
from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats.findings import Findings
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import AMPLITUDE, GAIN, LOSS, RSSI, Scale
from apportion.formats.tables.numbers import TEXT

# No radio reports these, so they are markers wherever they stand among ordinary readings.
_TOO_STRONG = (100.0, 127.0, 255.0, 999.0, 9999.0)
_TOO_WEAK = (-200.0, -255.0, -999.0, -9999.0)
# The ends of the integer types, with which drivers and Android say that there is no reading.
_INTEGER_ENDS = (32767.0, -32768.0, 65535.0, 2147483647.0, -2147483648.0, 4294967295.0)
# What they use in place of an index or a percentage.
_NO_CODE = (-1.0, 99.0, 127.0, 255.0)
# A survey has no reading near -1 dBm, so beside readings no stronger than this, it is a marker.
_BELOW_MINUS_ONE_DBM = -15.0
# A value this close to a very weak marker is a blurred marker, unless true readings come as close.
_STRAY_DB, _GAP_DB = 5.0, 20.0
_FLOOR_DOUBT, _FLOOR_WARNING = 0.25, 0.05
_DEAF_DBM = -100.0


class Markers:
    """Replaces markers by NaN, in place. Values are compared in the file's own unit."""

    def __init__(self, readings: Readings, findings: Findings) -> None:
        self._readings, self._findings = readings, findings
        self._given: list[float] = []
        self._nan_given = False
        empty = np.isnan(readings.numbers)
        self._first_empty = divmod(int(empty.argmax()), empty.shape[1]) if empty.any() else None
        readings.markers += ["blank or NaN"] if self._first_empty else []
        self._remove = readings.silence

    @property
    def _numbers(self) -> Floats:
        return self._readings.numbers

    def apply_given(self, texts: Sequence[str]) -> None:
        """The values of `--not-heard`, and minus infinity."""
        values = [self._readings.table.numbers.parse(text) for text in texts]
        self._nan_given = any(map(math.isnan, values))
        self._given = [value for value in values if value != TEXT and not math.isnan(value)]
        for value in (*self._given, -math.inf):
            with np.errstate(over="ignore"):
                single = float(np.float32(value))
            for spelling in {value, single if 0 < abs(single) < math.inf else value}:
                self._remove(spelling)

    def question_nan(self, scale: Scale) -> None:
        """Linear gains have 0 for no link, so a NaN among them may be a failed computation."""
        if scale is GAIN and self._first_empty and not self._nan_given:
            place, cell = self._readings.cell(*self._first_empty)
            if cell.lower() == "nan":
                reason = f"{place} holds NaN, which is no gain; correct it, unless it means no link"
                self._findings.doubt(reason, "--not-heard", "nan")

    def apply_certain(self, scale: Scale, negate: bool) -> None:
        """The markers that cannot be readings on this scale."""
        if scale.sign < 0:
            self._remove(math.inf)
        if not scale.in_db:
            return
        low, high = np.fmin.reduce(self._numbers, None), np.fmax.reduce(self._numbers, None)
        for value in (*_INTEGER_ENDS, *(_NO_CODE if scale.codes else ())):
            lowest, highest = scale.codes or (0, 0)
            if low <= value <= high and not lowest <= value <= highest:
                self._remove(value)
        if scale.codes:
            if scale.name == "percent":
                self._remove(0.0)
            return
        scale = scale._replace(offset_db=0)
        sample = scale.level_db(self._readings.some_rows())
        weak, strong = sample < -10, (sample > 0) & ~np.isin(sample, _TOO_STRONG)
        if weak.sum() > strong.sum() / 4 and len(np.unique(sample[weak])) > strong.any():
            for level in _TOO_STRONG:
                self._remove(scale.sign * level)
            if scale.sign < 0:
                self._remove(-200.0)
            if scale.is_power and high >= -1 and not self._findings.as_is:
                self._remove_minus_one()
        if negate:
            np.copysign(self._numbers, -scale.sign, out=self._numbers)
            for value in self._given:
                self._remove(value)
        given = [scale.sign * value for value in self._given]
        for level in {*_TOO_WEAK, *(level for level in given if level <= -150)}:
            if self._remove(scale.sign * level) or level in given:
                self._remove_strays(scale, level)

    def question(self, scale: Scale) -> None:
        """Doubt the values that are left and look like markers. Refuse those that are no gain."""
        if (infinite := np.isinf(self._numbers)).any():
            place, cell = self._readings.first_cell(infinite)
            self._findings.doubt(f"{place} holds {cell}, an infinite signal", "--not-heard", "inf")
            self._remove(math.inf)
        if scale.codes:
            self._question_codes(scale, *scale.codes)
        elif scale.in_db and scale.quantity != "gain-over-noise":
            scale = scale._replace(offset_db=0)
            self._question_strong(scale)
            self._question_floor(scale)
        elif scale.in_db:
            return
        elif scale is not AMPLITUDE:
            self._question_linear(scale)

    def question_end(self, scale: Scale) -> None:
        """Doubt the last cell of a file without a last line end, if it looks cut off."""
        table, numbers = self._readings.table, self._numbers
        is_last = self._readings.columns[-1] + 1 == table.width
        if not (table.unfinished and is_last and numbers.size > 8):
            return
        levels = scale.strength_db(numbers[-200:].ravel()[-10_000:])
        last = len(numbers) - 1, numbers.shape[1] - 1
        if levels[-1] > np.nanmax([-30, *(levels[:-1] + 15)]):
            self._findings.oddity(
                f"the file ends without a line end in {numbers[last]:g}, far stronger than "
                "the readings before it; it seems to be cut off"
            )
        elif self._first_empty == last and self._readings.cell(*last)[1] in ("", "-"):
            self._findings.warnings.append(
                "the file ends without a line end in its only empty cell; is it cut off?"
            )

    def _remove_minus_one(self) -> None:
        near = (self._numbers > _BELOW_MINUS_ONE_DBM) & (self._numbers < 0)
        if (self._numbers[near] == -1).all():
            self._remove(-1.0)

    def _question_codes(self, scale: Scale, lowest: int, highest: int) -> None:
        if (odd := (self._numbers < lowest) | (self._numbers > highest)).any():
            place, cell = self._readings.first_cell(odd)
            self._findings.doubt(
                f"{place} holds {cell}, but {scale.description} can only be {lowest} to {highest}; "
                "check --values, or give a marker with --not-heard"
            )

    def _remove_strays(self, scale: Scale, level: float) -> None:
        def between(low: float, high: float) -> Bools:
            low, high = sorted((scale.sign * low, scale.sign * high))
            return (self._numbers >= low) & (self._numbers <= high)

        strays = between(level - _STRAY_DB, level + _STRAY_DB)
        number = np.count_nonzero(strays)
        if number and np.count_nonzero(between(level - _STRAY_DB, level + _GAP_DB)) == number:
            self._numbers[strays] = np.nan
            self._readings.markers.append(
                f"{count(int(number), 'stray')} near {scale.sign * level:g}"
            )

    def _question_linear(self, scale: Scale) -> None:
        odd = self._numbers <= 0 if scale is LOSS else self._numbers < 0
        if not odd.any():
            return
        place, cell = self._readings.first_cell(odd)
        values = self._numbers[odd]
        reason = f"{place} holds {cell}, but {scale.description} cannot be "
        reason += "0 or less" if scale is LOSS else "negative"
        if np.ptp(values) or values[0] % 1:
            raise InputError(f"{reason}; correct it, or check --values")
        self._findings.doubt(reason, "--not-heard", float(values[0]))
        self._remove(values[0])

    def _question_strong(self, scale: Scale) -> None:
        """Levels of 0 dB and up, far from the other readings or without any others."""
        strong = self._numbers >= 0 if scale.sign > 0 else self._numbers <= 0
        if not strong.any():
            return
        levels = scale.level_db(self._numbers[strong])
        others = np.where(strong[:: len(strong) // 5000 + 1], np.nan, 1)
        others = scale.level_db(others * self._numbers[:: len(strong) // 5000 + 1])
        others = others[~np.isnan(others)]
        if not scale.is_power and not (others.size and np.median(others) < -30):
            return
        distinct, counts = np.unique(levels[:100_000], return_counts=True)
        level = distinct[counts.argmax()]
        apart = not others.size or others.max() < level - 10
        is_marker = (
            apart and (level in (0, 1) or counts.max() > 1) and counts.max() > levels.size / 2
        )
        if is_marker or counts.max() > 0.9 * min(levels.size, 100_000) > 3:
            value = float(scale.sign * level) + 0.0
            place, _ = self._readings.first_cell(self._numbers == value)
            reason = f"{value:g}, first at {place}, is far stronger than the other readings"
            if others.size or len(distinct) > 1:
                if self._findings.oddity(reason, "--not-heard", value):
                    self._remove(value)
                    self._question_strong(scale)
                return
        if levels.max() > 20 or (scale.is_power and not others.size and levels.max() > 0):
            self._question_sign(scale, strong)

    def _question_sign(self, scale: Scale, strong: Bools) -> None:
        worst = self._numbers > 20 if scale.sign > 0 else self._numbers < -20
        place, cell = self._readings.first_cell(worst if worst.any() else strong)
        number = int(np.count_nonzero(strong))
        reason = (
            f"{count(number, 'reading')} cannot be {scale.description}, such as {cell} at {place}; "
            f"the minus sign seems to be {'missing' if scale.sign > 0 else 'one too many'}"
        )
        if scale.is_power and number > strong.size / 2:
            reason += " (for path losses use --values loss-db instead, and for percentages percent)"
        if self._findings.oddity(reason, "--negate"):
            self.apply_certain(scale, negate=True)

    def _question_floor(self, scale: Scale) -> None:
        """One weak value that is far more common than any other."""
        sample = self._readings.some_rows()
        levels, counts = np.unique(scale.level_db(sample[~np.isnan(sample)]), return_counts=True)
        if len(levels) < 2:
            return
        mode = int(counts.argmax())
        share, others = counts[mode] / sample.size, counts.sum() - counts[mode]
        stands_out = len(levels) > 3 and counts[mode] >= max(4, 2.5 * np.delete(counts, mode).max())
        # In a small table the counts prove little, but a level below what radios hear adds to them.
        is_deaf = scale == RSSI and mode == 0 and levels[0] <= _DEAF_DBM and counts[0] > 1
        is_weak = counts[:mode].sum() <= others / 10 or (
            share >= _FLOOR_DOUBT and levels[mode] == -100
        )
        if not is_weak or share < (_FLOOR_WARNING if stands_out else 0.2 if is_deaf else np.inf):
            return
        value = float(scale.sign * levels[mode])
        reason = f"{value:g} fills {share:.0%} of the table, like a floor that means not heard"
        if share < _FLOOR_DOUBT or not stands_out:
            self._findings.warnings.append(f"{reason}; if it is one, add --not-heard {value:g}")
        elif self._findings.oddity(reason, "--not-heard", value):
            self._remove(value)
