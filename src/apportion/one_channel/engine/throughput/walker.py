"""The state of the search for throughput."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.moves import MoveState
from apportion.one_channel.engine.search.packing import Packing
from apportion.one_channel.engine.search.regions import Region
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.throughput.spare import RateTerms, Spare, spare_of

# So many of an AP's clearest links are tried as its best user, besides those that serve. Further
# ones hardly ever win.
GUESTS = 12


class Walker(NamedTuple):
    """All that a walk changes, and what it reads."""

    links: LinkTable
    packing: Packing
    region: Region
    move: MoveState
    rate_terms: RateTerms
    spare: Spare
    price: Floats  # (aps,) scratch: the rate lost for a unit of power that an AP's devices need,
    harm: Floats  # and for a unit of its total.


def walker_at(search: Search, packing: Packing, rate_terms: RateTerms) -> Walker:
    """A walk from the best solution, given its packing."""
    price, harm = np.zeros((2, search.num_aps))
    spare = spare_of(search.best)
    return Walker(search.links, packing, search.region, search.move, rate_terms, spare, price, harm)
