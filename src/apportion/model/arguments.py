"""A field of `Network`: an argument of any type, and an attribute of one, once it is checked."""

from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

_Checked = TypeVar("_Checked")


class Argument(Generic[_Checked]):
    """A descriptor for a dataclass. What an instance stores under its name takes precedence.

    Attributes:
        default: also the value in an earlier release's pickle, which lacks the field.
        device_axis: for an array, the axis that has an entry for each device.
    """

    def __init__(self, default: object = None, device_axis: int | None = None) -> None:
        self.default, self.device_axis = default, device_axis

    def __get__(self, instance: Any, owner: type) -> _Checked:
        return cast(_Checked, self.default)

    if TYPE_CHECKING:

        def __set__(self, instance: Any, value: Any) -> None: ...


class Names(Argument[tuple[str, ...]]):
    """Names that are numbered on first use, if none were given. Millions of them are slow."""

    def __init__(self, noun: str) -> None:
        super().__init__()
        self._noun = noun

    def __get__(self, instance: Any, owner: type) -> tuple[str, ...]:
        if instance is None:
            return super().__get__(instance, owner)
        noun, stored = self._noun, vars(instance)
        numbered = (f"{noun}{i}" for i in range(stored[f"num_{noun}s"]))
        names = stored[f"{noun}_names"] = stored[f"_{noun}_names"] or tuple(numbered)
        return names
