"""Numbers as people write them."""

import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence

import numpy as np

from apportion.base.arrays import Bools, Floats

# Stands for a cell of text in a matrix of numbers, where NaN stands for an empty cell.
TEXT = -1.2345e308

_EMPTY = {"", "-", "--", "---", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none"}
_EMPTY |= {"nil", "\\n", "missing", "not heard", "no signal"}
_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
_INVISIBLE = "\u200b\u200e\u200f\ufeff\x1a"
_TIDY = str.maketrans(dict.fromkeys(_MINUS_SIGNS, "-") | dict.fromkeys(_INVISIBLE, ""))
_UNIT = re.compile(r"(?<=[\d.f])\s*(dbm|db)$")
_ACCOUNTANTS_MINUS = re.compile(r"^(?:\((\d[\d.,]*)\)|(\d[\d.,]*)-)$")
_GROUPED = {
    mark: re.compile(rf"\+?[1-9]\d{{0,2}}([{group}\s']\d{{3}})+([{mark}]\d+)?")
    for mark, group in ((".", ","), (",", "."))
}
_UNCLEAR = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+(e[-+]?\d+)?(\s*[a-z/]+)?")
_ERROR = re.compile(r"#[A-Z][A-Z_/0]+[!?]")
_MAX_COMMON, _MAX_REMEMBERED = 500, 50_000


def tidy(cell: str) -> str:
    """A cell without padding and invisible marks, in lower case, with a plain minus."""
    return unicodedata.normalize("NFKC", cell).translate(_TIDY).strip().lower()


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as "#DIV/0!"."""
    return bool(_ERROR.match(cell))


def is_number(values: Floats) -> Bools:
    """Which cells hold a finite number."""
    result: Bools = np.isfinite(values) & (values != TEXT)
    return result


def is_whole(values: Floats) -> bool:
    """Whether all these numbers are whole."""
    return not (values % 1).any()


def decimals(values: Floats) -> int:
    """The most decimals that any of the values has, up to 6."""
    values = values[is_number(values)]
    return next((n for n in range(6) if np.allclose(values, values.round(n), 0, 1e-7)), 6)


def could_be_ids(values: Floats, distinct: bool = False) -> bool:
    """Whether all cells hold whole numbers of at least 0, and if asked for, `distinct` ones."""
    are_ids = is_number(values).all() and (values >= 0).all() and is_whole(values)
    return bool(are_ids and not (distinct and len(np.unique(values)) < len(values)))


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str | None:
    """The mark that these cells use. Where all are like "1,234", only the delimiter can tell."""
    fractions = [match for cell in cells if (match := _FRACTION.fullmatch(tidy(cell)))]
    marks = {m[1] for m in fractions if not is_unclear(m[0].removesuffix(m[3] or ""))}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    if delimiter == ";" and {match[1] for match in fractions} == {","}:
        return ","
    return "." if delimiter == "," else None


def is_unclear(text: str) -> bool:
    """Whether a number's one mark may set off decimals or thousands."""
    return bool(_UNCLEAR.fullmatch(text))


class Numbers:
    """Turns cells into floats: NaN for an empty one, `TEXT` for one that is no number.

    Attributes:
        units: what the cells themselves showed, out of "dbm", "db" and "complex".
    """

    def __init__(self, decimal: str | None = None, empty: Sequence[str] = ()) -> None:
        self.units: set[str] = set()
        self.decimal = decimal
        self._empty = _EMPTY
        self._empty = _EMPTY | {tidy(text) for text in empty if self.parse(text) == TEXT}
        self._known: dict[str, float] = {}

    def empty_spellings(self) -> list[str]:
        """The usual ways to write the cells that give NaN."""
        return sorted({s for text in self._empty for s in (text, text.upper(), text.title())})

    def parse(self, cell: str) -> float:
        """One cell. A complex number gives its magnitude."""
        text = tidy(cell)
        if text in self._empty:
            return math.nan
        unit = _UNIT.search(text)
        bare = re.sub(r"^'?([-+]?)\s*", r"\1", text[: unit.start()] if unit else text)
        bare = _ACCOUNTANTS_MINUS.sub(r"-\1\2", bare)
        value = self._plain(bare.replace("\u221e", "inf"))
        if unit and value != TEXT:
            self.units.add(unit[1])
        return value

    def parse_all(self, cells: list[str]) -> Floats:
        """Many cells. `float` takes the ordinary ones, and `parse` each other spelling once."""
        quick = self._for_float(cells)
        values = array("d")
        pending = map(float, map(self._known.get, quick, quick))
        while len(values) < len(cells):
            try:
                values.extend(pending)
            except ValueError:
                spelling, value = quick[len(values)], self.parse(cells[len(values)])
                values.append(value)
                if len(self._known) < _MAX_REMEMBERED:
                    self._known[spelling] = value
        if len(self._known) < _MAX_COMMON:  # Looking a spelling up is quicker than parsing it.
            self._known.update(zip(quick[:_MAX_COMMON], values, strict=False))
        return np.frombuffer(values)

    def _for_float(self, cells: list[str]) -> list[str]:
        """Respell what `float` would refuse in every cell, and have it refuse what it misreads."""
        swaps = {"_": "\1", "\u2212": "-"} | ({".": "\2", ",": "."} if self.decimal == "," else {})
        text = joined = "\0".join(cells)
        for old, new in swaps.items():
            text = text.replace(old, new)
        return cells if text == joined else text.split("\0")

    def _plain(self, text: str) -> float:
        if "_" in text or (self.decimal is None and "," in text and is_unclear(text)):
            return TEXT
        has_both = re.search(r"[.,\s']\d{3}([.,])\d+$", text)
        mark = has_both[1] if has_both and text.count(has_both[1]) == 1 else self.decimal or "."
        if _GROUPED[mark].fullmatch(text):
            text = re.sub(rf"[^\d{mark}]", "", text)
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return self._magnitude(text)

    def _magnitude(self, text: str) -> float:
        if not re.search(r"\d\s*[-+].*\d[ij]\)?$|^0j$|^-?\d*\.\d+(e[-+]?\d+)?[ij]$", text):
            return TEXT
        try:
            value = complex(text.replace("i", "j").replace(" ", "").replace("+-", "-"))
        except ValueError:
            return TEXT
        self.units.add("complex")
        return math.hypot(value.real, value.imag)
