"""What a reader has to say about a file: notes, warnings, and doubts that stop it."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from apportion.base.errors import InputError

_MOST_REASONS = 8


@dataclass
class Findings:
    """A reader in doubt goes on with its best guess, so that one error can list every doubt.

    Advice is a promise: the error ends in "add: FLAGS" only if each doubt has an answer.

    Attributes:
        as_is: the user vouches for values that only look odd.
        notes: phrases that say how the file was read.
        details: sentences that only `apportion inspect` shows.
        overview: lines that show the columns, for a question about their roles.
    """

    as_is: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    overview: Callable[[], list[str]] = list
    _doubts: dict[str, str] = field(default_factory=dict)
    _waivable: bool = False
    _about_columns: bool = False

    def doubt(self, reason: str, *answer: object) -> None:
        """Record what the file leaves open, and the flags that settle it if evidence gives any."""
        words = (f"{word:.15g}" if isinstance(word, float) else str(word) for word in answer)
        self._doubts[reason] = shlex.join(words)

    def oddity(self, reason: str, *answer: object) -> bool:
        """A doubt that `--as-is` turns into a warning. Returns whether to act on the guess."""
        if self.as_is:
            self.warnings.append(reason)
            return False
        self._waivable = True
        self.doubt(reason, *answer)
        return True

    def show_columns(self) -> None:
        """Have the error show the columns, since a doubt is about their roles."""
        self._about_columns = True

    @contextmanager
    def settled(self) -> Iterator[None]:
        """Raise the doubts of the block. They come before an error that a guess may have caused."""
        try:
            yield
        except InputError as error:
            if not self._doubts:
                raise
            raise InputError(f"{self._message()}\nEven then, {error}") from None
        if self._doubts:
            raise InputError(self._message())

    def _message(self) -> str:
        answered = all(self._doubts.values())
        reasons = [
            f"{reason} (perhaps {flags})" if flags and not answered else reason
            for reason, flags in sorted(self._doubts.items(), key=lambda doubt: bool(doubt[1]))
        ]
        lines = ["cannot tell for certain how to read it:"]
        lines += [f"  - {reason}" for reason in reasons[:_MOST_REASONS]]
        if len(reasons) > _MOST_REASONS:
            lines.append(f"  - and {len(reasons) - _MOST_REASONS:,} more of the kind")
        if self._waivable:
            lines.append("(Where the odd values are true readings, say so with --as-is.)")
        if answered:
            flags = " ".join(dict.fromkeys(self._doubts.values()))
            lines.append(f"If that is right, add: {flags}")
        elif self._about_columns:
            lines += self.overview()
        return "\n".join(lines)


def quoted(text: str) -> str:
    """A cell or a name as messages show it."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
