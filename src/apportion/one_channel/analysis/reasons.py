"""Why a plan leaves a device out, and what would let it in."""

from collections.abc import Iterator

from apportion.base.arrays import Ints, blocks
from apportion.model.explanation import Explanation
from apportion.model.network import Network, with_devices
from apportion.model.plan import Plan
from apportion.one_channel.analysis.displacement import Displacer
from apportion.one_channel.analysis.headroom import Headroom, Offers


def explain(network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
    """An explanation for each of these unserved devices."""
    headroom = Headroom(network, plan)
    displacer = Displacer(network, headroom)
    for part in blocks(len(devices), network.num_aps):
        offers = headroom.offers(with_devices(network, devices[part]))
        for column, device in enumerate(devices[part].tolist()):
            ap, displaces = displacer.cheapest(device, offers.utilisation[:, column])
            yield _explanation(network, headroom, offers, column, device, ap, displaces)


def _explanation(
    network: Network,
    headroom: Headroom,
    offers: Offers,
    column: int,
    device: int,
    ap: int | None,
    displaces: tuple[int, ...] | None,
) -> Explanation:
    if ap is None:
        capped = network.demand[device] > network.max_rate[device]
        reason = "top-rate" if capped else "out-of-range"
    elif displaces == ():
        reason = "fits"
    elif offers.own_load[ap, column] >= 1:
        reason = "ap-full"
    else:
        reason = "interference" if offers.load[ap, column] >= 1 else "budget"
    lacking: tuple[int, ...] = ()
    if ap is not None and reason == "budget":
        lacking = headroom.limits_passed(ap, offers.share[ap, column])
    demands = offers.max_demand[:, column]
    max_demand = float(demands.max(initial=0.0))
    return Explanation(
        device=device,
        name=network.device_names[device],
        reason=reason,
        ap=ap,
        budget_ap=lacking[0] if lacking else None,
        budget_aps=lacking,
        max_demand=max_demand,
        max_demand_ap=int(demands.argmax()) if max_demand > 0 else None,
        displaces=displaces,
    )
