"""The short way from `seahold stop` to the output interlock on the same computer, with no wait for ROS.

It imports next to nothing, since each import delays the stop. It can only latch the emergency stop, which
every program on the computer can do by the topic too.
"""

import os
import socket
from collections.abc import Callable

SOURCE = "the command line"
LATCHED = "The emergency stop is latched, and zero thrust is ordered. To unlatch it: seahold order release"

_STOP = b"stop"
_ANSWER_S = 0.3  # after that the node hangs, and the topic is tried


def bound(domain: int, namespace: str) -> socket.socket:
    server = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    server.bind(_name(str(domain), namespace))
    return server


def serve(server: socket.socket, latch: Callable[[], bool | None], label: str) -> None:
    """The answer is the vessel's label."""
    while True:
        request, sender = server.recvfrom(len(_STOP) + 1)
        if request == _STOP and latch() and sender:
            try:
                server.sendto(label.encode(errors="replace"), socket.MSG_DONTWAIT, sender)
            except OSError:
                continue  # it has not waited


def stop(namespace: str) -> str:
    """The vessel's label, if an interlock on this computer has latched."""
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0") or "0"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
        try:
            client.bind("")  # a name from the kernel, for the answer
            client.settimeout(_ANSWER_S)
            client.sendto(_STOP, _name(domain, namespace))
            return client.recv(1024).decode(errors="replace")
        except (OSError, UnicodeError):
            return ""


def _name(domain: str, namespace: str) -> str:
    return f"\0seahold-stop/{domain}/{namespace.strip().strip('/')}"
