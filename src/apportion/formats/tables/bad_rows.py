"""The rows that cannot be read, counted so that one message can tell of them all."""

from collections import Counter
from dataclasses import dataclass, field

from apportion.base.text import count
from apportion.formats.findings import Findings

# A logger that is interrupted breaks a line now and then. More than this suggests a misreading.
_FEW_SHARE, _FEW = 0.02, 3
# Past this share the table is likelier misread than damaged, so skipping is not advised.
_MAX_ADVISED = 0.5


@dataclass
class BadRows:
    """How many rows have each kind of fault, and the first of each kind."""

    counts: Counter[str] = field(default_factory=Counter)
    firsts: dict[str, str] = field(default_factory=dict)

    def add(self, kind: str, first: str, number: int = 1) -> None:
        """Count rows. `first` says where the first of them stands, and what is wrong with it."""
        self.counts[kind] += number
        self.firsts.setdefault(kind, first)

    def report(self, num_good: int, findings: Findings, skip: bool, skip_few: bool = False) -> None:
        """Say that the rows were skipped, if that is allowed; else stop with their count."""
        if not (total := self.counts.total()):
            return
        share = total / (total + num_good)
        faults = "; and ".join(
            first + (f" ({more:,} more like it)" if (more := self.counts[kind] - 1) else "")
            for kind, first in self.firsts.items()
        )
        few = share <= _FEW_SHARE or (total <= _FEW and share < _MAX_ADVISED / 2)
        if skip or (skip_few and few):
            findings.note(f"skipped {count(total, 'broken line')}")
            findings.details.append(f"Broken lines: {faults}.")
            return
        reason = f"{total:,} of {count(total + num_good, 'row')} cannot be read: {faults}"
        if share < _MAX_ADVISED:
            findings.ask(f"{reason}. Correct them, or leave them out", "--skip-bad-rows")
        else:
            findings.ask(f"{reason}. Check the file; --skip-bad-rows would leave them out")
