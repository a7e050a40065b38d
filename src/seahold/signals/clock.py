"""Time for watchdogs."""

import math


class WatchdogClock:
    """Seconds since the start. It stands still while the host's clock is set back."""

    def __init__(self, longest_step_s: float = math.inf) -> None:
        """A step counts as `longest_step_s` at most, so that a block that was held up blames no others."""
        self.t = 0.0
        self._longest_step_s = longest_step_s
        self._now = math.nan

    def read(self, now: float) -> float:
        step = now - self._now
        if step > 0:
            self.t += min(step, self._longest_step_s)
        self._now = now
        return self.t
