"""What a radio model tells the views about APs: today's settings, and where airtime goes."""

from typing import NamedTuple

from apportion.base.arrays import Bools, Floats


class Today(NamedTuple):
    """Each AP's settings as they stand, or None where they are not known."""

    current_channel: tuple[int | None, ...]
    current_power_w: tuple[float | None, ...]


class AirUse(NamedTuple):
    """(aps,) shares of time, with each served device getting just what it needs."""

    own: Floats
    shared: Floats  # That of the network's APs that it hears.
    neighbours: Floats
    hears: Bools  # (aps, aps) whether the row senses the column.
    changed: Bools  # Whether its settings differ from today's.
    limit: float  # The most that an AP may be busy.

    @property
    def busy(self) -> Floats:
        """All three together."""
        return self.own + self.shared + self.neighbours
