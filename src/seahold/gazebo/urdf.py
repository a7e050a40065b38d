"""The vessel as a URDF: the hull, and a fixed frame for each sensor and thruster."""

from xml.etree.ElementTree import Element

from seahold.gazebo.markup import document, marked
from seahold.gazebo.shapes import Box, Placement, hull_boxes, placement, sensor_box, thruster_box
from seahold.messages import FrameNames
from seahold.vessel import Vessel


def mounts(vessel: Vessel, frames: FrameNames) -> dict[str, Placement]:
    """Where each sensor and thruster sits in `base_link`, by the name of its frame."""
    parts = (*vessel.sensors.items(), *vessel.thrusters.items())
    # A part named base would be the hull's own frame, which cannot hang from itself.
    return {frames.link(name): placement(part) for name, part in parts if frames.link(name) != frames.base}


def urdf(vessel: Vessel, frames: FrameNames) -> str:
    hull = vessel.required_hull()
    pods = set(map(frames.link, vessel.thrusters))
    robot = marked(
        "robot", marked("link", *map(_visual, hull_boxes(hull)), name=frames.base), name=vessel.name
    )
    for frame, at in mounts(vessel, frames).items():
        box = thruster_box(hull) if frame in pods else sensor_box(hull)
        ends = marked("parent", link=frames.base), marked("child", link=frame)
        robot.append(marked("link", _visual(box), name=frame))
        robot.append(marked("joint", *ends, _origin(at), name=f"{frame}_mount", type="fixed"))
    return document(robot)


def _visual(box: Box) -> Element:
    geometry = marked("geometry", marked("box", size=box.size))
    material = marked("material", marked("color", rgba=box.colour), name=box.name)
    return marked("visual", _origin(box.at), geometry, material)


def _origin(at: Placement) -> Element:
    return marked("origin", xyz=at.xyz, rpy=at.rpy)
