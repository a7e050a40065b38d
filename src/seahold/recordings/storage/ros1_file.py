"""ROS 1 bags. The reader in rosbags holds the whole index in memory, and refuses an unclosed bag."""

import bz2
import io
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

import lz4.frame

from seahold.errors import InputError
from seahold.recordings.storage.common import BagFile, Message, StoredTopic, Wanted

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _BAG, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"
_DECOMPRESSORS = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}
_Fields = dict[bytes, bytes]


class Ros1File(BagFile):
    def messages(self, wanted: Wanted) -> Iterator[Message]:
        self._wanted = wanted
        self._connections: dict[bytes, StoredTopic] = {}
        with self._open() as stream:
            size = os.fstat(stream.fileno()).st_size
            if stream.read(len(MAGIC)) != MAGIC:
                raise InputError(f"{self.path} is not a ROS 1 bag of version 2.0, or its start is lost.")
            try:
                for message in self._walk(stream, size):
                    self.share_read = stream.tell() / size
                    yield message
            except (EOFError, KeyError, OSError, RuntimeError, struct.error):
                self._cut_short()

    def _walk(self, stream: BinaryIO, size: int) -> Iterator[Message]:
        while stream.tell() < size:
            header = _fields(self._sized(stream, size))
            data = self._sized(stream, size)
            operation = header[b"op"]
            if operation == _MESSAGE:
                if topic := self._connections.get(header[b"conn"]):
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield topic, seconds * 10**9 + nanoseconds, data
            elif operation == _CHUNK:
                unpacked = self._unpacked(header, data)
                yield from self._walk(io.BytesIO(unpacked), len(unpacked))
            elif operation == _CONNECTION:
                self._connect(header, _fields(data))
            elif operation == _BAG and not any(header[b"index_pos"]):
                self._cut_short()

    def _sized(self, stream: BinaryIO, size: int) -> bytes:
        length = int.from_bytes(stream.read(4), "little")
        if length > size - stream.tell():
            raise EOFError
        return stream.read(self._within_limit(length))

    def _unpacked(self, header: _Fields, data: bytes) -> bytes:
        if header[b"compression"] == b"none" or not data:
            return data
        size = self._within_limit(int.from_bytes(header[b"size"], "little"))
        return _DECOMPRESSORS[header[b"compression"]]().decompress(data, max_length=size)

    def _connect(self, header: _Fields, details: _Fields) -> None:
        name, kind = header[b"topic"].decode(errors="replace"), details[b"type"].decode(errors="replace")
        topic = StoredTopic.named(
            name, kind, "ros1", details.get(b"message_definition", b"").decode(errors="replace")
        )
        self.topics[topic.name] = topic
        if self._wanted(topic):
            self._connections[header[b"conn"]] = topic


def _fields(data: bytes) -> _Fields:
    fields, end = {}, 0
    while end < len(data):
        start = end + 4
        end = start + int.from_bytes(data[end:start], "little")
        name, _, value = data[start:end].partition(b"=")
        fields[name] = value
    return fields
