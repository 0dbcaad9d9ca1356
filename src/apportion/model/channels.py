"""Check a list of channels."""

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model import defaults


def checked_channels(name: str, value: object) -> tuple[int, ...]:
    """One or more distinct labels."""
    labels = validation.listed(name, value, "[1, 6, 11]", defaults.MAX_CHANNELS)
    channels = tuple(checked_label(f"{name}[{i}]", label) for i, label in enumerate(labels))
    validation.refuse_repeats(name, channels)
    return channels


def checked_label(name: str, value: object) -> int:
    """One channel's number."""
    if isinstance(value, bool):
        raise InputError(f"{name} is {value!r}; give a channel's number")
    return validation.whole_number(name, value, high=defaults.MAX_CHANNEL_LABEL)
