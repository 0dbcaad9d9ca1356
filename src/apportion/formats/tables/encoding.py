"""Find the encoding of a text file, and measure the file on the way."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from apportion.base.errors import InputError
from apportion.formats.files import CHUNK_BYTES, check_lines
from apportion.formats.findings import Findings, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class TextFile(NamedTuple):
    """What one pass over the bytes shows."""

    encoding: str
    num_lines: int
    unterminated: bool
    num_quotes: int
    has_lone_returns: bool


def inspect_text(path: Path, encoding: str | None, findings: Findings) -> TextFile:
    """Refuse what is no text or too large. A guessed code page comes with a warning."""
    feeds = returns = unbroken = quotes = 0
    utf8 = codecs.getincrementaldecoder("utf-8")()
    legacy, last = b"", b""
    with path.open("rb") as file:
        encoding = _declared(file.read(4096), encoding)
        file.seek(0)
        while chunk := file.read(CHUNK_BYTES):
            before = feeds + returns
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
            quotes += chunk.count(b'"')
            unbroken = unbroken + len(chunk) if feeds + returns == before else 0
            check_lines(feeds or returns, unbroken)
            if b"\0" in chunk and not (encoding or "").startswith(("utf-16", "utf-32")):
                raise InputError(
                    "it holds zero bytes, so it is damaged or no text table; the formats are "
                    "CSV, TSV, text, xlsx, npy, npz, mat, HDF5 and JSON"
                )
            if encoding is None and not legacy:
                try:
                    utf8.decode(chunk)
                except UnicodeDecodeError:
                    legacy = chunk
            last = chunk
    if legacy:
        encoding = _code_page(legacy, findings)
    unterminated = not last.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    num_lines, has_lone_returns = (feeds or returns) + unterminated, returns not in (0, feeds)
    return TextFile(encoding or "utf-8", num_lines, unterminated, quotes, has_lone_returns)


def _declared(start: bytes, given: str | None) -> str | None:
    """A byte-order mark is certain, and so are the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        return codecs.lookup(given).name
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, findings: Findings) -> str:
    """Lone accents among plain letters are Western. Whole words are left to a detector."""
    words = re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", data[:CHUNK_BYTES])[:500]
    sample = b" ".join(words)
    broken = [word for word in words if "\ufffd" in word.decode(errors="replace")]
    if 0 < len(broken) <= len(words) / 2:
        raise InputError(
            f"the text is UTF-8 but for {quoted(broken[0].decode(errors='replace'))}; "
            "correct that, or add --encoding latin-1 to take any bytes"
        )
    encoding = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best():
            encoding = best.encoding
    example = quoted(words[0].decode(encoding, "replace")) if words else "a name"
    findings.warn(
        f"the text is not UTF-8, and was read as {encoding}; if {example} is misspelt, "
        "name the right code page with --encoding"
    )
    return encoding
