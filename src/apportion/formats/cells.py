"""Users' text in files that a spreadsheet may open."""

from apportion.base.text import printable


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula, and no terminal as an escape sequence."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
