"""Delimited text: CSV, TSV and columns set apart by spaces."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.tables.encoding import TextFile, inspect_text
from apportion.formats.tables.grid import Broken, Chunk, Grid, Line, Row, head
from apportion.formats.tables.numbers import TEXT, Numbers, is_number

_DELIMITERS = "\t;,| "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_SPACED_DECIMALS = re.compile(r"([^\s,;|]+ +)*-?\d+,\d+( +-?\d+,\d+)+")
_SNIFFED_CHARACTERS = 2000
_UNCLOSED = (
    'opens a quotation that does not end with its cell (write a quotation mark inside as "")'
)
# A smaller file is read before Arrow is even imported. Larger chunks are no quicker.
ARROW_CHUNK_BYTES = 2 << 20


def text_grid(path: Path, options: Options, findings: Findings) -> Grid:
    """The rows of a text file, whatever its encoding, delimiter and line ends."""
    csv.field_size_limit(max(csv.field_size_limit(), choices.MAX_LINE_BYTES))
    file = inspect_text(path, options.encoding, findings)
    with _texts(path, file.encoding) as texts:
        starts = ((0, [text[:_SNIFFED_CHARACTERS].rstrip("\r\n")]) for text in texts)
        sample = [row[0] for _, row in head(starts)]
    if not sample:
        raise InputError("the file holds only blank lines")
    declared = _DECLARED.fullmatch(sample[0])
    delimiter = options.delimiter or (declared[1] if declared else _sniff(sample))
    lines = partial(_lines, path, file, delimiter)
    grid = Grid(lines, file.num_lines, delimiter=delimiter, unterminated=file.unterminated)
    is_plain = not (file.num_quotes or file.has_lone_returns) and file.encoding.startswith("utf-8")
    is_large = path.stat().st_size > ARROW_CHUNK_BYTES
    if is_plain and is_large and delimiter.isascii() and delimiter != " ":
        return replace(grid, chunks=partial(_chunks, path, delimiter))
    return grid


@contextmanager
def _texts(path: Path, encoding: str) -> Iterator[Iterator[str]]:
    try:
        with path.open(encoding=encoding, newline="") as file:
            yield file
    except UnicodeError:
        raise InputError(
            f"the text is cut off, or is not all {encoding}; name its encoding with --encoding"
        ) from None


def _lines(path: Path, file: TextFile, delimiter: str) -> Iterator[Line]:
    split = _split_quoted if file.num_quotes and delimiter != " " else _split
    with _texts(path, file.encoding) as texts:
        yield from enumerate(split(texts, delimiter), 1)


def _chunks(path: Path, delimiter: str, before: int) -> Iterator[Chunk]:
    def lines(data: bytes, before: int) -> Iterator[Line]:
        texts = io.StringIO(data.decode(errors="replace"), newline="")
        return enumerate(_split(texts, delimiter), before + 1)

    with path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            file.seek(0)
        for _ in range(before):
            file.readline()
        while data := file.read(ARROW_CHUNK_BYTES) + file.readline():
            yield Chunk(before, data, partial(lines, data, before))
            before += data.count(b"\n")


def _split_quoted(texts: Iterator[str], delimiter: str) -> Iterator[Row]:
    """A quotation that never ends breaks its own line only, and the next lines are read again."""
    taken: list[str] = []
    again: deque[str] = deque()

    def feed() -> Iterator[str]:
        while (text := again.popleft() if again else next(texts, None)) is not None:
            taken.append(text)
            yield text

    while True:
        try:
            for row in _split(feed(), delimiter):
                taken.clear()
                yield row
            return
        except csv.Error:
            yield Broken(taken[0], _UNCLOSED)
            again.extendleft(reversed(taken[1:]))
            taken.clear()


def _split(texts: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        return (_words(text) if '"' in text else text.split() for text in texts)
    return csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)


def _words(text: str) -> Row:
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', text)]


def _sniff(sample: list[str]) -> str:
    """The delimiter that yields the most numbers, or else gives the most regular rows.

    Spaces come last: they would also find numbers inside names and dates.
    """
    texts = sample[len(sample) // 2 :][-20:]
    for delimiter in "\t;":
        if _has_decimal_commas(sample[len(sample) // 4 :], delimiter):
            return delimiter
    if all(_SPACED_DECIMALS.fullmatch(text.strip()) for text in texts):
        return " "
    scores = {delimiter: _score(texts, delimiter) for delimiter in _DELIMITERS}
    inside_words = sum(
        any(re.search("[,;|]", word) and Numbers(",").parse(word) == TEXT for word in text.split())
        for text in texts
    )
    if scores["\t"][0] or inside_words > len(texts) / 2:
        del scores[" "]
    best = max(scores, key=scores.__getitem__)
    if best == "," and not any("," in text for text in sample[:1]) and _one_column(sample):
        return ";"
    return best


def _has_decimal_commas(texts: list[str], delimiter: str) -> bool:
    """Whether most lines have the delimiter, and most commas between are then inside numbers."""
    split = [text for text in texts if delimiter in text]
    commas = [cell for text in split for cell in text.split(delimiter) if "," in cell]
    numbers = is_number(Numbers(",").parse_all(commas[:1000]))
    return len(split) > len(texts) / 2 and numbers.sum() > len(numbers) / 2


def _one_column(sample: list[str]) -> bool:
    """A lone header over lines such as -64,5."""
    return all(re.fullmatch(r"-?\d+(,\d+)?", text.strip()) for text in sample[1:])


def _score(texts: list[str], delimiter: str) -> tuple[int, int]:
    try:
        rows = list(_split(texts, delimiter))
    except csv.Error:
        rows = [text.split(delimiter) for text in texts]
    rows = [row for row in rows if len(row) > 1]
    if len(rows) <= len(texts) / 2 and len(texts) > 2:
        return 0, 0
    values = Numbers(",").parse_all([cell for row in rows for cell in row])
    regular = max(Counter(map(len, rows)).values(), default=0)
    return int(is_number(values).sum()), regular
