"""What a page may send, and the orders that it means. Angles are in degrees, as the operator sees them."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from seahold.errors import InputError
from seahold.signals import Action, Command, Goal, Joystick, ManualThrust
from seahold.signals.orders import Confirmation

_Axis = Annotated[float, Field(ge=-1, le=1)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    id: int = Field(0, ge=0, le=2**53)
    """The reply carries it."""
    seen: float = -math.inf
    """The `clock` of the newest view on the page, which tells how stale the operator's picture was."""


class Hello(Request):
    type: Literal["hello"]
    token: str = ""
    resume: bool = False


class Stop(Request):
    type: Literal["stop"]


class HandOver(Request):
    type: Literal["take", "give", "keep"]


class _Move(Request):
    confirmation: Confirmation = Confirmation.IF_VERY_FAR
    """The default is for scripts. The page always says."""


class SendRoute(_Move):
    type: Literal["route"]
    upload: str
    docking: bool = False


class SendCommand(Request):
    type: Literal["command"]
    action: Action
    arguments: tuple[str, ...] = ()

    def order(self, now: float, label: str) -> Command:
        return Command(now, self.action, self.arguments, label)


class SendGoal(_Move):
    type: Literal["goal"]
    north_m: float
    east_m: float
    heading_deg: float | None = None

    def order(self, now: float, label: str) -> Goal:
        heading = math.nan if self.heading_deg is None else math.radians(self.heading_deg)
        return Goal(now, np.array([self.north_m, self.east_m, heading]), id=label)


class SendStick(Request):
    type: Literal["stick"]
    axes: tuple[_Axis, _Axis, _Axis]
    auto_heading: bool = False

    def order(self, now: float, label: str) -> Joystick:
        return Joystick(now, np.array(self.axes), self.auto_heading, source="console")


class SendLevers(Request):
    type: Literal["levers"]
    levers: dict[str, tuple[float, float]] = Field(max_length=32)
    """Thrust and angle, by the thruster's name."""

    def order(self, now: float, label: str) -> ManualThrust:
        thrust, angle_deg = np.reshape(list(self.levers.values()), (-1, 2)).T
        return ManualThrust(now, tuple(self.levers), thrust, np.radians(angle_deg))


AnyRequest = Hello | Stop | HandOver | SendRoute | SendCommand | SendGoal | SendStick | SendLevers
_READER: TypeAdapter[AnyRequest] = TypeAdapter(Annotated[AnyRequest, Field(discriminator="type")])


def read_request(text: str) -> AnyRequest:
    try:
        return _READER.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "The message"
        raise InputError(f"{place} is not understood: {first['msg']}.") from None
