"""Writes the files that put a vessel into Gazebo."""

import math
from pathlib import Path

from seahold.gazebo.body import Body
from seahold.gazebo.markup import document, element, leaf, marked
from seahold.gazebo.model import model
from seahold.gazebo.topics import Topics, bridge_file
from seahold.gazebo.urdf import urdf
from seahold.gazebo.world import world
from seahold.geometry.arrays import Vector
from seahold.messages import FrameNames
from seahold.messages.topics import topic_word
from seahold.reports.folder import write_whole
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"
FILES = (WORLD_FILE, BRIDGE_FILE, "model/model.sdf", "model/model.config", "vessel.urdf")

# The newest that Debian 12's sdformat reads. Gazebo converts it on loading.
_SDF_VERSION = "1.9"
SIMULATED_SENSORS = ("imu", "gnss", "heading")
_BEYOND_GAZEBO: tuple[str, ...] = ("plant", "wind", "waves", "load_changes", "load_swing", "faults")
_BEYOND_GAZEBO += ("wakes", "wind_heel_deg", "heel_changes", "thruster_flaws")


def export(vessel: Vessel, scenario: Scenario, out: Path, namespace: str = "", speed: float = 1.0) -> None:
    """Writes FILES into `out`, or none of them if the vessel or the scenario is refused."""
    _check(vessel, scenario)
    topics, real = Topics.of(namespace), scenario.real(vessel)
    body = Body(real.required_hull(), scenario.model_scale)
    boat = model(real, topics, body, _current_enu(scenario))
    sea = world(vessel, scenario, topics, body, boat, speed)
    listing = element("model", marked(leaf("sdf", "model.sdf"), version=_SDF_VERSION), name=topics.model)
    texts = (
        document(marked("sdf", sea, version=_SDF_VERSION)),
        bridge_file(real, topics),
        document(marked("sdf", boat, version=_SDF_VERSION)),
        document(listing),
        urdf(vessel, FrameNames(namespace.strip("/"))),
    )
    for name, text in zip(FILES, texts, strict=True):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        write_whole(out / name, text)


def fit_to_gazebo(vessel: Vessel) -> Vessel:
    """As the stack must see it there: in the world's place, with no late sample and no sensor that Gazebo lacks."""
    changes = [
        f"sensors.{name}.delay_s=0" if sensor.type in SIMULATED_SENSORS else f"sensors.{name}=null"
        for name, sensor in vessel.sensors.items()
        if sensor.delay_s or sensor.type not in SIMULATED_SENSORS
    ]
    return Scenario().fit(vessel.with_settings(changes))


def _check(vessel: Vessel, scenario: Scenario) -> None:
    for key in _BEYOND_GAZEBO:
        if getattr(scenario, key):
            raise scenario.refusal(key, "cannot be simulated in Gazebo. Leave it out, or use `seahold sim`.")
    for section, parts in (("thrusters", vessel.thrusters), ("sensors", vessel.sensors)):
        for name in parts:
            if name != topic_word(name) and sum(topic_word(other) == topic_word(name) for other in parts) > 1:
                raise vessel.refusal(
                    f"{section}.{name}", "would share its topics, where - becomes _. Rename it."
                )


def _current_enu(scenario: Scenario) -> Vector:
    if scenario.current is None:
        return 0.0, 0.0, 0.0
    speed, source = scenario.current.speed_mps, math.radians(scenario.current.from_deg)
    return -speed * math.sin(source), -speed * math.cos(source), 0.0
