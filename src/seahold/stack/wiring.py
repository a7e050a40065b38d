"""Refuses wiring that cannot work, of sensors and outputs together."""

from seahold.actuators.link import ThrusterLink
from seahold.sensors.nmea_output import ESTIMATE_BYTES
from seahold.sensors.wiring import sensors_by_port
from seahold.transports.sharing import check_capacity, check_own_port
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address


def sensor_ports(vessel: Vessel) -> list[tuple[str, ...]]:
    """The sensors' names, grouped by port, once all the vessel's ports are found to fit together."""
    groups, outputs = sensors_by_port(vessel), vessel.outputs
    taken = {f"sensors.{names[0]}": Address.parse(vessel.sensors[names[0]].source or "") for names in groups}
    if outputs.thrusters:
        check_own_port(vessel, "outputs.thrusters", address := Address.parse(outputs.thrusters), taken)
        check_capacity(
            vessel, "outputs.thrusters", address, vessel.rate_hz * ThrusterLink(vessel).order_bytes()
        )
    if outputs.nmea:
        check_own_port(vessel, "outputs.nmea", address := Address.parse(outputs.nmea), taken)
        check_capacity(vessel, "outputs.nmea", address, outputs.nmea_rate_hz * ESTIMATE_BYTES)
    return groups
