"""The sensors and records in a bag, or in the files of a split one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seahold.errors import InputError, suggestion
from seahold.messages import SAMPLE_READERS, TOPICS, seconds, topic_named
from seahold.messages.conventions import Conventions
from seahold.recordings.formats.columns import yaw_of
from seahold.recordings.formats.source import Channel, Notes, Pairs, Source, Stream, Use, natural_order
from seahold.recordings.formats.static_frames import StaticFrames
from seahold.recordings.ordering import records_in_order
from seahold.recordings.storage import FLIGHT_FORMAT, FLIGHT_METADATA, Message, StoredTopic, bag_files, is_bag
from seahold.signals import HeadingSample, ImuSample, Intake, PositionFix, VelocitySample
from seahold.vessel import Vessel

_MOST_LISTED = 8


@dataclass
class _Reader:
    kind: type
    read: Callable[[Any, str], Any]
    channel: Channel | None = None
    """None for a record that is no sensor's."""


class BagSource(Source):
    def __init__(self, paths: Sequence[Path], notes: Notes) -> None:
        self._files = bag_files(paths)
        self._label = str(paths[0] if len(paths) == 1 else paths[0].parent)
        self._notes = notes
        self._counts: Counter[str] = Counter()
        self._first: dict[str, Any] = {}
        self._frames = StaticFrames()
        self._readers: dict[str, list[_Reader]] = {}
        self.channels = []
        self._sensors: Mapping[str, Any] = {}
        self._survey()
        self._topics = {name: topic for file in self._files for name, topic in file.topics.items()}
        for name in sorted(self._counts):
            self._add_readers(self._topics[name])
        self._pair_velocities()

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return is_bag(path)

    @classmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
        # A crash while rosbag2 packs a file leaves both forms.
        paths = [path for path in files if not (path.suffix == ".zstd" and path.with_suffix("") in files)]
        if len(paths) == 1 and paths[0].name == "run.mcap" and paths[0].with_name("run_1.mcap").exists():
            notes.add(f"{paths[0]} goes on in run_1.mcap. For the whole run, give their folder.")
        return [cls(sorted(paths, key=natural_order), notes)]

    @property
    def has_intake(self) -> bool:
        return any(reader.kind is Intake for readers in self._readers.values() for reader in readers)

    def vessel_file(self) -> str | None:
        found = [file.metadata[FLIGHT_METADATA] for file in self._files if FLIGHT_METADATA in file.metadata]
        if any(each.get("format") != str(FLIGHT_FORMAT) for each in found):
            raise InputError(f"{self._label} was recorded in a later format than this one. Upgrade Seahold.")
        return found[0].get("vessel") if found else None

    def contents(self) -> str:
        topics = sorted(
            self._topics.values(), key=lambda t: ("Imu" not in t.type_name, t.name not in self._counts)
        )
        listed = [self._described(topic) for topic in topics[:_MOST_LISTED]]
        more = [f"{len(topics) - _MOST_LISTED} more topics"] if len(topics) > _MOST_LISTED else []
        return ", ".join(listed + more) or "no topics"

    def use(self, vessel: Vessel) -> None:
        self._sensors = vessel.sensors

    def field(self, name: str, path: str) -> Iterator[tuple[float, float]]:
        """The stamp, or else the receive time, and the number at `path` of each message on a topic."""
        from seahold.recordings.formats.bag_decoder import UNDECODABLE, decode, number_at

        name = "/" + name.lstrip("/")
        if name not in self._topics:
            raise InputError(f"{self._label} has no topic {name}. {suggestion(name, self._topics)}")
        for topic, nanoseconds, data in self._messages(lambda topic: topic.name == name):
            try:
                message = decode(topic, data)
            except UNDECODABLE:
                self._notes.add(f"Messages on {name} cannot be decoded, and are left out.")
                continue
            stamp = seconds(message.header.stamp) if hasattr(message, "header") else 0.0
            yield stamp or nanoseconds * 1e-9, number_at(message, path, name)

    def stream(self, kinds: Collection[type]) -> Stream:
        return records_in_order(self.received(kinds))

    def received(self, kinds: Collection[type]) -> Iterator[tuple[float, Any]]:
        """Records in the order of the files, each with the time at which the recorder got it."""
        from seahold.recordings.formats.bag_decoder import UNDECODABLE, decode  # rosbags is slow to import

        conventions = self._conventions()
        arrivals, yaws = defaultdict[str, Pairs](Pairs), defaultdict[str, Pairs](Pairs)
        readers = {
            name: [(r.read, r.channel.sensor if r.channel else "") for r in chosen]
            for name, every in self._readers.items()
            if (chosen := [r for r in every if r.kind in kinds and (r.channel is None or r.channel.sensor)])
        }
        damaged: Counter[str] = Counter()
        for topic, nanoseconds, data in self._messages(lambda topic: topic.name in readers):
            try:
                message = decode(topic, data)
                records = [
                    conventions[sensor].read(read, message) if sensor else read(message, "")
                    for read, sensor in readers[topic.name]
                ]
            except UNDECODABLE:
                damaged[topic.name] += 1
                continue
            for record in filter(None, records):
                received = nanoseconds * 1e-9
                if sensor := getattr(record, "sensor", ""):
                    record.t = conventions[sensor].stamp(record, received)
                    arrivals[sensor].add(record.t, received)
                    if type(record) is ImuSample and (q := getattr(message, "orientation", None)):
                        yaws[sensor].add(record.t, float(yaw_of(q.x, q.y, q.z, q.w)))
                else:
                    record.t = record.t or received
                yield received, record
        self.arrivals, self.yaws = {**arrivals, **self.arrivals}, {**yaws, **self.yaws}
        for sensor, each in conventions.items():
            if each.unknown_status:
                self._notes.add(f"{sensor}: {each.status_advice()}", f"status of {sensor}")
            if each.unstated_yaw:
                self._notes.add(f"{sensor}: {each.yaw_advice()}")
        for name, count in damaged.items():
            self._notes.add(f"{count:,} messages on {name} cannot be decoded, and are left out.")

    def _conventions(self) -> dict[str, Conventions]:
        """In a flight recording, Seahold's own topics hold samples that have been through them already."""
        flown = Vessel.from_yaml(own, self._label).sensors if (own := self.vessel_file()) else {}
        found = {}
        for channel in (channel for channel in self.channels if channel.sensor):
            settings, applied_s = self._sensors[channel.sensor], 0.0
            if channel.use is Use.ALWAYS and (before := flown.get(channel.name)):
                settled = [
                    key
                    for key in ("stamps", "ros_yaw")
                    if getattr(before, key, None) not in (None, "own", "enu")
                ]
                settings, applied_s = (
                    settings.model_copy(update=dict.fromkeys(settled, "")),
                    before.clock_offset_s,
                )
            found[channel.sensor] = Conventions(channel.sensor, settings, applied_s)
        return found

    def _messages(self, wanted: Callable[[StoredTopic], bool]) -> Iterator[Message]:
        for done, file in enumerate(self._files):
            for message in file.messages(wanted):
                self.share_read = (done + file.share_read) / len(self._files)
                yield message
            self._notes.add(file.damage)

    def _survey(self) -> None:
        """One pass for the topics and every static transform, wherever in the bag it is."""
        from seahold.recordings.formats.bag_decoder import UNDECODABLE, decode

        for topic, _, data in self._messages(_is_of_use):
            if topic.name in self._first:
                self._counts[topic.name] += 1
                continue
            with suppress(*UNDECODABLE):
                if topic.name.endswith("/tf_static"):
                    self._frames.add(decode(topic, data))
                else:
                    self._first[topic.name] = None if _own_record(topic) else decode(topic, data)
                    self._counts[topic.name] = 1

    def _add_readers(self, topic: StoredTopic) -> None:
        readers = self._readers[topic.name] = []
        if found := topic_named(topic.name, topic.type_name):
            ours, sensor = found
            channel = self._own_channel(topic, ours.sensor_types[0], sensor) if sensor else None
            readers.append(_Reader(ours.kind, ours.read, channel))
            return
        for kind, by_type in SAMPLE_READERS.items():
            if read := by_type.get(topic.type_name):
                sensor_type = TOPICS[kind].sensor_types[0]
                channel = Channel(topic.name, sensor_type, sensor_type, self._use(topic, kind))
                readers.append(_Reader(kind, read, self._mounted(channel, topic, kind)))

    def _own_channel(self, topic: StoredTopic, sensor_type: str, sensor: str) -> Channel:
        """The topics of one sensor share a channel. With several vessels in a bag, the user must choose."""
        label = topic.name.rpartition("/")[0]
        for channel in self.channels:
            if (channel.label, channel.type) == (label, sensor_type):
                return channel
        channel = Channel(label, sensor_type, sensor)
        return self._mounted(channel, topic, ImuSample if sensor_type == "imu" else PositionFix)

    def _mounted(self, channel: Channel, topic: StoredTopic, kind: type) -> Channel:
        self.channels.append(channel)
        first = self._first[topic.name]
        if (
            first
            and channel.type in ("imu", "gnss")
            and (found := self._frames.mounting(first.header.frame_id))
        ):
            if kind is ImuSample:
                channel.mounting = found
            elif kind is PositionFix:
                channel.mounting = {"position_m": found["position_m"]}
        return channel

    def _use(self, topic: StoredTopic, kind: type) -> Use:
        """Poses, velocities and an IMU's own idea of north can mean many things: they must be asked for."""
        if self.vessel_file():  # in a flight recording, what navigation received is on Seahold's own topics
            return Use.IF_ASKED
        first = self._first[topic.name]
        inertial = topic.type_name.endswith("/Imu") and first.linear_acceleration_covariance[0] != -1
        is_compass = not inertial and re.search("heading|compass", topic.name) is not None
        plain = {ImuSample: inertial, PositionFix: True, HeadingSample: is_compass}.get(kind, False)
        return Use.IF_ALONE if plain and self._counts[topic.name] > 1 else Use.IF_ASKED

    def _pair_velocities(self) -> None:
        """A velocity in the frame of a receiver's fixes, and in their namespace, is that receiver's."""
        places: dict[tuple[type, str, str], list[Channel]] = {}
        for name, readers in self._readers.items():
            for reader in readers:
                if reader.channel and reader.channel.label == name:
                    place = name.rpartition("/")[0], self._first[name].header.frame_id.lstrip("/")
                    if reader.kind is PositionFix or re.search("(?<!cmd_)(?<!angular_)vel", name):
                        places.setdefault((reader.kind, *place), []).append(reader.channel)
        for (kind, namespace, frame), velocities in places.items():
            fixes = places.get((PositionFix, namespace, frame), [])
            if kind is VelocitySample and len(velocities) == len(fixes) == 1 and "base_link" not in frame:
                velocities[0].follows = fixes[0]

    def _described(self, topic: StoredTopic) -> str:
        count = self._counts.get(topic.name, 0)
        amount = (
            f", {count:,} message{'s' * (count != 1)}"
            if _is_of_use(topic) and "tf_" not in topic.name
            else ""
        )
        return f"{topic.name} ({topic.type_name.replace('/msg/', '/')}{amount})"


def _own_record(topic: StoredTopic) -> bool:
    return topic.type_name.startswith("seahold_gnc/") and topic_named(topic.name, topic.type_name) is not None


def _is_of_use(topic: StoredTopic) -> bool:
    is_sample = any(topic.type_name in by_type for by_type in SAMPLE_READERS.values())
    is_frames = topic.name.endswith("/tf_static") and topic.type_name == "tf2_msgs/msg/TFMessage"
    return topic.encoding in ("cdr", "ros1") and (is_sample or is_frames or _own_record(topic))
