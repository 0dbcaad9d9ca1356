"""Users' text, made safe to show."""

import re
import unicodedata
from collections.abc import Sequence

_LONG_NUMBER = re.compile(r"(?<![\w.])\d{1,5}\.\d{10,}(?![\w.])")


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def abridged(name: str) -> str:
    """A name for people to read. One made of coordinates keeps eight digits of each."""
    return printable(_LONG_NUMBER.sub(lambda number: f"{float(number[0]):.8g}", name))


def composed(name: str) -> str:
    """A name in Unicode's NFC. Names that are equal in that form are one name."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def listing(names: Sequence[str], most: int = 8) -> str:
    """Join the first few names, and count the rest."""
    shown = ", ".join(abridged(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def count(number: int, noun: str) -> str:
    """Such as "1 AP" or "2,000 devices"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
