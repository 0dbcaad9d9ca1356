"""Rates that carry a unit, such as "64 kbit/s"."""

import re

from apportion.base.errors import InputError

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_SPECTRAL = re.compile(r"(bits?|b|bps)(/s|/sec)?/hz")
_ABSOLUTE = re.compile(r"([kmg]?)(bit|byte|b)s?(/s|/sec|ps)", re.IGNORECASE)
_QUANTITY = re.compile(r"\s*(\+?(?:[\d.]+(?:e[-+]?\d+)?|inf))\s*(.*?)\s*", re.IGNORECASE)


def rate_scale(unit: str, bandwidth_hz: float) -> float | None:
    """What turns a rate in `unit` into bit/s/Hz; None if that is no unit of rate."""
    unit = re.sub(r"[\s_]+(per[\s_]+)?", "/", unit.strip())
    if not unit or _SPECTRAL.fullmatch(unit.lower()):
        return 1.0
    if not (match := _ABSOLUTE.fullmatch(unit)):
        return None
    prefix, word, per_second = match.groups()
    in_bytes = word.lower() == "byte" or (word == "B" and per_second != "PS")
    return _PREFIXES[prefix.lower()] * (8 if in_bytes else 1) / bandwidth_hz


def parse_rate(name: str, text: str, bandwidth_hz: float) -> float:
    """bit/s/Hz from a bare number, or from a number with a unit."""
    match = _QUANTITY.fullmatch(text)
    if match and (scale := rate_scale(match[2], bandwidth_hz)) is not None:
        try:
            return float(match[1]) * scale
        except ValueError:
            pass
    raise InputError(
        f"{name} is {text!r}; give a rate of at least 0, in bit/s/Hz such as 0.5, "
        "or with a unit such as 64kbit/s"
    )
