"""A transport that opens itself, and opens itself again."""

import contextlib
import math
import termios
import threading
import time
from collections.abc import Callable

from seahold.pause import pause
from seahold.transports import causes
from seahold.transports.connection import Connection
from seahold.transports.local import FollowedFile, SerialPort
from seahold.transports.network import TcpClient, TcpServer, Udp
from seahold.vessel.settings.address import Address

Opener = Callable[[Address, bool], Connection]

TRANSPORTS: dict[str, Opener] = {
    "serial": SerialPort,
    "udp": Udp,
    "tcp": TcpClient,
    "tcp-listen": TcpServer,
    "file": FollowedFile,
}

_RETRY_S = 0.25  # so that a blip is over before it becomes an alarm
_BYTES_KEPT = 600  # enough to tell one protocol from another


class Port:
    """It never raises. One thread reads, which also opens it; any thread may write."""

    def __init__(self, address: Address, output: bool = False, opener: Opener | None = None) -> None:
        self.address = address
        self.problem = ""
        """Why it is not open, once it has been tried."""
        self.openings = self.bytes_read = 0
        self.latest_bytes = b""
        self._output = output
        self._opener = opener or TRANSPORTS[address.scheme]
        self._connection: Connection | None = None
        self._write_error: OSError | None = None
        self._tried_t = -math.inf
        self._writing = threading.Lock()

    @property
    def is_open(self) -> bool:
        return self._connection is not None

    def read(self, wait_s: float) -> bytes:
        """What has come, as soon as anything has. The first read after opening gives nothing."""
        if self._connection is None:
            if not self._open():
                pause(wait_s)
            return b""
        try:
            if self._write_error:
                raise self._write_error
            data = self._connection.read(wait_s)
        except OSError as error:
            self.problem = causes.lost(self.address, error)
            self.close()
            return b""
        self.bytes_read += len(data)
        self.latest_bytes = (self.latest_bytes + data)[-_BYTES_KEPT:]
        return data

    def write(self, data: bytes) -> bool:
        """False if it was dropped: nothing is kept for later."""
        with self._writing:
            try:
                return self._connection is not None and self._connection.write(data)
            except OSError as error:
                self._write_error = error
                return False

    def close(self) -> None:
        with self._writing:
            connection, self._connection, self._write_error = self._connection, None, None
        if connection is not None:
            with contextlib.suppress(OSError):
                connection.close()

    def _open(self) -> bool:
        if time.monotonic() - self._tried_t < _RETRY_S:
            return False
        try:
            self._connection = self._opener(self.address, self._output)
        except (OSError, termios.error) as error:
            self.problem = causes.not_opened(
                self.address, error if isinstance(error, OSError) else OSError(*error.args)
            )
            return False
        finally:
            self._tried_t = time.monotonic()
        self.problem = ""
        self.openings += 1
        return True
