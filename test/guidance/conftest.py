import numpy as np
import pytest

from seahold.guidance.block import Guidance
from seahold.signals import Mode, Motion, Task


class PerfectVessel:
    """Drives the guidance block with a vessel that is always exactly where it was asked to be."""

    def __init__(self, vessel, pose=(0.0, 0.0, 0.0), velocity_body=(0.0, 0.0, 0.0)):
        self._handlers = Guidance(vessel).subscribes()
        self.t = 1.8e9
        self._tasks = 0
        self.latest = self.measure(pose, velocity_body)

    def tell(self, record):
        return self._handlers[type(record)](record, self.t)

    def measure(self, pose, velocity_body=(0.0, 0.0, 0.0), **more):
        self.t += 0.1
        self.latest = self.tell(
            Motion(self.t, np.array(pose, float), np.array(velocity_body, float), **more)
        )[0]
        return self.latest

    def begin(self, mode=Mode.HOLD, **details):
        self._tasks += 1
        arrays = {key: value if key == "trial" else np.array(value, float) for key, value in details.items()}
        self.tell(Task(self.t, self._tasks, mode, **arrays))

    def sail(self, seconds, each_cycle=lambda: None):
        """Poses, velocities and accelerations, until the time is up or the task is finished."""
        self.references = []
        for _ in range(round(10 * seconds)):
            each_cycle()
            self.references.append(self.measure(self.latest.pose, self.latest.velocity_body))
            if self.latest.finished:
                break
        rows = np.array([(one.pose, one.velocity_ned, one.acceleration_ned) for one in self.references])
        return rows.transpose(1, 0, 2)


@pytest.fixture(scope="session")
def launch(milliampere):
    def launched(*settings, **start):
        return PerfectVessel(milliampere.with_settings(settings) if settings else milliampere, **start)

    return launched
