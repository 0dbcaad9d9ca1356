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
            offer = Offers(*(array[:, column] for array in offers))
            yield _explanation(network, headroom, displacer, offer, device)


def _explanation(
    network: Network, headroom: Headroom, displacer: Displacer, offer: Offers, device: int
) -> Explanation:
    ap, displaces = displacer.cheapest(device, offer.utilisation)
    lacking: tuple[int, ...] = ()
    if ap is None:
        capped = network.demand[device] > network.max_rate[device]
        reason = "top-rate" if capped else "out-of-range"
    elif displaces == ():
        reason = "fits"
    elif offer.own_load[ap] >= 1:
        reason = "ap-full"
    elif offer.load[ap] >= 1:
        reason = "interference"
    else:
        reason, lacking = "budget", headroom.limits_passed(ap, offer.share[ap])
    max_demand = float(offer.max_demand.max(initial=0.0))
    return Explanation(
        device=device,
        name=network.device_names[device],
        reason=reason,
        ap=ap,
        budget_ap=lacking[0] if lacking else None,
        budget_aps=lacking,
        max_demand=max_demand,
        max_demand_ap=int(offer.max_demand.argmax()) if max_demand > 0 else None,
        displaces=displaces,
    )
