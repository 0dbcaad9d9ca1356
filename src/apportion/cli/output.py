"""Where a result goes: the flags that say so, and the checks on them."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from apportion.base.errors import InputError
from apportion.cli.console import note, show
from apportion.cli.help import output_flag
from apportion.cli.reading import NetworkSource
from apportion.formats.choices import PLAN_EXTENSIONS

if TYPE_CHECKING:
    from apportion.model.network import Network
    from apportion.model.plan import Plan

AsJson = Annotated[bool, output_flag(None, "Print JSON in place of the summary.", "--json")]


@dataclass(frozen=True)
class PlanOutput:
    """A file to save the plan in, and how to print it."""

    out: Annotated[
        Path | None, output_flag("FILE", f"Save the plan, as {', '.join(PLAN_EXTENSIONS)}.")
    ] = None
    as_json: AsJson = False

    def deliver(self, network: "Network", plan: "Plan", **more_json: Any) -> None:
        """Save the plan and print it."""
        from apportion.formats.plans import plan_document, write_plan
        from apportion.views.terminal import plan_summary

        with saved(self.out, "the plan", partial(write_plan, plan)):
            if self.as_json:
                print_json(more_json | plan_document(plan))
            else:
                show(plan_summary(network, plan))


@contextmanager
def saved(out: Path | None, what: str, write: Callable[[Path], None]) -> Iterator[None]:
    """Save a result, and print it in the block. Either one still happens if the other fails."""
    try:
        if out is not None:
            write(out)
    finally:
        yield
    if out is not None:
        note(f"Saved {what} to {out}.")


def check_output(
    out: Path | None, extensions: Collection[str], source: NetworkSource, flag: str = "--out"
) -> None:
    """Refuse a file that cannot be written, or that is one of those that make up the network."""
    from apportion.formats.atomic import check_writable

    if out is None:
        return
    check_writable(out, extensions)
    reading = source.reading
    tables = reading.device_table, reading.ap_table, reading.allowed, source.site.ap_gain
    for read in (source.file, source.airtime.radio, *tables):
        if read is not None and out.exists() and Path(read).exists() and out.samefile(read):
            raise InputError(f"{flag} would write over the input {read}; choose another name")


def print_json(document: Mapping[str, Any]) -> None:
    """Print one line of JSON, in ASCII, so that no name can steer a terminal."""
    print(json.dumps(document), flush=True)
