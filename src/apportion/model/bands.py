"""Channel labels, Wi-Fi's bands, and which channels overlap. Their numbers are 5 MHz apart."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model import defaults


@dataclass(frozen=True)
class Band:
    """A frequency band.

    Attributes:
        usual: the default channels by width in MHz, each by the lowest of its 20 MHz channels.
        clear: two channels of 20 MHz with closer numbers than this overlap.
    """

    name: str
    numbers: Sequence[int] = field(compare=False)
    usual: dict[int, tuple[int, ...]] = field(compare=False)
    clear: int = field(compare=False)


AT_2_4_GHZ = Band("2.4 GHz", range(1, 15), {20: (1, 6, 11), 40: (1,)}, 5)
AT_5_GHZ = Band(
    "5 GHz",
    (*range(36, 65, 2), *range(100, 145, 2), *range(149, 178, 2)),
    {20: (36, 40, 44, 48, 149, 153, 157, 161, 165), 40: (36, 44, 149, 157), 80: (36, 149)},
    4,
)
RADAR = (*range(52, 65, 4), *range(100, 145, 4))  # An AP must leave these when it hears one.


def spanned(channel: int, width_mhz: int) -> tuple[int, ...]:
    """The 20 MHz channels of a wide one. At 5 GHz, that is the fixed block around its number."""
    span = width_mhz // 5
    if width_mhz <= 20:
        return (channel,)
    if channel in AT_2_4_GHZ.numbers:
        return channel, channel + (4 if channel <= 7 else -4)
    first = channel - (channel - (149 if channel >= 149 else 36)) % span
    return tuple(range(first, first + span, 4))


def overlap(band: Band | None, ours: Collection[int], theirs: Collection[int]) -> bool:
    """Whether two sets of 20 MHz channels share air. With no band, only equal labels do."""
    clear = 1 if band is None else band.clear
    return any(abs(one - other) < clear for one in ours for other in theirs)


def clashing(channels: Sequence[int], width_mhz: int) -> tuple[int, int] | None:
    """Two that cannot be in one list. The plan of 1, 5, 9 and 13 passes."""
    for one, other in combinations(channels, 2):
        is_fixed = one not in AT_2_4_GHZ.numbers and width_mhz > 20
        same_block = spanned(one, width_mhz) == spanned(other, width_mhz)
        if same_block if is_fixed else abs(one - other) < width_mhz // 5:
            return one, other
    return None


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
