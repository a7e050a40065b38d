"""Where a graph is found, and how far DDS reaches. Whoever it reaches can steer the vessel."""

import importlib.metadata
import os
import re
from functools import cache
from pathlib import Path

from seahold.errors import InputError

_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_PROFILES = {
    reach: str(Path(__file__).with_name(f"{name}.xml"))
    for reach, name in (("localhost", "loopback"), ("subnet", "subnet"))
}


def discovery_environment(reach: str = "localhost") -> dict[str, str]:
    """The variables to set before rclpy starts.

    ROS_AUTOMATIC_DISCOVERY_RANGE is not asked, because sourcing ROS 2 sets it to SUBNET unbidden. Humble does not
    know it, and has ROS_LOCALHOST_ONLY instead.
    """
    users_own = any(os.environ.get(name, "") not in ("", *_PROFILES.values()) for name in _PROFILE_VARIABLES)
    ours = "fastrtps" in (os.environ.get("RMW_IMPLEMENTATION") or "fastrtps") and not users_own
    if reach == "localhost" and (os.environ.get("ROS_STATIC_PEERS") or not ours):
        return {"ROS_LOCALHOST_ONLY": "1"} if _is_humble() else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET" if reach == "subnet" else "SYSTEM_DEFAULT"}
    if _is_humble():
        variables["ROS_LOCALHOST_ONLY"] = "0"  # or Fast DDS's shared memory is added to the profile
    return variables | ({_profile_variable(): _PROFILES[reach]} if ours else {})


def _is_humble() -> bool:
    return _rclpy_major() < 4


@cache
def _rclpy_major() -> int:
    return int(importlib.metadata.version("rclpy").partition(".")[0])


def _profile_variable() -> str:
    """Fast DDS 3 renamed it, and warns of the old name. rclpy 9, in Kilted, is the first to come with it."""
    new, old = _PROFILE_VARIABLES
    return new if _rclpy_major() >= 9 else old


def domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not (re.fullmatch("[0-9]{1,3}", text) and int(text) <= 232):
        raise InputError(f"ROS_DOMAIN_ID is {text}, but it must be a whole number from 0 to 232.")
    return int(text)


def checked_namespace(name: str) -> str:
    """Without the slashes round it."""
    name = name.strip().strip("/")
    word = "[A-Za-z](_?[A-Za-z0-9])*"
    if name and not (len(name) <= 48 and re.fullmatch(f"{word}(/{word})*", name)):
        raise InputError(
            f"{name} cannot be a ROS namespace. Use up to 48 letters, digits and _, starting with a letter."
        )
    return name
