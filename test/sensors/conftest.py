"""Bytes are built here from the protocols' rules, not by Seahold's encoders."""

import struct
from types import SimpleNamespace

import pytest


def _frame(payload, message=0x36):
    length = bytes([len(payload)]) if len(payload) < 255 else b"\xff" + struct.pack(">H", len(payload))
    summed = bytes([0xFF, message]) + length + payload
    return b"\xfa" + summed + bytes([(256 - sum(summed)) % 256])


def _item(identifier, layout, *values):
    data = struct.pack(">" + layout, *values)
    return struct.pack(">HB", identifier, len(data)) + data


def _packet(counter=None, ticks=None, acc=(0, 0, 9.8125), gyro=(0, 0, 0), more=b""):
    items = [
        b"" if counter is None else _item(0x1020, "H", counter % 65536),
        b"" if ticks is None else _item(0x1060, "I", ticks),
        b"" if acc is None else _item(0x4020, "3f", *acc),
        b"" if gyro is None else _item(0x8020, "3f", *gyro),
    ]
    return _frame(b"".join(items) + more)


@pytest.fixture(scope="session")
def xbus():
    return SimpleNamespace(frame=_frame, item=_item, packet=_packet)
