"""The operator in VRX's station-keeping task."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seahold.messages.parts import Message, heading_of, xyz
from seahold.signals import Action, Block, Command, Frame, Goal, Handler, Mode, Records, Reply, Status

_ID = "vrx"


class StationKeeper(Block):
    """Arms once, when a goal has come and the vessel is ready, and passes on each new goal.

    It never arms again: after a stop or a failsafe, that is a person's decision.
    """

    publishes = (Command, Goal)

    def __init__(self, may_arm: bool = True) -> None:
        self._latest: Goal | None = None
        self._answered = False
        self._may_arm = may_arm

    def subscribes(self) -> Mapping[type, Handler]:
        return {Status: self._status, Reply: self._reply}

    def goal(self, message: Message, now: float) -> None:
        """Takes VRX's PoseStamped, whose x and y are latitude and longitude in degrees."""
        lat_deg, lon_deg, _ = xyz(message.pose.position)
        pose = np.array([math.radians(lat_deg), math.radians(lon_deg), heading_of(message.pose.orientation)])
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and math.isfinite(pose[2])):
            return
        # VRX repeats its goal every second.
        if self._latest is None or not np.array_equal(pose, self._latest.pose):
            self._latest, self._answered = Goal(now, pose, Frame.GEODETIC, f"{_ID}-{now:.3f}"), False

    def _status(self, status: Status, now: float) -> Records:
        self._may_arm &= status.mode is Mode.STANDBY and not status.stopped
        if self._latest is None:
            return ()
        if status.mode is Mode.STANDBY:
            self._answered = False  # whoever arms it again expects it back on station
            return [Command(now, Action.ARM, id=_ID)] if self._may_arm and not status.not_ready else ()
        return [replace(self._latest, t=now)] if status.mode is Mode.HOLD and not self._answered else ()

    def _reply(self, reply: Reply, now: float) -> None:
        if self._latest and reply.id == self._latest.id:
            self._answered = True
