"""Why a port cannot be used, in words that say what to do."""

import errno
import os
import socket
from pathlib import Path

from seahold.vessel.settings.address import Address

_IN_USE = "Another program has it open. Is Seahold already running?"
_NO_ROUTE = "There is no route to it. Check the cable and this computer's own address."
_ADVICE = {
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
    errno.EADDRINUSE: _IN_USE,
    errno.EADDRNOTAVAIL: "That is not an address of this computer. To hear any sender, listen on 0.0.0.0.",
    errno.ECONNREFUSED: "Nothing listens there. Check the port number, and that the device is a TCP server.",
    errno.ENETUNREACH: _NO_ROUTE,
    errno.EHOSTUNREACH: _NO_ROUTE,
}


def not_opened(address: Address, error: OSError) -> str:
    return f"{address.place} cannot be opened. {_advice(address, error)}"


def lost(address: Address, error: OSError) -> str:
    return f"{address.place} was lost: {_plain(error)}. Check the cable and the device's power."


def _advice(address: Address, error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return "Its host name is unknown."
    if isinstance(error, TimeoutError):
        return "It does not answer. Check the cable, the address and the device's power."
    if error.errno == errno.ENOENT:
        return f"It does not exist. {_serial_ports() if address.scheme == 'serial' else 'Check the path.'}"
    if error.errno in (errno.EACCES, errno.EPERM):
        way_out = " Add this user to the port's group, usually dialout, and log in again."
        return f"Permission is denied.{way_out if address.scheme == 'serial' else ''}"
    if error.errno == errno.ENODEV and address.scheme == "udp":
        return "No network carries that group. Name this computer's address with ?interface=."
    cause = _plain(error)
    return _ADVICE.get(error.errno or 0) or f"{cause[:1].upper()}{cause[1:]}."


def _plain(error: OSError) -> str:
    return os.strerror(error.errno).lower() if error.errno else str(error)


def _serial_ports() -> str:
    devices = Path("/dev")
    found = sorted(devices.glob("serial/by-id/*")) or sorted(devices.glob("tty[UA][SC][BM]*"))
    return f"Is it plugged in? This computer has {', '.join(map(str, found)) or 'no USB serial port'}."
