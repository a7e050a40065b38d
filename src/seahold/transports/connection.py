"""What every transport does while it is open."""

import fcntl
import math
import os
import select
import sys
import termios

READ_BYTES = 1 << 16
_MOST_QUEUED = 3  # orders: 0.3 s at the slowest control rate
_UART_BYTES = 128  # what a USB adapter may hold although the line keeps up


class Connection:
    """Any method raises OSError once the other end has gone. None waits longer than it is told to."""

    def fileno(self) -> int:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def read(self, wait_s: float) -> bytes:
        if not ready([self.fileno()], wait_s):
            return b""
        try:
            data = os.read(self.fileno(), READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the other end closed it")
        return data

    def write(self, data: bytes) -> bool:
        return write_unless_backed_up(self.fileno(), data)


def ready(descriptors: list[int], wait_s: float) -> list[int]:
    """Those that can be read, or have failed."""
    poller = select.poll()
    for descriptor in descriptors:
        poller.register(descriptor, select.POLLIN)
    return [descriptor for descriptor, _ in poller.poll(math.ceil(1000 * wait_s))]


def write_unless_backed_up(descriptor: int, data: bytes) -> bool:
    """An order that waited in a queue would be obeyed when it is stale, so it is better dropped."""
    waiting = int.from_bytes(fcntl.ioctl(descriptor, termios.TIOCOUTQ, bytes(4)), sys.byteorder)
    try:
        return waiting <= max(_MOST_QUEUED * len(data), _UART_BYTES) and os.write(descriptor, data) == len(
            data
        )
    except BlockingIOError:
        return False
