"""`apportion schedule`."""

import apportion
from apportion.cli import deciding
from apportion.cli.console import working
from apportion.cli.output import AsJson, check_output
from apportion.cli.reading import NetworkSource
from apportion.cli.searching import Options, Seed, TimeLimit


def schedule(
    source: NetworkSource,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    option: Options = None,
    out: deciding.TableFile = None,
    plans: deciding.PlansFolder = None,
    as_json: AsJson = False,
) -> None:
    """Serve everyone in turn, in as few time slots as can be found."""
    keywords = deciding.search_keywords(time_limit, seed, option)
    check_output(out, deciding.TABLES, source)
    deciding.check_folder(plans)
    network = source.read()
    with working("Scheduling") as progress:
        found = apportion.schedule(network, progress=progress, **keywords)

    from apportion.views.decision_records import schedule_record
    from apportion.views.decisions import schedule_summary

    summary = schedule_summary(network, found)
    deciding.deliver(lambda: schedule_record(network, found), summary, out, as_json)
    deciding.save_plans(plans, [f"slot-{n + 1}" for n in range(found.num_slots)], found.slots)
