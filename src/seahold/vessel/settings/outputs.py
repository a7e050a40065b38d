"""The `outputs` section."""

import re
from typing import Annotated

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.vessel.settings.address import OutputUrl
from seahold.vessel.settings.common import Name
from seahold.vessel.settings.links import BatterySettings, LinkSettings, MappedTopic


class OutputSettings(Settings):
    link: LinkSettings | None = Field(
        None, description="The link to the thrusters. With no link, thrust is on the plain topics only."
    )
    links: dict[Name, LinkSettings] = Field(
        {}, max_length=8, description="Several links by name, each for some of the thrusters."
    )
    thrusters: OutputUrl | None = Field(None, description="Short for a `trc` link at this URL.")
    feedback_topics: tuple[MappedTopic, ...] = Field(
        (), description="ROS topics that carry thruster feedback, a take-over switch or the battery's level."
    )
    battery: BatterySettings = Field(default_factory=BatterySettings, description="When the battery is low.")
    thruster_numbers: dict[Name, Annotated[int, Field(ge=0, le=99)]] = Field(
        {}, description="Each thruster's number in TRC and TRD. Default: 1, 2, 3 in the order of the file."
    )
    thruster_timeout_s: float = Field(
        0.35, ge=0.25, le=5, description="Time without an order after which the link sends zero thrust."
    )
    nmea: OutputUrl | None = Field(None, description="Where the estimate goes as NMEA, as a URL.")
    nmea_rate_hz: float = Field(1.0, ge=0.1, le=20, description="How often the estimate is sent.")

    @property
    def all_links(self) -> dict[str, LinkSettings]:
        """By the key of their setting."""
        links = {f"outputs.links.{name}": link for name, link in self.links.items()}
        if self.thrusters:
            return {"outputs.thrusters": LinkSettings(protocol="trc", address=self.thrusters), **links}
        return {"outputs.link": self.link, **links} if self.link else links

    def carries_feedback(self, thruster: str) -> bool:
        """With no link it may come on the plain topics, and a plug-in's link may bring it too."""
        links = [link for link in self.all_links.values() if thruster in (link.thrusters or [thruster])]
        if not links or links[0].protocol not in ("line", "topic", "mavlink"):
            return True
        mapped = [links[0].feedback, *(list(topic.fields.values()) for topic in self.feedback_topics)]
        return bool(re.search(rf"[{{']-?({re.escape(thruster)}\.|surge\b)", str(mapped)))

    @model_validator(mode="after")
    def _one_way(self) -> "OutputSettings":
        given = [key for key in ("thrusters", "link", "links") if getattr(self, key)]
        if len(given) > 1:
            raise SettingError(
                given[0],
                f"and outputs.{given[1]} both name a link. Remove one: `{given[0]}: null` does that.",
            )
        return self
