"""Has the kernel end a process that has frozen, or whose parent has gone. Linux only."""

import ctypes
import signal
import time

_SIGEV_SIGNAL = 0
_PR_SET_PDEATHSIG = 1


class _SignalEvent(ctypes.Structure):
    _fields_ = (
        ("value", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("unused", ctypes.c_int * 14),
    )


class KernelWatchdog:
    """A kernel timer that sends SIGKILL, which ends even a process that is stopped or stuck in compiled code.

    It needs no watcher, so a frozen node is restarted by whatever restarts a dead one.
    """

    def __init__(self) -> None:
        self._timers = ctypes.PyDLL("librt.so.1", use_errno=True)
        self._timer = ctypes.c_void_p()
        event = _SignalEvent(signal=signal.SIGKILL, notify=_SIGEV_SIGNAL)
        if self._timers.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(self._timer)):
            raise OSError(ctypes.get_errno(), "No timer could be made for the watchdog")

    def allow(self, seconds: float) -> None:
        """The process dies after this long, unless it calls again. Zero switches it off."""
        interval_and_expiry = (ctypes.c_long * 4)(0, 0, int(seconds), int(seconds % 1 * 1e9))
        self._timers.timer_settime(self._timer, 0, interval_and_expiry, None)


def end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
