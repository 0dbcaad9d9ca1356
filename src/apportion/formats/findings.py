"""What a reader has to say about a file: notes, warnings, and doubts that stop it."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from apportion.base.errors import InputError

_MOST_REASONS = 8


@dataclass
class Findings:
    """A reader in doubt goes on with its best guess, so that one error can list every flag needed.

    Attributes:
        as_is: the user vouches for values that only look odd.
        notes: phrases that say how the file was read.
    """

    as_is: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _reasons: list[str] = field(default_factory=list)
    _flags: list[str] = field(default_factory=list)
    _waivable: bool = False

    def doubt(self, reason: str, *flag: object) -> None:
        """Record what the file leaves open, and the flag (with its value) of the best guess."""
        self._reasons.append(reason)
        words = (f"{word:.15g}" if isinstance(word, float) else str(word) for word in flag)
        self._flags.append(shlex.join(words))

    def oddity(self, reason: str, *flag: object) -> bool:
        """A doubt that `--as-is` turns into a warning. Returns whether to act on the guess."""
        if self.as_is:
            self.warnings.append(reason)
            return False
        self._waivable = True
        self.doubt(reason, *flag)
        return True

    @contextmanager
    def settled(self) -> Iterator[None]:
        """Raise the doubts of the block. They come before an error that a guess may have caused."""
        try:
            yield
        except InputError as error:
            if not self._reasons:
                raise
            raise InputError(f"{self._message()}\nEven then, {error}") from None
        if self._reasons:
            raise InputError(self._message())

    def _message(self) -> str:
        lines = ["cannot tell for certain how to read it:"]
        lines += [f"  - {reason}" for reason in self._reasons[:_MOST_REASONS]]
        if len(self._reasons) > _MOST_REASONS:
            lines.append(f"  - and {len(self._reasons) - _MOST_REASONS:,} more of the kind")
        if self._waivable:
            lines.append("(Where the odd values are true readings, say so with --as-is.)")
        if flags := " ".join(dict.fromkeys(filter(None, self._flags))):
            lines.append(f"If these guesses are right, add: {flags}")
        return "\n".join(lines)


def quoted(text: str) -> str:
    """A cell or a name as messages show it."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
