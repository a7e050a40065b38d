"""What only one Seahold on a computer may have at a time. The kernel drops a claim with its holder."""

import hashlib
import ipaddress
import os
import socket
from collections.abc import Iterator
from contextlib import suppress

from seahold.errors import RunError
from seahold.ros.launch.run import Plan
from seahold.ros.runtime.discovery import domain
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address


def claim_node(plan: Plan, node: str) -> socket.socket:
    """Two graphs on the same topics would steer each other's vessel."""
    return _claim(
        f"{domain()}{plan.topic(node)}",
        f"Seahold is already running here as {plan.topic(node)}, in ROS domain {domain()}. "
        "Stop it, or give this one another namespace or ROS_DOMAIN_ID.",
    )


def claim_links(plan: Plan, vessel: Vessel) -> Iterator[socket.socket]:
    """A second Seahold, in whatever domain, would send its neutral between the orders of the first."""
    for key, link in vessel.outputs.all_links.items():
        places = {f"ros:{domain()}{plan.topic(topic.name)}": plan.topic(topic.name) for topic in link.topics}
        if link.address:
            address = Address.parse(link.address)
            places[_identity(address)] = address.place
        for identity, place in places.items():
            yield _claim(
                f"link/{hashlib.sha256(identity.encode()).hexdigest()}",
                f"Another Seahold on this computer already drives the thrusters at {place}. "
                f"Stop it, or give {key} another address.",
            )


def _identity(address: Address) -> str:
    """The same for every spelling of one device or socket."""
    if address.path:
        return os.path.realpath(address.path)
    host = address.host
    with suppress(OSError, ValueError):
        found = min(str(each[4][0]) for each in socket.getaddrinfo(host, None))
        numbered = ipaddress.ip_address(found)
        host = "here" if numbered.is_unspecified or found in ("127.0.0.1", "::1") else found
    return f"{address.scheme}://{host}:{address.port}"


def _claim(name: str, refusal: str) -> socket.socket:
    claim = socket.socket(socket.AF_UNIX)
    os.register_at_fork(after_in_child=claim.close)
    try:
        claim.bind(f"\0seahold/{name}"[:107])
    except OSError:
        claim.close()
        raise RunError(refusal) from None
    return claim
