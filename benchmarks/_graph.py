"""Starts the real graph in a ROS domain of its own, for the benchmarks and the tests."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil

from seahold.ros.build import ensure_messages

SEAHOLD = (sys.executable, "-m", "seahold")

_DOMAINS = range(70, 100)
_FIRST_START_S = 600.0
"""The first start compiles the kernels."""


@contextmanager
def own_domain() -> Iterator[int]:
    """One that no other test or benchmark on this computer is using."""
    with socket.socket(socket.AF_UNIX) as claim:
        for step in range(len(_DOMAINS)):
            domain = _DOMAINS[(os.getpid() + step) % len(_DOMAINS)]
            try:
                claim.bind(f"\0seahold-test-domain/{domain}")
            except OSError:
                continue
            yield domain
            return
    raise OSError("Every ROS domain for tests is taken.")


class LiveGraph:
    """A command that runs a graph, and a Remote to it. Leaving the context ends them as Ctrl-C would."""

    def __init__(
        self,
        folder: Path,
        *command: object,
        namespace: str = "",
        domain: int | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        ensure_messages()
        from seahold.ros.remote import Remote

        self._held = ExitStack()
        self.domain = self._held.enter_context(own_domain()) if domain is None else domain
        self.environment = os.environ | {"ROS_DOMAIN_ID": str(self.domain), **(environment or {})}
        self.environment["ROS_LOG_DIR"] = str(folder / "log")
        self.folder = folder
        self.remote = self._held.enter_context(Remote(namespace, timeout_s=30.0, domain=self.domain))
        self._heard: dict[tuple[type, str], list[Any]] = {}
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "terminal.txt").open("w") as terminal:
            self.process = psutil.Popen(
                list(map(str, command)),
                env=self.environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=terminal,
                stderr=terminal,
            )
        self._held.callback(self.interrupt)

    @classmethod
    def up(cls, folder: Path, *arguments: object, namespace: str = "", **options: Any) -> "LiveGraph":
        """`seahold up`, with its results in the folder."""
        command = (*SEAHOLD, "up", "--out", folder, "--namespace", namespace, "--set", "console.port=0")
        return cls(folder, *command, *arguments, namespace=namespace, **options)

    def __enter__(self) -> "LiveGraph":
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @property
    def terminal(self) -> str:
        return (self.folder / "terminal.txt").read_text()

    def heard(self, kind: type, sensor: str = "") -> list[Any]:
        """Every record of a kind since the first call. The list goes on growing."""
        if (kind, sensor) not in self._heard:
            self.remote.listen(kind, self._heard.setdefault((kind, sensor), []).append, sensor)
        return self._heard[kind, sensor]

    def messages(self, type_name: str, topic: str) -> list[Any]:
        """The same for the messages on any topic."""
        from seahold.ros.runtime import wire

        heard: list[Any] = []
        kind = wire.message_class(type_name)
        self.remote.node.create_subscription(kind, topic, lambda each: heard.append(each), wire.SENSOR_DATA)  # noqa: PLW0108
        return heard

    def publisher(
        self, type_name: str, topic: str, listeners: int = 1, best_effort: bool = False
    ) -> tuple[Any, Callable[[Any], None]]:
        """A blank message and the function that publishes it, once the topic's listeners have found it."""
        from seahold.ros.runtime import wire

        node, kind = self.remote.node, wire.message_class(type_name)
        publisher = node.create_publisher(kind, topic, wire.SENSOR_DATA if best_effort else wire.ORDERS)
        self.wait(lambda: publisher.get_subscription_count() >= listeners)
        time.sleep(0.3)  # a listener learns of the match a moment after the publisher
        return kind(), publisher.publish

    def wait(self, condition: Callable[[], Any], seconds: float = 30.0) -> Any:
        """Gives what the condition gives, once that is true."""
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            if time.monotonic() > deadline or self.process.poll() is not None:
                raise AssertionError(f"It did not come about. The terminal says:\n{self.terminal[-4000:]}")
            time.sleep(0.02)
        return found

    def started(self, kind: type) -> list[Any]:
        """Waits for the first record of a kind."""
        return self.wait(lambda: self.heard(kind), _FIRST_START_S)

    def nodes(self) -> dict[str, psutil.Process]:
        """The process of each node that is alive. Some nodes share one."""
        found = {}
        for child in self.process.children():
            try:
                words = " ".join(child.cmdline()).partition(" --ros-args")[0].split()
            except psutil.Error:
                continue
            if words[:2] == ["seahold", "node"]:
                found |= {word.rpartition("/")[2]: child for word in words[2:]}
            elif any(word.endswith("/node") for word in words):  # from a launch file
                found |= dict.fromkeys(words[-1].split("+"), child)
        return found

    def processes(self) -> dict[str, psutil.Process]:
        """Each process once, by the name of its last node."""
        return {
            name: process for process, name in {each: name for name, each in self.nodes().items()}.items()
        }

    def seahold(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Runs another command in the graph's domain."""
        command = [*SEAHOLD, *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=120, check=False
        )

    def interrupt(self) -> int:
        """Gives the exit status."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(90)
        except psutil.TimeoutExpired:
            self.process.kill()
            raise
