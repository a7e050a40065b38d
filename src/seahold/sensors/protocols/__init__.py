"""The protocols that sensors speak. To add one, write a Decoder and give it a line here."""

from collections.abc import Mapping, Sequence
from typing import Any

from seahold.plugins import Family
from seahold.sensors.decoder import Decoder
from seahold.vessel import Vessel

PROTOCOLS = Family[Decoder](
    Decoder,
    "seahold.protocols",
    {
        "nmea": "seahold.sensors.protocols.nmea:NmeaDecoder",
        "ubx": "seahold.sensors.protocols.ubx:UbxDecoder",
        "xsens": "seahold.sensors.protocols.xsens:XsensDecoder",
        "mavlink": "seahold.sensors.protocols.mavlink:MavlinkDecoder",
    },
)


def protocol_of(vessel: Vessel, names: Sequence[str]) -> type[Decoder]:
    """That of the sensors on one port: the one that they name, or else the first that serves them all."""
    types = {vessel.sensors[name].type for name in names}
    named = {vessel.sensors[name].protocol: f"sensors.{name}.protocol" for name in names}
    named.pop("auto", None)
    if len(named) > 1:
        first, second = list(named.values())[:2]
        raise vessel.refusal(second, f"differs from {first}, on the same port.")
    for name in named or ("ubx", *PROTOCOLS.table):  # the UBX decoder reads NMEA too
        protocol = PROTOCOLS.load(name, vessel, named.get(name, ""))
        if types <= {*protocol.sensor_types}:
            return protocol
    key = f"sensors.{names[-1]}.source"
    if named:
        raise vessel.refusal(named[name], f"is {name}, which serves only {', '.join(protocol.sensor_types)}.")
    if "pose" in types:
        raise vessel.refusal(key, "must be a topic: no driver reads poses from a port.")
    raise vessel.refusal(key, f"is also the port of {names[0]}, but an IMU needs a port of its own.")


def detected(data: bytes, sensors: Mapping[str, Any]) -> type[Decoder] | None:
    """The one of Seahold's own that these bytes are in, if it serves the sensors and they name none."""
    if any(sensor.protocol != "auto" for sensor in sensors.values()):
        return None
    types = {sensor.type for sensor in sensors.values()}
    protocols = map(PROTOCOLS.load, PROTOCOLS.table)
    return next((each for each in protocols if types <= {*each.sensor_types} and each.recognises(data)), None)
