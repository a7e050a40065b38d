"""A link to the thrusters, and the ROS topics that go with one."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.vessel.settings.address import OutputUrl, topics_of
from seahold.vessel.settings.common import Name

_OWN_KEYS = {
    "trc": (),
    "line": ("template", "checksum", "feedback"),
    "topic": ("topics",),
    "mavlink": ("channels",),
}


def _topic_name(name: str) -> str:
    try:
        (only,) = topics_of(f"ros:{name}")
    except ValueError:
        raise ValueError("is not a topic's name, such as /cmd_drive.") from None
    return only


def _type_name(name: str) -> str:
    if not (found := re.fullmatch(r"([a-z]\w*)(?:/msg)?/([A-Z]\w*)", name, re.ASCII)):
        raise ValueError("is not a message type, such as std_msgs/Float64.")
    return f"{found[1]}/msg/{found[2]}"


class MappedTopic(Settings):
    """A ROS topic of any type, and what its fields hold."""

    name: Annotated[str, AfterValidator(_topic_name)] = Field(description="The topic, such as /cmd_drive.")
    type: Annotated[str, AfterValidator(_type_name)] = Field(description="Such as std_msgs/Float64.")
    fields: dict[str, Any] = Field(
        min_length=1,
        description="For each field, such as `data` or `linear.x`: a quantity such as port.share, a constant, "
        "or a list of them. A minus before a quantity turns its sign.",
    )


class LinkSettings(Settings):
    """One connection to a board that drives thrusters. [Thruster links](links.md) has examples."""

    protocol: str = Field(description="trc, line, topic, mavlink, a plug-in's name or `module:Class`.")
    address: OutputUrl | None = Field(None, description="The board's port, as a URL. Not for `topic`.")
    thrusters: tuple[Name, ...] = Field((), description="The thrusters that it drives. Default: all.")
    board_timeout_s: float | None = Field(
        None,
        ge=0.1,
        le=60,
        description="How long the board keeps its last order when orders cease, as you have measured it. "
        "For `mavlink`, the longest that its parameters may give: 0.5 if left out.",
    )
    template: str = Field("", max_length=1000, description="For `line`: the text of an order.")
    checksum: bool = Field(False, description="For `line`: whether each line ends in an NMEA checksum.")
    feedback: str | tuple[str, ...] = Field(
        (), description="For `line`: the pattern of a line that the board sends, or a list of patterns."
    )
    topics: tuple[MappedTopic, ...] = Field((), description="For `topic`: where the orders are published.")
    channels: dict[Name, Annotated[int, Field(ge=1, le=32)]] = Field(
        {},
        description="For `mavlink` with Seahold's Lua script: each thruster's output on the autopilot. "
        "Default: two motors are driven by RC overrides.",
    )
    options: dict[str, Any] = Field({}, description="For a plug-in: its own settings.")

    @model_validator(mode="after")
    def _is_complete(self) -> "LinkSettings":
        if self.protocol not in _OWN_KEYS:
            return self
        for protocol, keys in (*_OWN_KEYS.items(), ("a plug-in", ("options",))):
            for key in keys:
                if protocol != self.protocol and getattr(self, key):
                    raise SettingError(
                        key, f"is for {protocol}, not for {self.protocol}. Remove it, or write `{key}: null`."
                    )
        if self.protocol == "topic" and self.address:
            raise SettingError("address", "is not for topic. Name the topics under `topics`.")
        for key in {"topic": ("topics",), "line": ("address", "template")}.get(self.protocol, ("address",)):
            if not getattr(self, key):
                raise SettingError(key, f"is missing, and {self.protocol} needs it.")
        return self


class BatterySettings(Settings):
    low_v: float | None = Field(None, gt=0, le=1500, description="The voltage below which it warns.")
    low_percent: float = Field(20.0, ge=0, le=100, description="The charge below which it warns.")
