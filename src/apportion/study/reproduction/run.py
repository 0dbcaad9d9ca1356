"""Run the campaigns behind some of the paper's figures and tables."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from apportion.base import validation
from apportion.base.clock import Progress, labelled
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.study.campaign.folder import check_folder
from apportion.study.campaign.parameters import draw_seed, make_network
from apportion.study.campaign.results import Campaign
from apportion.study.campaign.run import open_pool, run_on
from apportion.study.campaign.spec import load_spec
from apportion.study.reproduction.experiments import CAMPAIGNS, EXPERIMENTS, Experiment
from apportion.study.reproduction.measures import Measure, measure
from apportion.study.reproduction.published import ONE_DRAW

_FOLDER = "campaigns"


@dataclass(frozen=True)
class Example:
    """One draw, and each method's plan for it."""

    network: Network
    plans: dict[str, Plan]


@dataclass(frozen=True)
class Reproduction:
    """What came of one experiment."""

    name: str
    experiment: Experiment
    campaigns: list[Campaign]
    measures: list[Measure]
    example: Example | None


def reproduce(
    names: Sequence[str],
    out: Path,
    *,
    draws: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Reproduction]:
    """Run or resume the named experiments, or all of them. The keywords are `run_campaign`'s."""
    for name in names:
        validation.choice("the experiment", name, list(EXPERIMENTS))
    chosen = [name for name in EXPERIMENTS if name in names or not names]
    needed = {campaign for name in chosen for campaign in EXPERIMENTS[name].campaigns}
    specs = {name: load_spec(spec, draws) for name, spec in CAMPAIGNS.items() if name in needed}
    for name, spec in specs.items():
        check_folder(out / _FOLDER / name, spec)
    campaigns = {}
    with closing(open_pool(workers, scheduler)) as pool:
        for n, (name, spec) in enumerate(specs.items(), 1):
            report = labelled(f"{name} ({n} of {len(specs)})", progress)
            campaigns[name] = run_on(pool, spec, out / _FOLDER / name, report)
    return [_gather(name, campaigns) for name in chosen]


def _gather(name: str, finished: Mapping[str, Campaign]) -> Reproduction:
    experiment = EXPERIMENTS[name]
    campaigns = [finished[campaign] for campaign in experiment.campaigns]
    example = _first_draw(experiment.example) if experiment.example else None
    measures = []
    for metric in experiment.metrics:
        for method, plan in example.plans.items() if example else ():
            key, value = (ONE_DRAW, method, metric), getattr(plan, metric)
            measures.append(Measure(*key, experiment.published.get(key), value, math.nan, 1))
    measures += [
        found
        for campaign in campaigns
        for metric in experiment.metrics
        for found in measure(campaign, metric, experiment.published)
        if found.setting in experiment.only or not experiment.only
    ]
    return Reproduction(name, experiment, campaigns, measures, example)


def _first_draw(campaign: str) -> Example:
    """Rows keep no plans, so the draw is run again."""
    spec = load_spec(CAMPAIGNS[campaign])
    network = make_network(spec.parameters(0), draw_seed(spec.seed, 0))
    return Example(network, {method.name: method.run(network, 0) for method in spec.methods})
