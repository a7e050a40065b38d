"""Which sensors share a port, and wiring that cannot work."""

from seahold.sensors.protocols.nmea.listener import unknown_choices
from seahold.sensors.protocols.nmea.thrusters import ThrusterSentences
from seahold.sensors.protocols.xsens.setup import FRAME_BYTES
from seahold.transports.local import BITS_A_BYTE
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of
from seahold.vessel.settings.sensors import ImuSettings, TalkerSettings

_ESTIMATE_BYTES = 300
_ANY_HOST = ("0.0.0.0", "::")


def sensor_ports(vessel: Vessel) -> list[tuple[str, ...]]:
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
    _check_outputs(
        vessel, {f"sensors.{name}": each for port in ports.values() for name, each in port.items()}
    )
    return [tuple(sharers) for sharers in ports.values()]


def _check_sensor(vessel: Vessel, name: str, address: Address) -> None:
    sensor = vessel.sensors[name]
    if isinstance(sensor, ImuSettings):
        if sensor.configure:
            _check_capacity(vessel, f"sensors.{name}.source", address, sensor.rate_hz * FRAME_BYTES)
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


def _check_outputs(vessel: Vessel, taken: dict[str, Address]) -> None:
    outputs = vessel.outputs
    for key, url in (("outputs.thrusters", outputs.thrusters), ("outputs.nmea", outputs.nmea)):
        if url is None:
            continue
        address = Address.parse(url)
        for user, other in taken.items():
            if _clash(address, other, user.startswith("outputs")):
                raise vessel.refusal(key, f"is also the port of {user}. Give it a port of its own.")
        taken[key] = address
        if key == "outputs.nmea":
            _check_capacity(vessel, key, address, outputs.nmea_rate_hz * _ESTIMATE_BYTES)
        else:
            full_astern = [-100.0] * len(vessel.thrusters)
            order = ThrusterSentences(vessel).commands(full_astern, [3.0] * len(full_astern))
            _check_capacity(vessel, key, address, vessel.rate_hz * len(order))


def _clash(output: Address, other: Address, other_is_output: bool) -> bool:
    """Two cannot open one port, and an estimate that came back as a measurement would confirm itself."""
    if output.scheme == other.scheme == "udp" and output.port == other.port:
        to_here = output.host == "localhost" or output.host.startswith("127.") or output.host.endswith(".255")
        return not other_is_output and (output.host == other.host or (to_here and other.host in _ANY_HOST))
    return output.scheme != "tcp" and output.place == other.place


def _check_capacity(vessel: Vessel, key: str, address: Address, bytes_a_second: float) -> None:
    if address.scheme == "serial" and (needed := bytes_a_second * BITS_A_BYTE) > address.baud:
        raise vessel.refusal(
            key, f"runs at {address.baud} baud, but must carry {needed:.0f}. Raise it, or lower the rate."
        )
