"""The short tables that notebooks show for a network or a plan."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, facts: Mapping[str, str]) -> str:
    """A table with a row for each fact."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td>{escape(text)}</td></tr>'
        for name, text in facts.items()
    )
    return f"<table><caption>{escape(title)}</caption>{rows}</table>"
