import queue
import threading
import time

import pytest

from seahold.console import Console, address, new_token, with_free_port
from seahold.signals import Bus, Command, EmergencyStop, Goal, Joystick, ManualThrust, Route, Status, Truth
from seahold.simulation import Scenario
from seahold.simulation.events import Failure
from seahold.simulation.simulator import Simulator
from seahold.stack import build_stack

ORDERS = (Command, EmergencyStop, Goal, Joystick, ManualThrust, Route)


class Boat:
    """The whole stack and a console on a simulated ferry, in a thread that follows the wall clock."""

    def __init__(self, vessel):
        scenario = Scenario.load("hold")
        self.vessel = with_free_port(scenario.fit(vessel.with_values({"console.port": 0})))
        self.token = new_token()
        self.address = address(self.vessel, self.token)
        self.origin = self.address.partition("/#")[0]
        self.t, self.speedup, self.frozen = 0.0, 1, False
        self.orders, self.latest = [], {}
        self._inbox, self._ending = queue.SimpleQueue(), threading.Event()

        self.simulator, self.console = Simulator(self.vessel, scenario), Console(self.vessel, self.token)
        self._bus = Bus([self.simulator, *build_stack(self.vessel).values(), self.console])
        for kind in ORDERS:
            self._bus.listen(kind, lambda order, now: self.orders.append(order))
        for kind in (Status, Truth):
            self._bus.listen(kind, lambda record, now: self.latest.update({type(record): record}))
        while self.t < 60 and (Status not in self.latest or self.status.not_ready):
            self._step()
        self.console.start(self._inbox.put, lambda: self.t)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    @property
    def status(self):
        return self.latest[Status]

    @property
    def truth(self):
        return self.latest[Truth]

    def lose(self, sensor):
        self.simulator.sensors[sensor].failures.append(Failure(t_s=self.t, target=sensor, kind="dropout"))

    def wait_until(self, condition, within_s=30):
        deadline = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < deadline, "it did not happen in time"
            time.sleep(0.02)

    def close(self):
        self._ending.set()
        self._thread.join()
        self.console.stop()

    def _step(self):
        while not self._inbox.empty():
            self._bus.send(self._inbox.get(), self.t)
        self.t += self.vessel.period_s
        self._bus.advance(self.t)

    def _run(self):
        while not self._ending.wait(self.vessel.period_s):
            for _ in range(0 if self.frozen else self.speedup):
                self._step()


@pytest.fixture
def launch(milliampere):
    boats = []

    def launched(**changes):
        boats.append(Boat(milliampere.with_values(changes)))
        return boats[-1]

    yield launched
    for boat in boats:
        boat.close()


@pytest.fixture
def boat(launch):
    return launch()
