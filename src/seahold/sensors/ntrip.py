"""An NTRIP client: RTCM 3 corrections from a caster, for a receiver's port."""

import base64
import os
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from seahold.sensors.protocols.nmea.encoder import fix_sentences
from seahold.signals import PositionFix
from seahold.vessel.settings.corrections import NtripSettings

_SILENCE_S = 10.0  # bases send each second, so the connection is dead
_RETRY_S = (1.0, 30.0)  # the first wait and the longest; casters ban clients that hammer them
_GGA_EVERY_S = 10.0  # network casters want the position about this often
_MOST_WAIT_S = 2.0  # a frame that the port could not take for this long is stale
_MOST_FRAMES = 200
_MOST_LINE_BYTES = 1024
_MOST_HEADERS = 50
_POLL_S = 0.25
_CRC24Q = 0x1864CFB


class _CasterError(Exception):
    """The cause, in words of our own: nothing that the caster sent, and never the password."""


class NtripClient:
    """A thread of its own keeps the connection. `waiting` and `sent` may be called from another."""

    def __init__(self, settings: NtripSettings) -> None:
        self.problem = "it is connecting"
        self.fix: PositionFix | None = None
        self.connections = 0
        self.max_age_s = settings.max_age_s
        self._settings, self._url = settings, urlsplit(settings.caster)
        self._frames: deque[tuple[float, bytes]] = deque(maxlen=_MOST_FRAMES)
        self._held: list[tuple[float, bytes]] = []
        self._stopping = threading.Event()
        self._sent_t: float | None = None
        self._started_t = time.monotonic()
        threading.Thread(target=self._run, name="ntrip", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def waiting(self) -> list[bytes]:
        """The whole frames that have not been `sent`."""
        while self._frames:
            self._held.append(self._frames.popleft())
        self._held = [
            each for each in self._held[-_MOST_FRAMES:] if time.monotonic() - each[0] < _MOST_WAIT_S
        ]
        return [frame for _, frame in self._held]

    def sent(self) -> None:
        self._sent_t, self._held = self._held[-1][0], []

    @property
    def age_s(self) -> float:
        """Since the latest frame that reached the port came from the caster, or else since the start."""
        return time.monotonic() - (self._sent_t or self._started_t)

    def figures(self) -> dict[str, str]:
        age = f"{self.age_s:.1f}" if self._sent_t else "never"
        return {"correction age s": age, "corrections": self.problem or "ok"}

    def _run(self) -> None:
        wait_s = _RETRY_S[0]
        while not self._stopping.is_set():
            try:
                with self._connected() as connection:
                    for frame in rtcm_frames(self._body(self._received(connection))):
                        self._frames.append((time.monotonic(), frame))
                        self.problem, wait_s = "", _RETRY_S[0]
            except _CasterError as error:
                self.problem = str(error)
            except OSError as error:
                self.problem = f"{self._url.hostname} cannot be reached ({error.strerror or 'no answer'})"
            self._stopping.wait(wait_s)
            wait_s = min(2 * wait_s, _RETRY_S[1])

    def _connected(self) -> socket.socket:
        url, secure = self._url, self._url.scheme == "https"
        lines = [f"GET {url.path} HTTP/1.1", f"Host: {url.netloc}", "Ntrip-Version: Ntrip/2.0"]
        lines += ["User-Agent: NTRIP Seahold", "Connection: close"]
        if self._settings.user:
            secret = f"{self._settings.user}:".encode() + self._password()
            lines.append(f"Authorization: Basic {base64.b64encode(secret).decode()}")
        connection = socket.create_connection(
            (url.hostname, url.port or (443 if secure else 2101)), _SILENCE_S
        )
        try:
            if secure:
                connection = ssl.create_default_context().wrap_socket(
                    connection, server_hostname=url.hostname
                )
            connection.sendall("\r\n".join([*lines, "", ""]).encode())
        except OSError:
            connection.close()
            raise
        connection.settimeout(_POLL_S)
        self.connections += 1
        return connection

    def _password(self) -> bytes:
        if file := self._settings.password_file:
            try:
                with Path(file).expanduser().open("rb") as stream:
                    return stream.readline(_MOST_LINE_BYTES).removeprefix(b"\xef\xbb\xbf").strip()
            except OSError as error:
                raise _CasterError(f"ntrip.password_file cannot be read ({error.strerror})") from None
        return os.environb.get(self._settings.password_env.encode(), b"")

    def _received(self, connection: socket.socket) -> Iterator[bytes]:
        """It also sends the position, once the caster has answered."""
        received_t, gga_t, answered = time.monotonic(), -_GGA_EVERY_S, False
        while not self._stopping.is_set():
            if (
                answered
                and self._settings.send_position
                and self.fix
                and time.monotonic() - gga_t > _GGA_EVERY_S
            ):
                connection.sendall(fix_sentences("GP", self.fix, None).splitlines(keepends=True)[0])
                gga_t = time.monotonic()
            try:
                data = connection.recv(1 << 14)
            except TimeoutError:
                if time.monotonic() - received_t > _SILENCE_S:
                    raise _CasterError(
                        "the caster sends nothing (a network base needs a fix first)"
                    ) from None
                continue
            if not data:
                raise _CasterError("the caster closed the connection")
            received_t, answered = time.monotonic(), True
            yield data

    def _body(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        stream = _Buffered(blocks)
        status = stream.line().upper().split()
        chunked = self._is_chunked(status, stream)
        self.problem = "the caster has sent no RTCM 3 yet"
        if not chunked:
            yield from stream.rest()
        while chunked and (size := _chunk_size(stream.line())):
            yield from stream.rest(size)
            stream.line()
        raise _CasterError("the caster ended the stream")

    def _is_chunked(self, status: list[bytes], stream: "_Buffered") -> bool:
        """Version 1 answers ICY 200 OK, and version 2 speaks HTTP."""
        if status[:2] == [b"ICY", b"200"]:
            return False
        unknown = _CasterError(f"the caster has no mount point {self._url.path[1:]}")
        if status[1:2] in ([b"401"], [b"403"]):
            raise _CasterError("the caster refuses the user or the password")
        if status[:1] == [b"SOURCETABLE"] or status[1:2] == [b"404"]:
            raise unknown
        if status[1:2] != [b"200"]:
            raise _CasterError("the answer is not an NTRIP caster's")
        headers = b""
        for _ in range(_MOST_HEADERS):
            if not (line := stream.line()):
                break
            headers += line.lower().replace(b" ", b"")
        if b"gnss/sourcetable" in headers:
            raise unknown
        return b"transfer-encoding:chunked" in headers


class _Buffered:
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._held = blocks, b""

    def line(self) -> bytes:
        while (
            b"\n" not in self._held
            and len(self._held) < _MOST_LINE_BYTES
            and (more := next(self._blocks, b""))
        ):
            self._held += more
        line, _, self._held = self._held.partition(b"\n")
        return line.strip()

    def rest(self, size: int = 2**62) -> Iterator[bytes]:
        while size and (data := self._held or next(self._blocks, b"")):
            taken, self._held = data[:size], data[size:]
            size -= len(taken)
            yield taken


def _chunk_size(line: bytes) -> int:
    try:
        return max(int(line.partition(b";")[0], 16), 0)
    except ValueError:
        raise _CasterError("the caster's stream is damaged") from None


def rtcm_frames(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Each is 0xD3, a length of ten bits, the message and its CRC-24Q. All else is dropped."""
    held = b""
    for block in blocks:
        held += block
        while (start := held.find(0xD3)) >= 0:
            held = held[start:]
            size = 6 + int.from_bytes(held[1:3], "big")
            if size < 6 + 1024 and len(held) < size:
                break
            is_whole = size < 6 + 1024 and not _crc24q(held[:size])
            if is_whole:
                yield held[:size]
            held = held[size if is_whole else 1 :]
        else:
            held = b""


def _crc24q(data: bytes) -> int:
    crc, table = 0, _crc_table()
    for byte in data:
        crc = (crc << 8 & 0xFFFFFF) ^ table[crc >> 16 ^ byte]
    return crc


@cache
def _crc_table() -> list[int]:
    table = [byte << 16 for byte in range(256)]
    for _ in range(8):
        table = [crc << 1 ^ (_CRC24Q if crc & 0x800000 else 0) for crc in table]
    return table
