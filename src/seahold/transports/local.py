"""Serial ports, pseudo-terminals and files."""

import contextlib
import os
import tty
from pathlib import Path

import serial

from seahold.pause import pause
from seahold.transports.connection import Connection
from seahold.vessel.settings.address import Address

BITS_A_BYTE = 10
"""With the start bit and the stop bit."""


class SerialPort(Connection):
    """Eight data bits, no parity, one stop bit. It is locked, since two readers would each get half."""

    def __init__(self, address: Address, output: bool) -> None:
        try:
            self._serial = serial.Serial(address.path, address.baud, timeout=0, exclusive=True)
        except ValueError as error:
            raise OSError(f"it cannot run at {address.baud} baud") from error
        except serial.SerialException as error:
            raise error if error.errno else OSError("it is not a serial port") from None
        # USB adapters otherwise hold bytes back for 16 ms.
        with contextlib.suppress(ValueError, OSError, NotImplementedError):
            self._serial.set_low_latency_mode(True)

    def fileno(self) -> int:
        return self._serial.fileno()

    def close(self) -> None:
        self._serial.close()


class PseudoTerminal(Connection):
    """The device's end of a serial line. The other end appears as a link at the address's path."""

    def __init__(self, address: Address, output: bool) -> None:
        self._link = Path(address.path)
        self._link.parent.mkdir(parents=True, exist_ok=True)
        if self._link.is_symlink():
            self._link.unlink()
        self._near, self._far = os.openpty()
        try:
            tty.setraw(self._far)
            os.set_blocking(self._near, False)
            self._link.symlink_to(os.ttyname(self._far))
        except OSError:
            self._close_both_ends()
            raise

    def fileno(self) -> int:
        return self._near

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        self._close_both_ends()

    def _close_both_ends(self) -> None:
        os.close(self._near)
        os.close(self._far)


class FollowedFile(Connection):
    """A file or a named pipe, read no faster than a serial line would bring it, and followed as it grows."""

    _STEP_S = 0.01

    def __init__(self, address: Address, output: bool) -> None:
        self._path = Path(address.path)
        self._descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
        self._bytes_a_step = max(1, round(address.baud / BITS_A_BYTE * self._STEP_S))

    def read(self, wait_s: float) -> bytes:
        pause(min(wait_s, self._STEP_S))
        with contextlib.suppress(BlockingIOError):
            if data := os.read(self._descriptor, self._bytes_a_step):
                return data
        if self._was_replaced():
            raise OSError("the file was replaced")
        return b""

    def write(self, data: bytes) -> bool:
        return False

    def close(self) -> None:
        os.close(self._descriptor)

    def _was_replaced(self) -> bool:
        now = self._path.stat()
        if not os.path.samestat(now, os.fstat(self._descriptor)):
            return True
        return self._path.is_file() and now.st_size < os.lseek(self._descriptor, 0, os.SEEK_CUR)
