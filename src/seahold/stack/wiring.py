"""Refuses wiring that cannot work, of sensors and outputs together."""

from seahold.actuators.link import same_order, sensors_beside, with_protocols
from seahold.actuators.links import link_protocol
from seahold.errors import suggestion
from seahold.sensors.nmea_output import ESTIMATE_BYTES
from seahold.sensors.wiring import sensors_by_port
from seahold.transports.sharing import check_capacity, check_own_port
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address


def sensor_ports(vessel: Vessel) -> list[tuple[str, ...]]:
    """The names of the sensors that need a driver, grouped by port, once all ports are found to fit together.

    Sensors on a thruster link's connection are left out: the link reads them.
    """
    outputs = vessel.outputs
    _check_coverage(vessel)
    protocols = {key: link_protocol(vessel, key) for key in outputs.all_links}
    beside = {name: each.sensor_protocol for each in protocols.values() for name in sensors_beside(each)}
    groups = [names for names in sensors_by_port(with_protocols(vessel, beside)) if names[0] not in beside]
    taken = {f"sensors.{names[0]}": Address.parse(vessel.sensors[names[0]].source or "") for names in groups}
    for key, protocol in protocols.items():
        if protocol.settings.address:
            setting, address = (
                key if outputs.thrusters else f"{key}.address",
                Address.parse(protocol.settings.address),
            )
            check_own_port(vessel, setting, address, taken)
            order = protocol.encode(same_order(protocol, -100.0, 3.0))
            check_capacity(vessel, setting, address, vessel.rate_hz * len(order))
    if outputs.nmea:
        check_own_port(vessel, "outputs.nmea", address := Address.parse(outputs.nmea), taken)
        check_capacity(vessel, "outputs.nmea", address, outputs.nmea_rate_hz * ESTIMATE_BYTES)
    return groups


def _check_coverage(vessel: Vessel) -> None:
    """Each thruster has one link. One that has none would be ordered, and do nothing."""
    driven: dict[str, str] = {}
    for key, link in vessel.outputs.all_links.items():
        for name in link.thrusters or vessel.thrusters:
            if name not in vessel.thrusters:
                cause = f"has {name}, which is not a thruster. {suggestion(name, vessel.thrusters)}"
                raise vessel.refusal(f"{key}.thrusters", cause)
            if driven.setdefault(name, key) != key:
                cause = f"must list this link's own thrusters: {name} is driven by {driven[name]} too."
                raise vessel.refusal(f"{key}.thrusters", cause)
    if driven and (left := [name for name in vessel.thrusters if name not in driven]):
        raise vessel.refusal(
            f"{key}.thrusters", f"leaves {left[0]} with no link. Add it, here or to another link."
        )
