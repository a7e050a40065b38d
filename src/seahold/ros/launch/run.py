"""One run of the graph: what was asked for, and the private folder through which its processes share it."""

import json
import shutil
import tempfile
import time
import uuid
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from seahold.reports.folder import write_whole
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.ros.launch.graph import NodeSpec
    from seahold.simulation import Scenario

World = Literal["hardware", "simulator", "replay", "gazebo", "vrx"]


@dataclass(frozen=True)
class Plan:
    """All that decides the graph, besides the vessel file and the scenario."""

    world: World = "hardware"
    """Where the samples come from, and where the thrust goes."""
    namespace: str = ""
    out: str = ""
    title: str = "Voyage"
    duration_s: float | None = None
    """Default: it runs until it is stopped."""
    one_process: bool = False
    only: tuple[str, ...] = ()
    """The nodes that run on this computer, where it is not all of them."""
    outside_clock: bool = False
    """Another program gives the time on /clock."""
    seed: int = 0
    ideal_thrusters: bool = False
    inputs: tuple[str, ...] = ()
    """The recording to replay."""
    topics: tuple[str, ...] = ()
    speed: float = 1.0
    loop: bool = False
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    clock_offset_s: float = field(default_factory=lambda: time.time() - time.monotonic())
    """UNIX time less monotonic time at the start, so that a restarted node keeps the time of the others."""

    @property
    def use_sim_time(self) -> bool:
        return self.outside_clock or self.world in ("replay", "gazebo", "vrx")

    @property
    def reality(self) -> str:
        """As Progress.world has it. No real vessel takes its time from another program."""
        if self.world == "replay":
            return "replayed"
        return "real" if self.world == "hardware" and not self.outside_clock else "simulated"

    @property
    def clock_topic(self) -> str:
        """Gazebo's own clock is too quick for a dozen nodes, so its adapter passes on a thinned one."""
        if self.outside_clock:
            return "/clock"
        return self.topic("clock" if self.world == "replay" else "thinned_clock")

    def hides_thrust(self, vessel: Vessel) -> bool:
        return self.world != "hardware" and not vessel.ros.simulated_thrust_topics

    def topic(self, name: str) -> str:
        """The full name of one within the vessel's namespace."""
        return name if name.startswith("/") else f"/{self.namespace}/{name}".replace("//", "/")


class GraphRun:
    """Only the user can read the folder. It holds the console's token, which no command line may show."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    def new(cls) -> "GraphRun":
        return cls(Path(tempfile.mkdtemp(prefix="seahold-")))

    def settle(self, plan: Plan, vessel: Vessel, scenario: "Scenario | None") -> None:
        self.keep("plan", asdict(plan))
        self.keep("vessel", vessel.to_yaml())
        self.keep("scenario", scenario and scenario.to_yaml())

    @cached_property
    def plan(self) -> Plan:
        kept = self.kept("plan").items()
        return Plan(**{key: tuple(value) if isinstance(value, list) else value for key, value in kept})  # type: ignore[arg-type]

    @cached_property
    def vessel(self) -> Vessel:
        return Vessel.from_yaml(self.kept("vessel"), "the vessel file")

    @cached_property
    def scenario(self) -> "Scenario | None":
        if not (text := self.kept("scenario")):
            return None
        from seahold.simulation import Scenario

        return Scenario.from_yaml(text, "the scenario")

    @cached_property
    def processes(self) -> "dict[str, list[NodeSpec]]":
        from seahold.ros.launch.graph import processes

        return processes(self.plan, self.vessel)

    @property
    def out(self) -> Path:
        return Path(self.plan.out)

    def keep(self, name: str, value: Any) -> None:
        """Puts a value where the other processes, and this one's successor, can find it."""
        write_whole(self.folder / f"{name}.json", json.dumps(value))

    def kept(self, name: str, default: Any = None) -> Any:
        try:
            return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))
        except FileNotFoundError:
            return default

    def mark(self, event: str) -> None:
        """Notes that something has happened, in an empty file, which even a full disk takes."""
        (self.folder / event).touch()

    def marked(self, event: str) -> bool:
        return (self.folder / event).exists()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
