"""An array in a file, before it is loaded."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

# The items of a MATLAB cell or struct array that are listed. No one picks among more by hand.
MAX_ITEMS = 1000


class Variable(NamedTuple):
    """An array that `load` gives on demand. `kind` is NumPy's letter for its type."""

    shape: tuple[int, ...]
    kind: str
    load: Callable[[], NDArray[Any]]
    unit: str = ""


Variables = dict[str, Variable]
