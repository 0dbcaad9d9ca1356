"""`apportion schedule`."""

import apportion
from apportion.cli import deciding
from apportion.cli.console import working
from apportion.cli.output import check_output
from apportion.cli.reading import NetworkSource


def schedule(source: NetworkSource, many: deciding.ManyPlans, answer: deciding.Answer) -> None:
    """Serve everyone in turn, in as few time slots as can be found."""
    keywords = many.keywords()
    check_output(answer.out, deciding.TABLES, source)
    network = source.read()
    with working("Scheduling") as progress:
        found = apportion.schedule(network, progress=progress, **keywords)

    from apportion.views.decision_records import schedule_record
    from apportion.views.decisions import schedule_summary

    answer.deliver(lambda: schedule_record(network, found), schedule_summary(network, found))
    many.save({f"slot-{number}": plan for number, plan in enumerate(found.slots, 1)})
