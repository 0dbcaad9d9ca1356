"""Rows of cells, before anything is known of what they mean."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

Row = list[str]
# A row with its number in the file, from 1.
Line = tuple[int, Row]

# Detection looks at so many rows, or as many as hold so many cells, but at least a few.
SAMPLE_ROWS, SAMPLE_CELLS, MIN_SAMPLE_ROWS = 300, 200_000, 4


class Broken(list[str]):
    """Stands for a line that cannot be split into cells. `fault` completes "line 7 ..."."""

    def __init__(self, text: str, fault: str) -> None:
        super().__init__([text.strip() or "?"])
        self.fault = fault


class Chunk(NamedTuple):
    """Whole lines of a text file in UTF-8, after line `before`, and a way to split them."""

    before: int
    data: bytes
    lines: Callable[[], Iterator[Line]]


@dataclass(frozen=True)
class Grid:
    """A text file or a sheet.

    Attributes:
        lines: yields the rows from the top, as often as it is called.
        num_lines: how many there are, at most.
        unit: what the user calls one of them: "line" or "row".
        name: the sheet's name.
        delimiter: of a text file; " " stands for any run of white space.
        unterminated: the text stops without a line end, so its last cell may be cut short.
        names: of the columns, where the file's form gives them and no row does.
        chunks: yields the text after a given line, where that can be cut at any line end.
    """

    lines: Callable[[], Iterator[Line]]
    num_lines: int
    unit: str = "line"
    name: str = ""
    delimiter: str | None = None
    unterminated: bool = False
    names: list[str] | None = None
    chunks: Callable[[int], Iterator[Chunk]] | None = None


def filled(row: Row) -> list[str]:
    """The cells that are not blank."""
    return [cell for cell in row if cell and cell.strip(" \t\xa0\x1a")]


def head(lines: Iterable[Line]) -> list[Line]:
    """The first rows that hold anything: enough to see a table's shape, whatever its width."""
    sample: list[Line] = []
    cells = 0
    for line in lines:
        if count := len(filled(line[1])):
            sample.append(line)
            cells += count
        if len(sample) >= SAMPLE_ROWS or (cells >= SAMPLE_CELLS and len(sample) >= MIN_SAMPLE_ROWS):
            break
    return sample
