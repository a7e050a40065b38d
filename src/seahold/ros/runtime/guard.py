"""Runs a node's callbacks one at a time, whichever thread they come from, and survives those that raise."""

import math
import threading
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any

_LOG_EVERY_S = 10.0  # slow enough to read
_LOCK_TIMEOUT_S = 0.2  # two control cycles: a callback that takes longer hangs
_NOTHING = object()


class CallbackGuard:
    def __init__(self, log: Callable[[str], Any]) -> None:
        self._log = log
        self._lock = threading.RLock()
        self._closed = False
        self._logged_t: dict[str, float] = {}

    def __call__(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        # rclpy reads from the signature whether a callback wants the message's metadata too.
        def guarded(argument: Any = _NOTHING) -> Any:
            with self._lock:
                if self._closed:
                    return None
                try:
                    return callback() if argument is _NOTHING else callback(argument)
                except Exception as error:
                    self.log_throttled(type(error).__name__, traceback.format_exc())

        return guarded

    def log_throttled(self, key: str, text: str) -> None:
        """Logs an error, but the same kind only now and then."""
        if time.monotonic() - self._logged_t.get(key, -math.inf) > _LOG_EVERY_S:
            self._logged_t[key] = time.monotonic()
            # rclpy's logger searches every module for its caller, and a terminal can block.
            threading.Thread(target=lambda: self._log(text), name="log", daemon=True).start()

    def run_regardless(self, callbacks: Iterable[Callable[[], Any]]) -> None:
        """Runs them all, even if another callback hangs: that must not keep the thrusters from stopping."""
        locked = self._lock.acquire(timeout=_LOCK_TIMEOUT_S)
        try:
            self._try_each(callbacks)
        finally:
            if locked:
                self._lock.release()

    def close(self, exits: Iterable[Callable[[], Any]]) -> None:
        """No callback runs after this. The exits run unlocked, as they may wait for a thread that wants the lock."""
        self.run_regardless([lambda: setattr(self, "_closed", True)])
        self._try_each(exits)

    def _try_each(self, callbacks: Iterable[Callable[[], Any]]) -> None:
        for callback in callbacks:
            try:
                callback()
            except Exception:
                self._log(traceback.format_exc())
