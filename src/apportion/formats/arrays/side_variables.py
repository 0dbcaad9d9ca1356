"""The variables that stand beside a matrix: demands, maximum powers, names and positions."""

import math
import re
from typing import Any

import numpy as np

from apportion.formats import vocabulary
from apportion.formats.arrays.axes import squeezed
from apportion.formats.arrays.variable import Variables
from apportion.formats.findings import Findings, quoted
from apportion.formats.survey.assembly import Survey
from apportion.formats.survey.fields import Field, recognised_field
from apportion.formats.survey.names import OTHER, default_names, distinct_names, plural
from apportion.formats.tables.numbers import Numbers
from apportion.formats.vocabulary import leaf

_LISTS = re.compile(r"([a-z]+)_?(names?|pos(?:itions?)?(?:_m)?)", re.IGNORECASE)
_MATRICES = ("allowed", "large_scale_gain")
_SCALARS = ("bandwidth_hz", "csi_error")


class SideVariables:
    """The variables in the matrix's own struct or group, and those above it."""

    def __init__(self, variables: Variables, matrix: str, index: int | None) -> None:
        self._shape, self._index = variables[matrix].shape, index
        self._variables = {
            leaf(name): variable
            for name, variable in sorted(variables.items(), key=lambda item: len(item[0]))
            if name != matrix
            and matrix.startswith(name.removesuffix(leaf(name)))
            and variable.kind in "biufUS"
        }
        for name, variable in list(self._variables.items()):
            if variable.kind in "US" and vocabulary.owner_of(word := name.removesuffix("s")):
                self._variables.setdefault(f"{word}_names", variable)

    def rows_hint(self, shape: tuple[int, ...], is_survey: bool) -> str | None:
        """What the rows are, if the length of a list of demands or names tells."""
        votes = set()
        for name in self._variables:
            size, kind = (*self._shape_of(name), 1)[0], _owner(name)
            if kind and size > 1 and (size == shape[0]) != (size == shape[1]):
                votes.add(kind if size == shape[0] else OTHER[kind])
        # Two surveys of one site differ in their positions, not in their APs.
        for other in (variable.shape for variable in self._variables.values() if is_survey):
            if len(other) == 2 and min(other) > 5 and not votes:
                same = other[0] == shape[0], other[1] == shape[1]
                votes |= {(False, True): {"devices"}, (True, False): {"aps"}}.get(same, set())
        return votes.pop() if len(votes) == 1 else None

    def add_to(self, survey: Survey, findings: Findings) -> dict[str, Any]:
        """Give the survey its names and fields. Returns other keywords of `Network`."""
        sizes = dict(zip(("aps", "devices"), survey.readings.shape, strict=True))
        keywords: dict[str, Any] = {}
        for name in sorted(self._variables, key=lambda name: "name" not in name.lower()):
            kind, shape, field = _owner(name), self._shape_of(name), recognised_field(name)
            title, size = f"variable {quoted(name)}", sizes.get(kind or "", 0)
            is_place = "pos" in name.lower() and not vocabulary.field_name(name)
            if name in _SCALARS and not shape:
                keywords[name] = self._load(name).item()
            elif name in _MATRICES and math.prod(shape) == survey.readings.size:
                matrix = self._load(name)
                keywords[name] = matrix.T if survey.layout.rows == "devices" else matrix
            elif kind is None:
                continue
            elif is_place and shape in (squeezed((size, 2)), squeezed((size, 3))):
                keywords[f"{kind[:-1]}_positions_m"] = self._load(name).reshape(size, -1)
            elif is_place or (math.prod(shape) != size and (shape or field is None)):
                report = findings.warn if _LISTS.fullmatch(name) else findings.ask_unless_as_is
                misfit = f"its shape {shape} does not suit {size:,} {plural(kind)}"
                report(f"{title} cannot be used: {misfit}")
            elif field is None:
                survey.names[kind] = distinct_names(self._cells(name, size), kind, findings)
            else:
                owners = survey.names.get(kind) or default_names(kind, size)
                cells = self._cells(name, size)
                survey.fields.append((kind, Field(field, cells, owners, title, Numbers("."))))
        if keywords:
            findings.note(f"used {', '.join(keywords)}")
        return keywords

    def _cells(self, name: str, size: int) -> list[str]:
        """A list as text. One value stands for all."""
        array = self._load(name).ravel()
        texts = np.strings.decode(array, errors="replace") if array.dtype.kind == "S" else array
        return [str(cell).strip() for cell in texts.tolist()] * (size // len(array))

    def _is_stacked(self, name: str) -> bool:
        shape = self._variables[name].shape
        return self._index is not None and len(shape) > 1 and shape[0] == self._shape[0]

    def _shape_of(self, name: str) -> tuple[int, ...]:
        """Without axes of length 1, which MATLAB gives to every list."""
        return squeezed(self._variables[name].shape[self._is_stacked(name) :])

    def _load(self, name: str) -> Any:
        array = self._variables[name].load()
        return array[self._index] if self._is_stacked(name) else array


def _owner(name: str) -> str | None:
    """Whether a variable has an item for each of the "aps" or of the "devices"."""
    if match := _LISTS.fullmatch(name):
        return vocabulary.owner_of(match[1].lower())
    found = recognised_field(name)
    return found.owner if found and found.field != "allowed" else None
