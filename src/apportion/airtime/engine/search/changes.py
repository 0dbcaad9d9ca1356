"""What it costs an AP to leave its home setting, and the limit on changes from today's."""

from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.compiled.jit import inline_step, step


@inline_step
def is_changed(site: Site, k: int, channel: int, power_w: float) -> bool:
    """Whether a setting is not AP k's of today, where that is known."""
    now = site.today[k]
    return bool(
        now.channel >= 0 and (power_w != now.power_w or (power_w > 0 and channel != now.channel))
    )


@step
def count_changes(site: Site, state: State) -> int:
    """How many APs are not set as they are today."""
    count = 0
    for k in range(len(state.aps)):
        count += is_changed(site, k, state.aps[k].channel, state.aps[k].power_w)
    return count


@step
def cost_of_changes(state: State) -> float:
    """For all the APs that are away from home."""
    cost, tally = 0.0, state.tally
    for k in range(len(state.aps)):
        ap = state.aps[k]
        if ap.home_channel >= 0 and ap.channel != ap.home_channel:
            cost += tally.channel_cost
        elif ap.home_channel >= 0 and ap.power_w != ap.home_power_w:
            cost += tally.power_cost
    return cost
