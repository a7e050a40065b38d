"""Waits for a signal, with a timeout that holds whatever happens to the process or the clock."""

import ctypes
import os
import select
import signal
from collections.abc import Collection


def await_signal(blocked: Collection[int], seconds: float) -> int | None:
    """The signal that came in time. signal.sigtimedwait can invent one, if the process is stopped meanwhile."""
    mask = (ctypes.c_uint64 * 16)(sum(1 << (number - 1) for number in blocked))
    descriptor = ctypes.CDLL(None).signalfd(-1, mask, os.O_CLOEXEC)
    try:
        select.select([descriptor], (), (), seconds)
    finally:
        os.close(descriptor)
    received = signal.sigtimedwait(blocked, 0)
    return received.si_signo if received else None
