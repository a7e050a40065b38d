"""UDP and TCP."""

import contextlib
import errno
import ipaddress
import math
import socket
import time
from collections.abc import Iterator
from functools import reduce
from operator import xor
from typing import Any

from seahold.transports.connection import READ_BYTES, Connection, ready, write_unless_backed_up
from seahold.vessel.settings.address import Address

_CONNECT_S = 1.0  # a device on the vessel's own network answers in milliseconds
_DEAD_PEER_S = 2  # two keep-alive probes, at the shortest interval that Linux allows
_HUNG_DEVICE_S = 10.0  # twice the interval of the slowest instruments
_REFUSED_HERE_S = 0.3  # this computer refuses every datagram
_REFUSED_ELSEWHERE_S = 3.5  # a host that is off is found out every 3 s, by ARP
_RECEIVE_ERRORS = {socket.AF_INET: (socket.IPPROTO_IP, 11), socket.AF_INET6: (socket.IPPROTO_IPV6, 25)}
_MOST_CLIENTS = 8  # more plotters than a bridge has
_FILE_TRANSFERS = (b"RaUdP\0", b"RpUdP\0", b"RrUdP\0")
"""IEC 61162-450 datagrams that hold no sentences."""


class Udp(Connection):
    """A source listens at the address and answers whoever spoke last. An output sends to the address."""

    def __init__(self, address: Address, output: bool) -> None:
        family, _, _, _, place = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)[0]
        self._output = output
        self._source_id = address.source_id if output else ""
        self._peer: Any = place if output else None
        host = ipaddress.ip_address(place[0])
        with _closed_on_failure(socket.socket(family, socket.SOCK_DGRAM)) as self._socket:
            if host.is_multicast:
                self._join(str(host), address)
            elif output:
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                self._socket.bind((str(host) if host.is_loopback else "", address.listen))
            else:
                # Not shared: a second listener would take the datagrams from a running vessel.
                self._socket.bind(place)
            self._socket.setblocking(False)

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self, wait_s: float) -> bytes:
        if not ready([self.fileno()], wait_s):
            return b""
        try:
            data, sender = self._socket.recvfrom(READ_BYTES)
        except BlockingIOError:
            return b""
        if not self._output:
            self._peer = sender
        return b"" if data.startswith(_FILE_TRANSFERS) else data

    def write(self, data: bytes) -> bool:
        data = _as_datagram(data, self._source_id) if self._source_id else data
        try:
            return self._peer is not None and self._socket.sendto(data, self._peer) == len(data)
        except BlockingIOError:
            return False

    def close(self) -> None:
        self._socket.close()

    def _join(self, group: str, address: Address) -> None:
        if self._socket.family != socket.AF_INET:
            raise OSError("multicast works over IPv4 only")
        interface = socket.inet_aton(address.interface or "0.0.0.0")
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
        if port := address.listen if self._output else address.port:
            self._socket.bind((group, port))
            self._socket.setsockopt(
                socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(group) + interface
            )


class WatchedUdp(Udp):
    """An output that notices when nothing listens, by the ICMP errors that come back. It goes on sending."""

    def __init__(self, address: Address, output: bool) -> None:
        super().__init__(address, output)
        self._refused_t = -math.inf
        here = self._peer and ipaddress.ip_address(self._peer[0]).is_loopback
        self._refused_for_s = _REFUSED_HERE_S if here else _REFUSED_ELSEWHERE_S
        self._socket.setsockopt(*_RECEIVE_ERRORS[self._socket.family], 1)

    def read(self, wait_s: float) -> bytes:
        try:
            return super().read(wait_s)
        except OSError as error:
            self._note(error)
            return b""

    def write(self, data: bytes) -> bool:
        for _ in range(2):  # the error may be that of the datagram before
            try:
                return super().write(data) and time.monotonic() - self._refused_t > self._refused_for_s
            except OSError as error:
                self._note(error)
        return False

    def _note(self, error: OSError) -> None:
        if error.errno not in (errno.ECONNREFUSED, errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENOBUFS):
            raise error
        if error.errno != errno.ENOBUFS:
            self._refused_t = time.monotonic()
        with contextlib.suppress(BlockingIOError):
            while True:
                self._socket.recv(1, socket.MSG_ERRQUEUE)


class TcpClient(Connection):
    def __init__(self, address: Address, output: bool) -> None:
        self._socket = _with_keepalive(socket.create_connection((address.host, address.port), _CONNECT_S))
        self._output = output
        self._received_t = time.monotonic()

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self, wait_s: float) -> bytes:
        if data := super().read(wait_s):
            self._received_t = time.monotonic()
        elif not self._output and time.monotonic() - self._received_t > _HUNG_DEVICE_S:
            raise TimeoutError(f"nothing came for {_HUNG_DEVICE_S:.0f} s")
        return data

    def close(self) -> None:
        self._socket.close()


class TcpServer(Connection):
    """It writes to every client. A newcomer beyond the limit displaces the oldest."""

    def __init__(self, address: Address, output: bool) -> None:
        family, _, _, _, place = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)[0]
        self._server = socket.create_server(place, family=family)
        self._server.setblocking(False)
        self._clients: dict[int, socket.socket] = {}

    def read(self, wait_s: float) -> bytes:
        data = b""
        for descriptor in ready([*self._clients, self._server.fileno()], wait_s):
            if descriptor == self._server.fileno():
                self._accept()
            else:
                data += self._from_client(descriptor)
        return data

    def write(self, data: bytes) -> bool:
        sent = False
        for client in list(self._clients.values()):
            with contextlib.suppress(OSError, ValueError):  # reading finds that it has gone
                sent |= write_unless_backed_up(client.fileno(), data)
        return sent

    def close(self) -> None:
        for each in (*self._clients.values(), self._server):
            each.close()

    def _accept(self) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            client = _with_keepalive(self._server.accept()[0])
            self._clients[client.fileno()] = client
        if len(self._clients) > _MOST_CLIENTS:
            self._clients.pop(next(iter(self._clients))).close()

    def _from_client(self, descriptor: int) -> bytes:
        if descriptor not in self._clients:
            return b""
        try:
            if data := self._clients[descriptor].recv(READ_BYTES):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._clients.pop(descriptor).close()
        return b""


def _as_datagram(sentences: bytes, source_id: str) -> bytes:
    """IEC 61162-450: a header, and a tag block that names the sender before each sentence."""
    tag = f"s:{source_id}".encode("ascii")
    block = b"\\%b*%02X\\" % (tag, reduce(xor, tag))
    return b"UdPbC\0" + b"".join(block + line for line in sentences.splitlines(keepends=True))


def _with_keepalive(connection: socket.socket) -> socket.socket:
    """A pulled cable sends no word, so the kernel is told to probe for it."""
    with _closed_on_failure(connection):
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option in (socket.TCP_NODELAY, socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL):
            connection.setsockopt(socket.IPPROTO_TCP, option, 1)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * _DEAD_PEER_S)
    return connection


@contextlib.contextmanager
def _closed_on_failure(opened: socket.socket) -> Iterator[socket.socket]:
    try:
        yield opened
    except OSError:
        opened.close()
        raise
