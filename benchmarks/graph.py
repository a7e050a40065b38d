"""The ROS 2 graph

`seahold up` runs milliAmpere as on the boat, with a 100 Hz IMU, the console and the flight recorder. The
benchmark plays the instruments and the thrusters on pseudo-terminals and loopback ports, so the simulator is in
no CPU figure. Latency is from just before an IMU frame is written until another process, the recorder, has a
`navigation/state` that holds it. The bare node takes the navigation node's place in a second graph, which runs at
the same time.
"""

import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from mcap.reader import make_reader

from benchmarks._graph import LiveGraph
from benchmarks.figure import Figure
from seahold.messages import TOPICS, seconds
from seahold.messages.cdr import typestore
from seahold.ros.launch.graph import nodes
from seahold.ros.launch.run import Plan
from seahold.signals import Action, Command, ImuBatch, ImuSample, Motion, State, Status, ThrusterOutput
from seahold.simulation import Scenario
from seahold.simulation.sensors.instruments import Instruments, wired
from seahold.vessel import Vessel

_VESSEL = Vessel.load("milliampere")
_SCENARIO = Scenario(load_ned=(150.0, 100.0, 20.0))
_SETTLING_S = 3.0


@dataclass
class _Running:
    processes: dict[str, psutil.Process]
    written: dict[tuple[np.float32, ...], float]
    """The time at which each IMU frame was made, by the accelerations in it."""

    def memory_mb(self) -> float:
        return sum(each.memory_full_info().pss for each in self.processes.values()) / 1e6


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _beside_a_bare_node(Path(folder))
        with _running(Path(folder, "small"), "--one-process") as small:
            yield Figure(
                "CPU with `--one-process`", sum(_shares(small.processes, 15).values()), "cores", at_most=1
            )
            yield Figure("Memory with `--one-process`", small.memory_mb(), "MB", at_most=350)
        with _running(Path(folder, "apart"), "--set=ros.process_per_node=true") as apart:
            yield Figure("Memory with `ros.process_per_node`", apart.memory_mb(), "MB")


def _beside_a_bare_node(folder: Path) -> Iterator[Figure]:
    with _running(folder / "ours") as ours:
        start = time.time()
        cpu, memory_mb = _shares(ours.processes, 30), ours.memory_mb()
        end = time.time()
        with _running(folder / "bare", bare=True) as bare:
            pair = _shares({"ours": ours.processes["navigation"], "bare": bare.processes["bare"]}, 30)
    latency_ms, jitter_ms = _timing(folder / "ours" / "run.mcap", ours.written, start, end)
    yield Figure("IMU bytes to published state, median", np.median(latency_ms), "ms")
    yield Figure("The same, 99th percentile", np.percentile(latency_ms, 99), "ms", at_most=10)
    yield Figure("Jitter of the thrust orders' period, 99th percentile", np.percentile(jitter_ms, 99), "ms")
    yield Figure("CPU of the whole graph", sum(cpu.values()), "cores", at_most=0.5)
    yield Figure("CPU of the navigation node", cpu["navigation"], "cores")
    yield Figure("The same over a bare rclpy node's", pair["ours"] / pair["bare"], "times", at_most=1.5)
    yield Figure("Memory of the whole graph (proportional set size)", memory_mb, "MB", at_most=350)


def _shares(measured: dict[str, psutil.Process], duration_s: float) -> dict[str, float]:
    """Each process's share of one core."""
    before = {name: sum(each.cpu_times()[:2]) for name, each in measured.items()}
    time.sleep(duration_s)
    return {name: (sum(each.cpu_times()[:2]) - before[name]) / duration_s for name, each in measured.items()}


@contextmanager
def _running(folder: Path, *arguments: str, bare: bool = False) -> Iterator[_Running]:
    folder.mkdir()
    vessel = wired(_SCENARIO.fit(_VESSEL), folder)
    (folder / "vessel.yaml").write_text(vessel.to_yaml())
    if bare:
        arguments = tuple(
            f"--node={each.name}" for each in nodes(Plan(), vessel) if each.name != "navigation"
        )
    with ExitStack() as held:
        written = held.enter_context(_instruments(vessel))
        graph = held.enter_context(LiveGraph.up(folder, "--vessel", folder / "vessel.yaml", *arguments))
        graph.started(Status)
        running = graph.processes() | {"up": graph.process}
        if bare:
            command = [sys.executable, "-m", "benchmarks._bare_node"]
            running["bare"] = psutil.Popen(command, env=graph.environment, cwd=Path(__file__).parents[1])
            held.callback(running["bare"].wait)
            held.callback(running["bare"].terminate)
            graph.started(Motion)
        else:
            graph.wait(lambda: graph.remote.order(Command(0.0, Action.ARM)).accepted)
        time.sleep(_SETTLING_S)
        try:
            yield _Running(running, written)
        except psutil.NoSuchProcess as error:
            raise RuntimeError(f"A node has died. The terminal says:\n{graph.terminal[-3000:]}") from error


@contextmanager
def _instruments(vessel: Vessel) -> Iterator[dict[tuple[np.float32, ...], float]]:
    instruments, written, done = Instruments(vessel, _SCENARIO), {}, threading.Event()
    simulate = instruments.simulator.tick

    def noting(now: float) -> list:
        records = list(simulate(now))
        for batch in (record for record in records if isinstance(record, ImuBatch)):
            written.update({tuple(np.abs(row[1:4]).astype(np.float32)): time.time() for row in batch.rows})
        return records

    def play() -> None:
        while not done.wait(-time.time() % instruments.period_s):
            instruments.tick(time.time())

    instruments.simulator.tick = noting
    thread = threading.Thread(target=play)
    thread.start()
    try:
        yield written
    finally:
        done.set()
        thread.join()
        instruments.close()


def _timing(path: Path, written: dict, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """The latency of each IMU sample and the error of each control period, in milliseconds."""
    samples, states, orders = (_recorded(path, kind) for kind in (ImuSample, State, ThrusterOutput))
    received = np.array([t for t, _ in states])
    reached = np.maximum.accumulate([seconds(message.header.stamp) for _, message in states])
    latencies = []
    for t, message in samples:
        sample = TOPICS[ImuSample].read(message, "imu")
        if start < t < end - 1:
            made = written[tuple(np.abs(sample.acc).astype(np.float32))]
            first = max(np.searchsorted(reached, sample.t - 1e-6), np.searchsorted(received, made))
            latencies.append(received[first] - made)
    sent = [seconds(message.header.stamp) for t, message in orders if start < t < end]
    return 1e3 * np.array(latencies), 1e3 * np.abs(np.diff(sent) - _VESSEL.period_s)


def _recorded(path: Path, kind: type) -> list:
    topic = TOPICS[kind]
    with path.open("rb") as file:
        return [
            (message.log_time * 1e-9, typestore().deserialize_cdr(message.data, topic.type_name))
            for _, _, message in make_reader(file).iter_messages([f"/{topic.name('imu')}"])
        ]
