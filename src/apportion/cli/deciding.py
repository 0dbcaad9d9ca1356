"""What the planning commands share: where a plan comes from, and where an answer goes."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import apportion
from apportion.base.errors import InputError
from apportion.cli.console import note, show, working
from apportion.cli.help import output_flag
from apportion.cli.output import check_output, print_json
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Search
from apportion.model import defaults

if TYPE_CHECKING:
    from rich.console import RenderableType

    from apportion.model.network import Network
    from apportion.model.plan import Plan
    from apportion.views.decision_records import Record

TABLES = (".json", ".csv")

TableFile = Annotated[
    Path | None, output_flag("FILE", f"Save the whole answer, as {' or '.join(TABLES)}.")
]
PlansFolder = Annotated[
    Path | None, output_flag("FOLDER", "Save each plan as a JSON file in this new or empty folder.")
]


@dataclass(frozen=True)
class PlanSource:
    """A network, and either a saved plan for it or the flags with which to make one."""

    network: NetworkSource
    search: Search
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="PLAN",
            help="A plan that `solve --out` saved. Without one, the network is solved first.",
            show_default=False,
        ),
    ] = None

    def check_output(self, out: Path | None, extensions: Collection[str]) -> None:
        """Refuse a file that cannot be written, or that is one of the inputs."""
        check_output(out, extensions, self.network)
        if out and self.plan and out.exists() and self.plan.exists() and out.samefile(self.plan):
            raise InputError(f"--out would write over the plan {self.plan}; choose another name")

    def load(self, check: "Callable[[Network], object] | None" = None) -> "tuple[Network, Plan]":
        """The network and its plan. `check` may refuse the network before a long solve."""
        from apportion.formats.plans import in_order_of

        keywords = self.search.keywords()
        unused = [
            Search(objective=name, seed=self.search.seed) for name in (None, defaults.OBJECTIVE)
        ]
        if self.plan is not None and self.search not in unused:
            raise InputError(
                "--method, --objective, --time-limit and --option say how to solve, "
                f"but {self.plan} is solved already; leave out either them or the plan"
            )
        saved = None if self.plan is None else apportion.read_plan(self.plan)
        network = self.network.read()
        if check is not None:
            check(network)
        if saved is not None:
            return network, in_order_of(network, saved)
        with working("Solving") as progress:
            return network, apportion.solve(network, progress=progress, **keywords)


def search_keywords(
    time_limit: float | None, seed: int, option: list[str] | None
) -> dict[str, Any]:
    """The checked keywords of a tool that chooses its own method and objective."""
    keywords = Search(time_limit=time_limit, seed=seed, option=option).keywords()
    return {name: keywords[name] for name in ("time_limit", "seed", "options")}


def check_folder(folder: Path | None) -> None:
    """Refuse a folder for plans that cannot be made, or where old plans would mix with new."""
    from apportion.formats.atomic import check_writable

    if folder is None:
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--plans is {folder}, which is a file; give a new or empty folder")
    check_writable(folder / "plan.json" if folder.exists() else folder)
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"--plans is {folder}, which is not empty; give a new or empty folder")


def save_plans(folder: Path | None, names: Sequence[str], plans: "Sequence[Plan]") -> None:
    """Write each plan as `name`.json."""
    if folder is None:
        return
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    for name, plan in zip(names, plans, strict=True):
        apportion.write_plan(plan, folder / f"{name}.json")
    note(f"Saved the plans in {folder}.")


def deliver(
    record: "Callable[[], Record]", summary: "RenderableType", out: Path | None, as_json: bool
) -> None:
    """Save the answer and print it. Either one still happens if the other fails."""
    try:
        if out is not None:
            record().write(out)
    finally:
        if as_json:
            print_json(record().document)
        else:
            show(summary)
    if out is not None:
        note(f"Saved the answer to {out}.")
