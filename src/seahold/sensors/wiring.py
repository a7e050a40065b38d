"""Which sensors share a port, and wiring that cannot work."""

from seahold.sensors.protocols import protocol_of
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of


def sensors_by_port(vessel: Vessel) -> list[tuple[str, ...]]:
    """The sensors' names, grouped by port. Those with no source, or with a topic, need no driver."""
    ports: dict[str, dict[str, Address]] = {}
    for name, sensor in vessel.sensors.items():
        has_port = sensor.source and not topics_of(sensor.source)
        if getattr(sensor, "ntrip", None) and sensor.source and not has_port:
            raise vessel.refusal(
                f"sensors.{name}.ntrip", "needs a port to send to, but the source is a topic."
            )
        if sensor.source and has_port:
            address = Address.parse(sensor.source)
            sharers = ports.setdefault(address.place, {})
            sharers[name] = address
            protocol = protocol_of(vessel, list(sharers))
            if address != sharers[first := next(iter(sharers))]:
                cause = f"is also the port of {first}, but with other options. Make them the same."
                raise vessel.refusal(f"sensors.{name}.source", cause)
            protocol.check(vessel, list(sharers), address)
    return [tuple(sharers) for sharers in ports.values()]
