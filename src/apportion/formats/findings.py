"""What a reader has to say about a file: notes, warnings, and questions that stop it."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from apportion.base.errors import InputError

_MAX_QUESTIONS = 8


@dataclass
class Findings:
    """After a question the reader goes on with its best guess, so that one error can list them all.

    Advice is a promise: the error ends in "add: FLAGS" only if each question has some.

    Attributes:
        as_is: the user has said that values which only look odd are true readings.
        notes: phrases that say how the file was read.
        details: sentences that only `apportion inspect` shows.
        preview: gives lines that show the table's columns.
    """

    as_is: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    preview: Callable[[], list[str]] = list
    _advice: dict[str, str] = field(default_factory=dict)
    _offers_as_is: bool = False
    _shows_preview: bool = False

    def note(self, text: str) -> None:
        """Say how something was read."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Say that something may be wrong."""
        self.warnings.append(text)

    def ask(self, question: str, *advice: object, preview: bool = False) -> None:
        """Record what the file leaves open, and the flags that settle it if evidence gives any."""
        words = (f"{word:.15g}" if isinstance(word, float) else str(word) for word in advice)
        self._advice[question] = shlex.join(words)
        self._shows_preview |= preview

    def ask_unless_as_is(self, question: str, *advice: object, preview: bool = False) -> bool:
        """A question that `--as-is` turns into a warning. Returns whether it was asked."""
        if self.as_is:
            self.warn(question)
        else:
            self._offers_as_is = True
            self.ask(question, *advice, preview=preview)
        return not self.as_is

    @contextmanager
    def raising_questions(self) -> Iterator[None]:
        """Raise the block's questions. They come before an error that a guess may have caused."""
        try:
            yield
        except InputError as error:
            if not self._advice:
                raise
            raise InputError(f"{self._message()}\nEven then, {error}") from None
        if self._advice:
            raise InputError(self._message())

    def _message(self) -> str:
        answered = all(self._advice.values())
        questions = [
            f"{question} (perhaps {flags})" if not (answered or flags in question) else question
            for question, flags in sorted(self._advice.items(), key=lambda item: bool(item[1]))
        ]
        lines = ["cannot tell for certain how to read it:"]
        lines += [f"  - {question}" for question in questions[:_MAX_QUESTIONS]]
        if len(questions) > _MAX_QUESTIONS:
            lines.append(f"  - and {len(questions) - _MAX_QUESTIONS:,} more of the kind")
        if self._offers_as_is:
            lines.append("(Where the odd values are true readings, say so with --as-is.)")
        if answered:
            lines.append(f"If that is right, add: {' '.join(dict.fromkeys(self._advice.values()))}")
        elif self._shows_preview:
            lines += self.preview()
        return "\n".join(lines)


def quoted(text: str) -> str:
    """A cell or a name as messages show it."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
