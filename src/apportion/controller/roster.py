"""Which names exist, and so which changes can be accepted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from apportion.base.errors import InputError
from apportion.controller.messages import Batch, Refusal
from apportion.model import defaults
from apportion.model.network import check_size


@dataclass(frozen=True)
class Limits:
    """The most APs and devices that clients may add."""

    aps: int
    devices: int

    def __post_init__(self) -> None:
        try:
            check_size(self.aps, self.devices)
        except InputError:
            raise InputError(
                f"--max-aps and --max-devices may be up to {defaults.MAX_APS:,} and "
                f"{defaults.MAX_DEVICES:,}, and their product {defaults.MAX_LINKS:,}; lower one"
            ) from None


class Roster:
    """The names of the APs and devices, including those on their way to the disk."""

    def __init__(self, aps: Iterable[str], devices: Iterable[str], limits: Limits) -> None:
        self._names = {"aps": set(aps), "devices": set(devices)}
        self._limits = limits

    def admit(self, batch: Batch) -> None:
        """Note a batch's names, or raise `Refusal` and note nothing."""
        kinds: dict[str, Mapping[str, object]] = {"aps": batch.aps, "devices": batch.devices}
        for kind, changes in kinds.items():
            self.check_growth(kind, self._growth(kind, changes))
        self._check_links(batch)
        for kind, changes in kinds.items():
            for name, body in changes.items():
                (self._names[kind].remove if body is None else self._names[kind].add)(name)

    def check_growth(self, kind: str, growth: int) -> None:
        """Refuse this many more "aps" or "devices" if that passes the limit."""
        count, limit = len(self._names[kind]) + growth, getattr(self._limits, kind)
        if growth > 0 and count > limit:
            reason = f"{count:,} is past the limit of {limit:,}; have fewer, or raise --max-{kind}"
            raise Refusal(409, reason, (kind,))

    def _growth(self, kind: str, changes: Mapping[str, object]) -> int:
        names, growth = self._names[kind], 0
        for name, body in changes.items():
            if body is None and name not in names:
                raise Refusal.unknown(kind, name)
            growth += -1 if body is None else name not in names
        return growth

    def _check_links(self, batch: Batch) -> None:
        aps = self._names["aps"]
        if batch.aps:
            aps = {name for name in (*aps, *batch.aps) if batch.aps.get(name, True) is not None}
        for name, device in batch.devices.items():
            for field, named in device.ap_names().items() if device else ():
                if not aps.issuperset(named):
                    unknown = next(ap for ap in named if ap not in aps)
                    reason = f"there is no AP {unknown!r}; put the AP first, or leave it out"
                    raise Refusal(422, reason, ("devices", name, field))
