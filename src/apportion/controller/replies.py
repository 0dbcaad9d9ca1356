"""The bodies that the server sends, as the OpenAPI description gives them."""

from typing import Literal

from pydantic import BaseModel, Field


class Acknowledgement(BaseModel):
    """The change is on the disk."""

    revision: int = Field(description="Plans from this revision on cover the change.")


class Error(BaseModel):
    """The request was refused, and changed nothing."""

    detail: str
    field: str | None = Field(description="The field at fault, as a dotted path.")


class Health(BaseModel):
    """The server is alive."""

    status: Literal["ok", "degraded"]
    problems: list[str]
    revision: int = Field(description="That of the last acknowledged change.")
    planned_revision: int | None = Field(description="That of the plan; null before the first.")


class PlannedAp(BaseModel):
    """What an AP sends in all; under a radio, its settings."""

    name: str
    power_w: float
    channel: int | None = Field(None, description="Under a radio: the channel to be on.")
    current_channel: int | None = Field(None, description="The one that it last reported.")


class PlannedDevice(BaseModel):
    """What a device gets. Rates are in bit/s/Hz."""

    name: str
    ap: str | None
    power_w: float
    rate: float
    demand: float
    served: bool
    airtime: float | None = Field(None, description="Under a radio: its share of its AP's time.")


class Plan(BaseModel):
    """A plan as `apportion solve --json` prints it, and how it came about."""

    format: int
    revision: int = Field(description="The last change that the plan covers.")
    num_served: int
    bound: int = Field(description="A proven limit on the number that any plan serves.")
    status: Literal["optimal", "feasible"]
    throughput: float
    dropped: int = Field(description="Devices that the plan before served, and this does not.")
    handovers: int = Field(description="Devices that both serve, from different APs.")
    channel_changes: int | None = Field(
        None, description="Under a radio: APs that must change channel."
    )
    problem: str | None = Field(description="Why the plan is a stand-in, if it is.")
    unmet_required: list[str] = Field(description="Required devices that are not served.")
    aps: list[PlannedAp]
    devices: list[PlannedDevice]


class Instructions(PlannedAp):
    """One AP's part of a plan: it sends these powers, and nothing to any other device."""

    format: int
    revision: int
    devices: list[PlannedDevice]
