"""Users' text, made safe to show."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import ROUND_DOWN, Context
from html import escape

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


def rounded_down(rate: float) -> str:
    """Three digits of a rate, never above it: a reader may use the figure as a demand."""
    return f"{float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(repr(rate))):g}"


def with_prefix(value: float, unit: str, form: str = ",.2f") -> str:
    """Such as "1.24 Mbit/s"."""
    scales = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
    scale, prefix = next((pair for pair in scales if value >= pair[0]), (1.0, ""))
    return f"{value / scale:{form}} {prefix}{unit}"


def span(low: float, high: float, digits: int = 4) -> str:
    """Such as "3 to 5", or "3" where the two are equal."""
    return f"{low:.{digits}g}" if low == high else f"{low:.{digits}g} to {high:.{digits}g}"


def html_table(title: str, facts: Mapping[str, str]) -> str:
    """What a notebook shows: a row for each fact."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td>{escape(text)}</td></tr>'
        for name, text in facts.items()
    )
    return f"<table><caption>{escape(title)}</caption>{rows}</table>"
