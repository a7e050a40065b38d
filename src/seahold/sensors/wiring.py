"""Which sensors share a port, and wiring that cannot work."""

from seahold.sensors.protocols.nmea.listener import unknown_choices
from seahold.sensors.protocols.xsens.setup import FRAME_BYTES
from seahold.transports.sharing import check_capacity
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of
from seahold.vessel.settings.sensors import ImuSettings, TalkerSettings


def sensors_by_port(vessel: Vessel) -> list[tuple[str, ...]]:
    """The sensors' names, grouped by port. Those with no source, or with a topic, need no driver."""
    ports: dict[str, dict[str, Address]] = {}
    for name, sensor in vessel.sensors.items():
        if sensor.source and not topics_of(sensor.source):
            address = Address.parse(sensor.source)
            sharers = ports.setdefault(address.place, {})
            _check_sensor(vessel, name, address)
            for other, its_address in sharers.items():
                _check_sharing(vessel, name, other, address == its_address)
            sharers[name] = address
    return [tuple(sharers) for sharers in ports.values()]


def _check_sensor(vessel: Vessel, name: str, address: Address) -> None:
    sensor = vessel.sensors[name]
    if isinstance(sensor, ImuSettings):
        if sensor.configure:
            check_capacity(vessel, f"sensors.{name}.source", address, sensor.rate_hz * FRAME_BYTES)
    elif not isinstance(sensor, TalkerSettings):
        raise vessel.refusal(f"sensors.{name}.source", "must be a topic: no driver reads poses from a port.")
    elif unknown := unknown_choices(sensor.sentences, sensor.type):
        raise vessel.refusal(f"sensors.{name}.sentences", unknown)


def _check_sharing(vessel: Vessel, name: str, other: str, same_options: bool) -> None:
    one, two = vessel.sensors[name], vessel.sensors[other]
    key = f"sensors.{name}.source"
    if not (isinstance(one, TalkerSettings) and isinstance(two, TalkerSettings)):
        raise vessel.refusal(key, f"is also the port of {other}, but an IMU needs a port of its own.")
    if not same_options:
        raise vessel.refusal(key, f"is also the port of {other}, but with other options. Make them the same.")
    if one.type == two.type and not (one.sentences and two.sentences and one.sentences != two.sentences):
        raise vessel.refusal(
            key,
            f"is also the port of {other}, so both would hear the same sentences. "
            "Give each its own talker with `sentences`, such as [GP] and [IN].",
        )
