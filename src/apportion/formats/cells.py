"""Users' text in files that a spreadsheet may open."""

import re

from apportion.base.text import printable

# The signs that begin a formula, also in their full-width and small forms.
_SIGN = "[-=+@\uff1d\uff0b\uff0d\uff20\ufe66\ufe62\ufe63\ufe6b]"
# Where the comma is the decimal mark, a spreadsheet starts a new cell at each semicolon.
_FORMULA = re.compile(rf'^(?=\s*{_SIGN})|(?<=;)(?=[\s"]*{_SIGN})')


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula, and no terminal as an escape sequence."""
    return _FORMULA.sub("'", printable(text))


def spellings(text: str) -> set[str]:
    """The cells that stand for a text. Stored files may have a guard only at the start."""
    plain = printable(text)
    is_guarded = plain.lstrip().startswith(("=", "+", "-", "@"))
    return {spreadsheet_text(text), "'" * is_guarded + plain}
