"""What the planning commands share: where a plan comes from, and where an answer goes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import apportion
from apportion.base.errors import InputError
from apportion.cli.console import note, show, working
from apportion.cli.help import output_flag
from apportion.cli.output import AsJson, check_output, print_json, saved
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Options, Search, Seed, TimeLimit
from apportion.model import defaults

if TYPE_CHECKING:
    from rich.console import RenderableType

    from apportion.model.network import Network
    from apportion.model.plan import Plan
    from apportion.views.decision_records import Record

TABLES = (".json", ".csv")
_OTHER_FOLDER = "give a new or empty folder"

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
        stored = None if self.plan is None else apportion.read_plan(self.plan)
        network = self.network.read()
        if check is not None:
            check(network)
        if stored is not None:
            return network, in_order_of(network, stored)
        with working("Solving") as progress:
            return network, apportion.solve(network, progress=progress, **keywords)


@dataclass(frozen=True)
class Answer:
    """A file to save a tool's answer in, and how to print it."""

    out: TableFile = None
    as_json: AsJson = False

    def deliver(self, record: "Callable[[], Record]", summary: "RenderableType") -> None:
        """Save the answer and print it."""
        with saved(self.out, "the answer", lambda path: record().write(path)):
            if self.as_json:
                print_json(record().document)
            else:
                show(summary)


@dataclass(frozen=True)
class ManyPlans:
    """The flags of a tool that makes several plans, and chooses its own method and objective."""

    time_limit: TimeLimit = None
    seed: Seed = 0
    option: Options = None
    plans: PlansFolder = None

    def keywords(self) -> dict[str, Any]:
        """For the tool. Refuses a folder that cannot be made, or where old plans would mix in."""
        from apportion.formats.atomic import check_writable

        given = Search(time_limit=self.time_limit, seed=self.seed, option=self.option).keywords()
        if (folder := self.plans) is not None:
            if folder.exists() and not folder.is_dir():
                raise InputError(f"--plans is {folder}, which is a file; {_OTHER_FOLDER}")
            check_writable(folder / "plan.json" if folder.exists() else folder)
            if folder.exists() and any(folder.iterdir()):
                raise InputError(f"--plans is {folder}, which is not empty; {_OTHER_FOLDER}")
        return {name: given[name] for name in ("time_limit", "seed", "options")}

    def save(self, plans: "Mapping[str, Plan]") -> None:
        """Write each plan as `name`.json."""
        if (folder := self.plans) is not None:
            folder.mkdir(exist_ok=True)
            for name, plan in plans.items():
                apportion.write_plan(plan, folder / f"{name}.json")
            note(f"Saved the plans in {folder}.")
