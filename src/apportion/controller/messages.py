"""The bodies that clients send. Every change, however it arrives, becomes a `Batch`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from apportion.base.validation import LARGEST
from apportion.model import defaults

MAX_NAME_LENGTH = 200
# No radio link amplifies, so more than this is a path loss sent with the wrong sign.
_MAX_GAIN_DB = 30
# A device whose gains all lie between 0 dB and this has sent them as linear ratios.
_LINEAR_GAIN = 1e-3
# Leaves room to rank required devices above the sum of all other weights.
_MAX_WEIGHT = 1e30
_MOST_NEIGHBOURS = 1000

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
_Links = dict[Name, Annotated[float, Field(le=_MAX_GAIN_DB)]]
_Channel = Annotated[int, Field(ge=0, le=defaults.MAX_CHANNEL_LABEL)]
_Position = Annotated[
    list[Annotated[float, Field(ge=-LARGEST, le=LARGEST)]], Field(min_length=2, max_length=3)
]


class Refusal(Exception):
    """A request that is turned down, with the HTTP status and the field at fault."""

    def __init__(self, status: int, reason: str, field: tuple[object, ...] = ()) -> None:
        super().__init__(reason)
        self.status, self.reason, self.field = status, reason, field

    @classmethod
    def unknown(cls, kind: str, name: str) -> Self:
        """There is no such entry among the "aps" or the "devices"."""
        return cls(404, f"there is no {'AP' if kind == 'aps' else 'device'} {name!r}", (kind, name))

    @classmethod
    def invalid(cls, error: Mapping[str, Any], field: Iterable[object]) -> Self:
        """One of Pydantic's errors, with a remedy where the slip is a common one."""
        reason = error["msg"].removeprefix("Value error, ")
        reason = reason[:1].lower() + reason[1:]
        if error["type"] == "extra_forbidden":
            reason = "there is no such field; /openapi.json lists them"
        elif error["type"] in ("model_type", "model_attributes_type", "dict_type"):
            reason = "input should be a JSON object"
        elif error["type"] == "less_than_equal":
            reason = f"input should be at most {error['ctx']['le']:g}"
            if error["ctx"]["le"] == _MAX_GAIN_DB:
                reason += "; a gain is negative, so send a path loss of 80 dB as -80"
        return cls(422, reason, tuple(part for part in field if part != "[key]"))

    def __str__(self) -> str:
        return f"{self.place}: {self.reason}" if self.field else self.reason

    @property
    def place(self) -> str:
        """The field as a dotted path, such as `devices.pump.demand`."""
        return ".".join(str(part)[:MAX_NAME_LENGTH] for part in self.field)


class _Body(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    def as_json(self) -> str:
        """The fields that were given."""
        return self.model_dump_json(exclude_none=True)


class Neighbour(_Body):
    """Someone else's radio, which an AP hears well enough to wait for it."""

    channels: list[_Channel] = Field(min_length=1, max_length=8, description="Of 20 MHz each.")
    airtime: float | None = Field(None, ge=0, le=1, description="The share of time that it takes.")


class AccessPoint(_Body):
    """An AP. Without a power limit it has the server's."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"max_power_dbm": 23}]})

    max_power_dbm: float | None = Field(None, ge=-200, le=100, description="Maximum power.")
    max_power_w: float | None = Field(None, ge=0, le=1e7, description="The same in watts.")
    position_m: _Position | None = Field(None, description="[x, y] or [x, y, z], for the report.")
    channel: _Channel | None = Field(None, description="Under a radio: the channel that it is on.")
    hears_db: _Links | None = Field(
        None, description="Under a radio: the gain from each other AP that it hears."
    )
    neighbours: list[Neighbour] | None = Field(
        None,
        max_length=_MOST_NEIGHBOURS,
        description="Under a radio: other people's radios that it hears.",
    )
    allowed_channels: list[_Channel] | None = Field(
        None,
        min_length=1,
        max_length=defaults.MAX_CHANNELS,
        description="Under a radio: those that it may use.",
    )
    pinned_power_w: float | None = Field(
        None, ge=0, le=1e7, description="Under a radio: a power that it must keep."
    )

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.max_power_dbm is not None and self.max_power_w is not None:
            raise ValueError("give max_power_dbm or max_power_w, not both")
        return self


class Device(_Body):
    """A device. A field that is left out has the server's value."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"demand": 0.5, "gain_db": {"hall": -80}}]}
    )

    gain_db: _Links = Field(description="Power gain from each AP that it hears.")
    demand: float | None = Field(None, ge=0, le=LARGEST, description="Rate in bit/s/Hz.")
    weight: float | None = Field(None, ge=0, le=_MAX_WEIGHT, description="Priority.")
    required: bool | None = Field(None, description="Whether it must be served.")
    max_rate: float | None = Field(None, ge=0, description="The radio's maximum rate in bit/s/Hz.")
    margin_db: float | None = Field(None, ge=0, le=200, description="SINR headroom.")
    noise_dbm: float | None = Field(None, ge=-300, le=100, description="Noise power.")
    allowed: list[Name] | None = Field(None, description="The APs that may serve it. Default: all.")
    large_scale_gain_db: _Links | None = Field(
        None, description="Gains without fast fading, for --csi-error. Default: gain_db."
    )
    position_m: _Position | None = Field(None, description="[x, y] or [x, y, z], for the report.")

    def ap_names(self) -> dict[str, Collection[str]]:
        """The APs that each field names."""
        return {
            "gain_db": self.gain_db,
            "large_scale_gain_db": self.large_scale_gain_db or (),
            "allowed": self.allowed or (),
        }

    def without(self, aps: Collection[str]) -> Self:
        """This device, with no mention of these APs."""
        kept: dict[str, object] = {}
        for field in self.ap_names():
            value = getattr(self, field)
            if isinstance(value, dict):
                kept[field] = {name: db for name, db in value.items() if name not in aps}
            elif value is not None:
                kept[field] = [name for name in value if name not in aps]
        return self.model_copy(update=kept)


class Batch(_Body):
    """Changes that apply whole or not at all: a body puts that name, and null deletes it."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"aps": {"hall": {}}, "devices": {"pump": {"gain_db": {"hall": -80}}}}]
        }
    )

    aps: dict[Name, AccessPoint | None] = Field(default_factory=dict)
    devices: dict[Name, Device | None] = Field(default_factory=dict)

    def refuse_linear_gains(self) -> None:
        """Raise `Refusal` for gains such as 1e-8, which as decibels would mean no loss at all."""
        links = [("devices", name, "gain_db", d.gain_db) for name, d in self.devices.items() if d]
        links += [("aps", name, "hears_db", a.hears_db or {}) for name, a in self.aps.items() if a]
        for kind, name, field, gain_db in links:
            gains = gain_db.values()
            if any(gains) and all(0 <= gain < _LINEAR_GAIN for gain in gains):
                reason = "these look like linear gains; send decibels, as in -80 for 1e-8"
                raise Refusal(422, reason, (kind, name, field))
