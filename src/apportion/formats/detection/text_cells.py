"""Text among the readings: a word for not heard, another table, or a bad row."""

import re

import numpy as np

from apportion.base.arrays import Bools
from apportion.formats.detection.columns import MAX_LABELS
from apportion.formats.findings import Findings, quoted
from apportion.formats.survey.readings import Readings
from apportion.formats.tables.numbers import TEXT, is_error, is_unclear

_NEARLY_A_NUMBER = re.compile(r"[<>~(]?\s*[-\u2212]?\d")
_LIKE_A_SENTINEL = re.compile(r"\D+|[<>~]\s*[-\u2212]?[\d.]+")
# Each question reads the file again to find its place.
_MAX_QUESTIONS = 3
# A column has at most this many words for not heard. With more it holds labels.
_MAX_WORDS = 3


def drop_text_columns(readings: Readings) -> list[int]:
    """Drop the columns that hold nothing but words, and return them."""
    text = readings.numbers == TEXT
    if not text.any():
        return []
    wordy = text.any(axis=0) & (text | np.isnan(readings.numbers)).all(axis=0)
    for index in np.flatnonzero(wordy)[:MAX_LABELS]:
        cells = readings.table.sample_cells(readings.columns[index])
        wordy[index] = not any(_NEARLY_A_NUMBER.match(cell) or is_error(cell) for cell in cells)
    return readings.drop_columns(wordy)


def check_text(readings: Readings, skip: bool, findings: Findings) -> None:
    """Ask about text that may mean something. Rows with other text, or all if `skip`, are bad."""
    text = readings.numbers == TEXT
    for _ in range(_MAX_QUESTIONS):
        if not text.any() or not _ask(readings, text, skip, findings):
            break
    if text.any():
        place, cell = readings.first_cell(text)
        rows = text.any(axis=1)
        fault = f"{place} holds {quoted(cell)}, which is not a number"
        readings.bad.add("text", fault, int(np.count_nonzero(rows)))
        readings.drop_rows(rows)
    readings.numbers[readings.numbers == TEXT] = np.nan


def _ask(readings: Readings, text: Bools, skip: bool, findings: Findings) -> bool:
    """Ask about the first cell of text, if it may mean something, and clear the cells it covers."""
    table, (row, index) = readings.table, divmod(int(text.argmax()), text.shape[1])
    column, (line, cells) = readings.columns[index], readings.locate(row)
    cell, place = cells[column].strip(), f"{line}, column {table.title(column)}"
    question = f"{place} holds {quoted(cell)}, which is not a number"
    words = np.array(table.sample_cells(column), object)[table.sample[:, column] == TEXT]
    holds_labels = len(set(words)) > _MAX_WORDS and len(readings.columns) > 1
    names = [cell.strip() for cell in cells]
    if names != table.header and sorted(names) == sorted(table.header or []):
        findings.ask(
            f"{line} starts another table, with its columns in another order; give one table, "
            "with one header"
        )
        text[row] = False
        return True
    if is_unclear(cell):
        question = f"{place} holds {cell}, where the comma may mark decimals or thousands"
        findings.ask(question, "--decimal", ",")
    elif skip or len({cells[readings.columns[i]] for i in np.flatnonzero(text[row])}) > 2:
        return False
    elif is_error(cell):
        findings.ask(f"{question}; compute or correct it, or drop such rows with --skip-bad-rows")
    elif holds_labels and not _NEARLY_A_NUMBER.match(cell):
        findings.ask(question, "--ignore", table.flag_value(column))
        text[:, index] = False
        return True
    elif _LIKE_A_SENTINEL.fullmatch(cell):
        findings.ask(f"{question}; correct it, unless it means not heard", "--not-heard", cell)
    else:
        return False
    text[...] = False
    return True
