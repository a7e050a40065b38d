"""Where the sensors sit, from a bag's static transforms."""

import math
from typing import Any

import numpy as np

from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion
from seahold.geometry.enu import swap_body, swap_mounting

_HALF_TURN = np.diag([1.0, -1.0, -1.0, 1.0])


class StaticFrames:
    """The tree of /tf_static, with every frame's axes read as forward-starboard-down."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, message: Any) -> None:
        for stamped in message.transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            quaternion = np.array(swap_mounting((turn.w, turn.x, turn.y, turn.z)))
            parent_from_child = np.eye(4)
            parent_from_child[:3, :3] = matrix_from_quaternion(
                quaternion / (np.linalg.norm(quaternion) or 1.0)
            )
            parent_from_child[:3, 3] = swap_body((shift.x, shift.y, shift.z))
            if np.isfinite(parent_from_child).all():
                child = stamped.child_frame_id.lstrip("/")
                self._parents[child] = stamped.header.frame_id.lstrip("/"), parent_from_child

    def mounting(self, frame: str) -> dict[str, list[float]] | None:
        """position_m and rotation_deg of a frame in base_link, or None if nothing links the two.

        Where there is no base_link, the root of the tree stands for it.
        """
        frame = frame.lstrip("/")
        root, root_from_sensor = self._to_root(frame)
        known = {*self._parents, *(parent for parent, _ in self._parents.values())}
        bases = sorted(name for name in {frame, *known} if name.rpartition("/")[2] == "base_link")
        linked = [name for name in bases if self._to_root(name)[0] == root]
        if not linked and (bases or frame not in known):
            return None
        body_from_sensor = np.linalg.inv(self._to_root(linked[0] if linked else root)[1]) @ root_from_sensor
        if frame.endswith("_ned"):  # its samples are taken as they are, not as forward-left-up
            body_from_sensor = body_from_sensor @ _HALF_TURN
        return {
            "position_m": [round(float(value), 6) + 0.0 for value in body_from_sensor[:3, 3]],
            "rotation_deg": euler_deg(body_from_sensor[:3, :3], digits=6),
        }

    def _to_root(self, frame: str) -> tuple[str, Array]:
        root_from_frame = np.eye(4)
        for _ in self._parents:  # bounded, in case the transforms form a circle
            if frame not in self._parents:
                break
            frame, parent_from_child = self._parents[frame]
            root_from_frame = parent_from_child @ root_from_frame
        return frame, root_from_frame


def euler_deg(rotation: Array, digits: int) -> list[float]:
    """Roll, pitch and yaw. A sensor on its end has no roll of its own, and all the turn goes to yaw."""
    angles = euler_from_matrix(rotation)
    if math.hypot(rotation[2, 1], rotation[2, 2]) < 1e-7:
        angles = (0.0, angles[1], math.atan2(-rotation[0, 1], rotation[1, 1]))
    return [round(math.degrees(angle), digits) + 0.0 for angle in angles]
