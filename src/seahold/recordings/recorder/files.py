"""The files of a flight recording: run.mcap, then run_1.mcap and so on. Each opens on its own."""

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from mcap.data_stream import RecordBuilder
from mcap.records import ChunkIndex
from mcap.writer import Writer

from seahold.errors import InputError
from seahold.messages.cdr import schema
from seahold.recordings.storage.mcap_file import FLIGHT_FORMAT, FLIGHT_METADATA, McapFile
from seahold.vessel import Vessel

_MB = 1e6
_LATCHED = ("/tf_static", "/robot_description")
_FOREVER = "{sec: 9223372036, nsec: 854775807}"
# Policies as numbers, which every distribution reads: keep the last, reliable, transient local.
_LATCHED_QOS = (
    f"- {{history: 1, depth: 1, reliability: 1, durability: 1, deadline: {_FOREVER}, lifespan: {_FOREVER}, "
    f"liveliness: 1, liveliness_lease_duration: {_FOREVER}, avoid_ros_namespace_conventions: false}}"
)


class DiskFullError(OSError):
    """Less is free than the vessel file says to keep."""


def numbered_parts(folder: Path) -> dict[int, Path]:
    """A folder's flight recording, oldest file first."""
    found = (re.fullmatch(r"run(?:_([1-9]\d*))?\.mcap", path.name) for path in folder.glob("run*.mcap"))
    return dict(sorted((int(name[1] or 0), folder / name[0]) for name in found if name))


class FlightFiles:
    """Writes at once, and raises OSError when it cannot. After that, it goes on in a new file.

    Files of the same `run` in the folder are continued. Those of another are moved to earlier/.
    """

    def __init__(self, folder: Path, vessel: Vessel, run: str) -> None:
        self._folder = folder
        self._limits = vessel.recording
        self._metadata = {"format": str(FLIGHT_FORMAT), "run": run, "vessel": vessel.to_yaml()}
        self._latched: dict[str, tuple[str, bytes]] = {}
        self._part: _Part | None = None
        self._folder_is_ours = False
        self.deleted = 0
        self.path: Path | None = None

    def write(self, topic: str, type_name: str, data: bytes, t: float) -> None:
        try:
            (self._part or self._start_part(t)).write(topic, type_name, data, t)
        except OSError:
            self._abandon()
            raise
        finally:
            if topic.endswith(_LATCHED):
                self._latched[topic] = type_name, data

    def flush(self, to_disk: bool = False) -> None:
        """Puts all that is written beyond the reach of a kill; with `to_disk`, of a power cut too."""
        try:
            if self._part and self._part.flush(to_disk) >= self._limits.file_mb * _MB:
                self.close()
        except OSError:
            self._abandon()
            raise
        try:
            self._check_room()
        except DiskFullError:
            self.close()
            raise

    def close(self) -> None:
        try:
            if self._part:
                self._part.finish()
        finally:
            self._abandon()

    def _abandon(self) -> None:
        part, self._part = self._part, None
        if part:
            with suppress(OSError):
                part.stream.close()
            with suppress(OSError):
                if not part.holds_messages and self.path:
                    self.path.unlink()

    def _start_part(self, t: float) -> "_Part":
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._folder_is_ours:
            self._set_aside_other_run()
            self._folder_is_ours = True
        self._keep_within_total()
        self._check_room(margin=1.1)  # so that it does not start and stop at the limit
        number = max(numbered_parts(self._folder), default=-1) + 1
        self.path = self._folder / (f"run_{number}.mcap" if number else "run.mcap")
        self._part = _Part(self.path.open("xb"))
        self._part.start(self._metadata)
        for topic, (type_name, data) in self._latched.items():
            self._part.write(topic, type_name, data, t)
        return self._part

    def _check_room(self, margin: float = 1.0) -> None:
        free_mb = shutil.disk_usage(self._folder).free / _MB if self._folder.exists() else float("inf")
        if free_mb < margin * self._limits.keep_free_mb:
            raise DiskFullError(f"the disk is full, with {free_mb:,.0f} MB free")

    def _keep_within_total(self) -> None:
        sizes = {path: path.stat().st_size for path in numbered_parts(self._folder).values()}
        excess = sum(sizes.values()) - (self._limits.total_mb - self._limits.file_mb) * _MB
        for path in list(sizes)[:-1]:
            if excess > 0:
                path.unlink()
                excess -= sizes[path]
                self.deleted += 1

    def _set_aside_other_run(self) -> None:
        parts = list(numbered_parts(self._folder).values())
        if not parts or _run_of(parts[0]) == self._metadata["run"]:
            return
        ended = time.strftime("%Y-%m-%dT%H%M%S", time.gmtime(parts[-1].stat().st_mtime))
        aside = self._folder / "earlier" / ended
        while aside.exists():
            aside = aside.with_name(f"{aside.name}+")
        aside.mkdir(parents=True)
        for path in parts:
            path.rename(aside / path.name)


def _run_of(path: Path) -> str | None:
    file = McapFile(path)
    with suppress(InputError):
        next(file.messages(lambda topic: True), None)
    return file.metadata.get(FLIGHT_METADATA, {}).get("run")


class _PackedChunk:
    """A record of MCAP's, already serialised."""

    __slots__ = ("_data",)

    def __init__(self, record: ChunkIndex) -> None:
        builder = RecordBuilder()
        record.write(builder)
        self._data = builder.end()

    def write(self, stream: RecordBuilder) -> None:
        stream.write(self._data)


class _Part:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.holds_messages = False
        self._writer = Writer(stream)
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}

    def start(self, metadata: dict[str, str]) -> None:
        self._writer.start(profile="ros2")
        self._writer.add_metadata(FLIGHT_METADATA, metadata)

    def write(self, topic: str, type_name: str, data: bytes, t: float) -> None:
        nanoseconds = max(0, round(t * 1e9))
        channel = self._channels.get(topic) or self._register(topic, type_name)
        self._writer.add_message(channel, nanoseconds, data, nanoseconds)

    def flush(self, to_disk: bool) -> int:
        """Gives the file's size."""
        self._writer.flush()
        # The writer keeps each chunk's index until the end, at 2 kB apiece. As bytes it takes a fifth of that.
        indices = getattr(self._writer, "_Writer__chunk_indices", [])
        if indices and not isinstance(indices[-1], _PackedChunk):
            indices[-1] = _PackedChunk(indices[-1])
        self.holds_messages = bool(self._channels)
        if to_disk:
            os.fsync(self.stream.fileno())
        return self.stream.tell()

    def finish(self) -> None:
        self.flush(to_disk=False)
        self._writer.finish()
        self.stream.flush()

    def _register(self, topic: str, type_name: str) -> int:
        if type_name not in self._schemas:
            self._schemas[type_name] = self._writer.register_schema(
                type_name, "ros2msg", schema(type_name).encode()
            )
        offered = {"offered_qos_profiles": _LATCHED_QOS if topic.endswith(_LATCHED) else ""}
        self._channels[topic] = self._writer.register_channel(topic, "cdr", self._schemas[type_name], offered)
        return self._channels[topic]
