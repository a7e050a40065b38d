"""Ports that cannot work together, and ports that are too slow."""

from seahold.transports.local import BITS_A_BYTE
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

ANY_HOST = ("0.0.0.0", "::")


def check_own_port(vessel: Vessel, key: str, output: Address, taken: dict[str, Address]) -> None:
    """`taken` holds the ports in use, by their setting. The output is added to it."""
    for user, other in taken.items():
        is_output = user.startswith("outputs")
        two_links = is_output and key != "outputs.nmea" and output.place == other.place
        if two_links or _clash(output, other, is_output):
            raise vessel.refusal(key, f"is also the port of {user}. Give it a port of its own.")
    taken[key] = output


def _clash(output: Address, other: Address, other_is_output: bool) -> bool:
    """Two cannot open one port, and an estimate that came back as a measurement would confirm itself."""
    if output.scheme == other.scheme == "udp" and output.port == other.port:
        to_here = output.host == "localhost" or output.host.startswith("127.") or output.host.endswith(".255")
        return not other_is_output and (output.host == other.host or (to_here and other.host in ANY_HOST))
    return output.scheme != "tcp" and output.place == other.place


def check_capacity(vessel: Vessel, key: str, address: Address, bytes_a_second: float) -> None:
    if address.scheme == "serial" and (needed := bytes_a_second * BITS_A_BYTE) > address.baud:
        raise vessel.refusal(
            key, f"runs at {address.baud} baud, but must carry {needed:.0f}. Raise it, or lower the rate."
        )
