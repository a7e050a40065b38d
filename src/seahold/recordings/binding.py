"""Matches what a recording holds with the sensors of a vessel file."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from seahold.errors import InputError, suggestion
from seahold.recordings.formats.source import Channel, Notes, Use
from seahold.vessel import Vessel

_ALL_TYPES = ("imu", "gnss", "heading", "pose", "mru", "wind")
_PLACED = ("imu", "gnss")
"""The types of sensor whose place on the vessel changes the estimate."""


def bind(channels: Sequence[Channel], vessel: Vessel, choices: Iterable[str], notes: Notes) -> None:
    """Gives each channel that is to be used its sensor. Each of `choices` is SENSOR=TOPIC."""
    for choice in choices:
        _choose(channels, vessel, choice)
    chosen_types = {channel.type for channel in channels if channel.sensor}
    for name, sensor in vessel.sensors.items():
        if name not in {channel.sensor for channel in channels}:
            of_type = [channel for channel in channels if channel.type == sensor.type and not channel.sensor]
            _bind_by_name(of_type, name, sensor.source or "", sensor.type in chosen_types)
    for kind in dict.fromkeys(channel.type for channel in channels):
        _bind_by_type([channel for channel in channels if channel.type == kind], vessel, channels, notes)
    for channel in channels:
        if channel.follows and not channel.sensor:
            channel.sensor = channel.follows.sensor


def fitted(vessel: Vessel, channels: Sequence[Channel]) -> Vessel:
    """The vessel with the sensors that only the recording has, and the mounting that only it gives."""
    values: dict[str, Any] = {}
    for channel in (channel for channel in channels if channel.sensor):
        known = vessel.sensors.get(channel.sensor)
        if known is None:
            values[f"sensors.{channel.sensor}.type"] = channel.type
        for key, value in channel.mounting.items():
            if known is None or key not in known.model_fields_set:
                values[f"sensors.{channel.sensor}.{key}"] = value
    return vessel.with_values(values) if values else vessel


def unplaced(vessel: Vessel) -> list[str]:
    """The sensors that nothing has given a place."""
    sensors = vessel.sensors.items()
    return [
        name for name, each in sensors if each.type in _PLACED and "position_m" not in each.model_fields_set
    ]


def _choose(channels: Sequence[Channel], vessel: Vessel, choice: str) -> None:
    name, _, label = (part.strip() for part in choice.partition("="))
    if not name or not label:
        raise InputError(f"--topic {choice}: write it as SENSOR=TOPIC, such as imu=/imu/data.")
    found = [c for c in channels if label in (c.label, Path(c.label).name, c.label.lstrip("/"))]
    found = [c for c in found if c.label == label] or found
    if not found:
        way_out = suggestion(label, dict.fromkeys(channel.label for channel in channels))
        raise InputError(f"--topic {choice}: the recording has no sensor's samples on {label}. {way_out}")
    types = [channel.type for channel in found]
    wanted = vessel.sensors[name].type if name in vessel.sensors else name if name in _ALL_TYPES else types[0]
    if wanted not in types:
        raise InputError(
            f"--topic {choice}: {label} can feed a sensor of type {' or '.join(types)}, not {wanted}."
        )
    found[types.index(wanted)].sensor = name


def _bind_by_name(channels: Sequence[Channel], name: str, source: str, chosen: bool) -> None:
    """A sensor takes the file or topics that bear its name, or the topics that its source names."""
    topics = (
        re.findall(r"[\w/]*\w", source.partition(":")[2]) if source.startswith(("ros:", "topic:")) else []
    )
    named = [c for c in channels if c.use is Use.ALWAYS and _folded(c.name) == _folded(name)]
    subscribed = [c for c in channels if any(c.label.endswith("/" + t.lstrip("/")) for t in topics)]
    if len(named) > 1 and not chosen:
        raise _ambiguous(named, name)
    for channel in named[:1] or subscribed:
        channel.sensor = name


def _bind_by_type(of_type: list[Channel], vessel: Vessel, channels: Sequence[Channel], notes: Notes) -> None:
    kind = of_type[0].type
    taken = {channel.sensor for channel in channels}
    free = [name for name, sensor in vessel.sensors.items() if sensor.type == kind and name not in taken]
    waiting = [c for c in of_type if not c.sensor and c.use is Use.ALWAYS]
    if not waiting:
        optional = [c for c in of_type if not c.sensor and c.use is Use.IF_ALONE]
        if any(channel.sensor for channel in of_type):
            for channel in optional:
                notes.add(f"{channel.label} is not used. To add it, give --topic NAME={channel.label}.")
            return
        if len(optional) > 1:
            raise _ambiguous(optional, free[0] if free else kind)
        waiting = optional
    if waiting and free and len(waiting) + len(free) > 2:
        raise _ambiguous(waiting, *free)
    if len(of_type) == 1 and of_type[0].shares_file:
        of_type[0].name = kind
    for channel in waiting:
        channel.sensor = free[0] if free else _new_name(channel, {*vessel.sensors, *vessel.thrusters, *taken})
        taken.add(channel.sensor)


def _new_name(channel: Channel, taken: set[str]) -> str:
    words = re.findall(r"[A-Za-z0-9]+", channel.name)
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*", channel.name) and len(channel.name) <= 30
    stem = channel.name if plain else "_".join([channel.type, *words])[:30].rstrip("_")
    stem = channel.type if stem.casefold() == channel.type else stem
    names = (stem, f"{stem}_{channel.type}", *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)


def _folded(name: str) -> str:
    return name.casefold().replace("-", "_")


def _ambiguous(channels: Sequence[Channel], *sensors: str) -> InputError:
    return InputError(
        f"It is unclear what feeds the sensor {' or '.join(sensors)}: the recording has "
        f"{', '.join(channel.label for channel in channels)}. "
        f"Choose with --topic {sensors[0]}={channels[0].label}, once for each sensor."
    )
