"""The acknowledged state: a change is checked, then stored, and only then applied in memory."""

import json
import logging
import sqlite3
import threading
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from apportion.base.errors import InputError
from apportion.controller import seeding
from apportion.controller.messages import AccessPoint, Batch, Device, Refusal
from apportion.controller.roster import Limits, Roster
from apportion.controller.site import Radio, Site, typical
from apportion.controller.store import Store
from apportion.formats.radio import network_keywords
from apportion.formats.radio_file import with_radio
from apportion.model.network import Network, usual_levels

_log = logging.getLogger(__name__)


class Snapshot(NamedTuple):
    """The network at a revision, and `Site.churn` at that time."""

    revision: int
    network: Network
    churn: float


class Ledger:
    """The network in the state file and in memory. One thread commits; any may take a snapshot.

    Attributes:
        revision: rises by one with each batch.
        radio: the stored radio, with the radio `flags` that were given put over it.
        problem: why the last commit failed, if it did.
    """

    def __init__(
        self, store: Store, limits: Limits, flags: Mapping[str, Any], seed: Network | None = None
    ) -> None:
        """Carry on from `store`. If that has seen no change yet, start it from `seed`."""
        self.store = store
        self.problem: str | None = None
        self._limits = limits
        self._lock = threading.Lock()
        try:
            if seed is not None:
                self._start_from(seed)
            self._load(flags)
        except InputError:
            raise
        except (sqlite3.DatabaseError, ValueError, Refusal) as error:
            cause = str(error).split("\n")[0]
            raise InputError(
                f"cannot load the state file {store.path} ({cause}); "
                "restore it from a copy, or give --state a new path"
            ) from None

    def commit(self, batches: Sequence[Batch]) -> list[int | Refusal]:
        """Give each batch a revision or a refusal. They share one write to the disk."""
        results: list[int | Refusal] = []
        admitted: list[Batch] = []
        for batch in batches:
            try:
                self._roster.admit(batch)
            except Refusal as refusal:
                results.append(refusal)
            else:
                admitted.append(batch)
                results.append(self.revision + len(admitted))
        try:
            if admitted:
                self._record(admitted)
        except sqlite3.Error as error:
            self._reset_roster()
            problem = f"the state file cannot be written ({error}), so changes are refused"
            if problem != self.problem:
                _log.error("%s", problem)
            self.problem = problem
            return [Refusal(503, problem) for _ in batches]
        return results

    def snapshot(self) -> Snapshot:
        """The network as it is now."""
        with self._lock:
            return Snapshot(self.revision, self.site.network(), self.site.churn)

    def export(self) -> str:
        """The JSON of the batch that puts every AP and device."""
        aps, devices = (
            ",".join(f"{json.dumps(name)}:{body}" for name, body in rows)
            for rows in self.store.bodies().values()
        )
        return f'{{"aps":{{{aps}}},"devices":{{{devices}}}}}'

    def _record(self, batches: Sequence[Batch]) -> None:
        self.store.write(batches, {"revision": self.revision + len(batches)})
        with self._lock:
            for batch in batches:
                self.site.apply(batch)
            self.revision += len(batches)
        self.problem = None

    def _start_from(self, seed: Network) -> None:
        facts, fingerprint = self.store.facts(), seeding.fingerprint(seed)
        if facts.get("seed") == fingerprint:
            _log.info("%s began with this network file, and holds what came after", self.store.path)
            return
        if facts.get("revision"):
            raise InputError(
                f"{self.store.path} already holds another network; leave out FILE to carry on "
                "with that one, or give --state a new path"
            )
        radio = seeding.shared_radio(seed)
        try:
            roster = Roster((), (), self._limits)
            roster.check_growth("aps", seed.num_aps)
            roster.check_growth("devices", seed.num_devices)
            batch = seeding.as_batch(seed, radio)
        except Refusal as refusal:
            raise InputError(f"cannot start from this network: {refusal}") from None
        self.store.write([batch], {"revision": 1, "radio": radio, "seed": fingerprint})

    def _load(self, flags: Mapping[str, Any]) -> None:
        facts, bodies = self.store.facts(), self.store.bodies()
        self.revision: int = facts.get("revision", 0)
        stored = facts.get("radio", {})
        self.radio: Radio = _with_flags(stored, flags)
        self.site = Site(self.radio)
        everything = Batch(
            aps={name: AccessPoint.model_validate_json(body) for name, body in bodies["aps"]},
            devices={name: Device.model_validate_json(body) for name, body in bodies["devices"]},
        )
        Roster((), (), Limits(len(everything.aps), len(everything.devices))).admit(everything)
        self.site.apply(everything)
        self._reset_roster()
        if self.radio != stored:
            self.revision += bool(self.revision)
            self.store.write([], {"revision": self.revision, "radio": self.radio})

    def _reset_roster(self) -> None:
        self._roster = Roster(self.site.aps.index, self.site.devices.index, self._limits)


def _with_flags(stored: Radio, flags: Mapping[str, Any]) -> Radio:
    """As JSON holds it. Another kind of radio brings its own bandwidth."""
    old = typical(stored)
    given = with_radio(flags, old.radio)
    kept = dict(stored)
    if "radio" in given and usual_levels(given["radio"]) != usual_levels(old.radio):
        kept.pop("bandwidth_hz", None)
    width_hz = typical(kept | {"radio": given.get("radio", old.radio)}).bandwidth_hz
    if limits := sorted(given.keys() & {"ap_channels", "pinned_power_w"}):
        raise InputError(
            f"the radio's file sets {limits[0]}; give those with a network FILE, "
            "or in each AP's body"
        )
    radio = kept | network_keywords(given, width_hz)
    if "radio" in given:
        radio["radio"] = json.loads(json.dumps(asdict(given["radio"])))
    return radio
