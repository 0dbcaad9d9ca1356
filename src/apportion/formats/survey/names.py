"""Names of devices and APs: make them distinct, and match them across files."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.text import composed, count
from apportion.formats.findings import Findings, quoted
from apportion.formats.tables.table import Labels, factorize, renumbered

STEMS = {"aps": "ap", "devices": "device"}
OTHER = {"devices": "aps", "aps": "devices"}
NOUNS = {"aps": "AP", "devices": "device"}


def plural(kind: str) -> str:
    """Either "APs" or "devices"."""
    return f"{NOUNS[kind]}s"


def default_names(kind: str, number: int) -> list[str]:
    """The names that `Network` gives when there are none."""
    return [f"{STEMS[kind]}{index}" for index in range(number)]


def distinct_names(names: Sequence[str], kind: str, findings: Findings) -> list[str]:
    """Fill in blanks, and mark the second "hall" as "hall#2"."""
    result = [name or f"{STEMS[kind]}{index}" for index, name in enumerate(names)]
    forms = list(map(composed, result))
    taken = set(forms)
    if len(taken) == len(result):
        return result
    seen: dict[str, int] = {}
    renamed = []
    for index, name in enumerate(forms):
        seen[name] = seen.get(name, 0) + 1
        if seen[name] > 1:
            while f"{name}#{seen[name]}" in taken:
                seen[name] += 1
            result[index] = f"{name}#{seen[name]}"
            taken.add(result[index])
            renamed.append(result[index])
    findings.warn(
        f"{count(len(renamed), f'repeated {NOUNS[kind]} name')} got a number, such as "
        f"{quoted(renamed[0])}, and each counts as one more {NOUNS[kind]}; "
        "to merge them, add --combine median"
    )
    return result


def joined(parts: Sequence[Labels]) -> Labels:
    """One name from several columns, such as "3 4" from x and y."""
    if len(parts) == 1:
        return parts[0]
    codes = parts[0].codes
    for part in parts[1:]:
        codes, firsts = renumbered(codes.astype(np.int64) * len(part.texts) + part.codes)
    rows = zip(*(part.at(part.codes[firsts]) for part in parts), strict=True)
    names = factorize(map(" ".join, rows))
    return Labels(names.texts, names.codes[codes])


def positions_of(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """Where each wanted name stands in `names`, or -1. Letter case counts only where it must."""
    exact = {name: index for index, name in enumerate(names)}
    folded: dict[str, int] = {}
    if not all(name in exact for name in wanted):
        for index, name in enumerate(names):
            folded[_loose(name)] = -1 if _loose(name) in folded else index
    found = (exact[name] if name in exact else folded.get(_loose(name), -1) for name in wanted)
    return np.fromiter(found, np.int64, len(wanted))


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
