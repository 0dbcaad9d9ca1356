"""The errors that users see."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the cause, the place and the remedy."""


class MissingExtra(InputError):
    """A feature needs an optional dependency that is not installed."""

    @classmethod
    def of(cls, feature: str, extra: str) -> MissingExtra:
        """The one line that says how to install `extra`."""
        return cls(
            f"{feature} needs the '{extra}' extra: "
            f"run `pip install '.[{extra}]'` in the apportion checkout"
        )


class RequiredConflict(InputError):
    """No plan was found that serves every required device.

    `devices` holds the indices of required devices that conflict. `proven` says whether it is
    certain that they cannot be served together, or only that the search found no way.
    """

    def __init__(self, message: str, devices: tuple[int, ...] = (), proven: bool = False) -> None:
        super().__init__(message)
        self.devices = devices
        self.proven = proven


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` before the message of any input error in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
