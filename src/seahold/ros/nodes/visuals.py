"""The node that shows the vessel to RViz: its URDF, its static transforms, its path and its thrust."""

from importlib.util import find_spec

from geometry_msgs.msg import Point, PoseStamped, TransformStamped
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from seahold.gazebo.markers import Arrow, ThrustArrows, TrailMarker
from seahold.gazebo.urdf import mounts, urdf
from seahold.geometry import quaternion_from_euler
from seahold.geometry.enu import swap_world
from seahold.messages.parts import set_header, set_heading, set_wxyz, set_xyz
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host
from seahold.signals import Delivered, Handler, Motion, ThrusterOutput
from seahold.vessel.wiring import Wiring

_KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_PATH_PERIOD_S = 1.0
_ARROW_LIFE_S = 1


def start(host: Host) -> None:
    description = String(data=urdf(host.vessel, host.frames))
    host.node.create_publisher(String, "robot_description", _KEPT).publish(description)
    if find_spec("tf2_msgs"):
        _publish_mounts(host)
    _draw_path(host)
    _draw_thrust(host)


def _publish_mounts(host: Host) -> None:
    message = wire.message_class("tf2_msgs/msg/TFMessage")()
    for frame, at in mounts(host.vessel, host.frames).items():
        mount = TransformStamped(child_frame_id=frame)
        set_header(mount, host.now(), host.frames.base)
        set_xyz(mount.transform.translation, at.xyz)
        set_wxyz(mount.transform.rotation, quaternion_from_euler(*at.rpy))
        message.transforms.append(mount)
    host.node.create_publisher(type(message), "/tf_static", _KEPT).publish(message)


def _draw_path(host: Host) -> None:
    trail = TrailMarker(host.vessel)
    publisher = host.node.create_publisher(Path, "path", 1)

    def stamped(motion: Motion) -> PoseStamped:
        pose = PoseStamped()
        set_header(pose, motion.t, host.frames.map)
        set_xyz(pose.pose.position, swap_world((motion.pose[0], motion.pose[1], 0.0)))
        set_heading(pose.pose.orientation, motion.pose[2])
        return pose

    def publish(now: float) -> None:
        if publisher.get_subscription_count():
            path = Path(poses=[stamped(motion) for motion in trail.points])
            set_header(path, now, host.frames.map)
            publisher.publish(path)

    host.listen(Motion, lambda motion, _: trail.add(motion))
    host.every(_PATH_PERIOD_S, publish)


def _draw_thrust(host: Host) -> None:
    arrows = ThrustArrows(host.vessel)
    publisher = host.node.create_publisher(MarkerArray, "thrust_markers", 10)
    width = host.vessel.required_hull().length_m / 60

    def drawer(name: str, thickness: float, colour: tuple[float, float, float, float]) -> Handler:
        def marker(number: int, arrow: Arrow) -> Marker:
            made = Marker(ns=name, id=number, type=Marker.ARROW, frame_locked=True)
            made.header.frame_id, made.lifetime.sec = host.frames.base, _ARROW_LIFE_S
            made.points = [Point(x=x, y=y, z=z) for x, y, z in (arrow.tail, arrow.tip)]
            set_xyz(made.scale, (thickness, 2.5 * thickness, 0.0))
            made.color.r, made.color.g, made.color.b, made.color.a = colour
            return made

        def draw(record: Delivered | ThrusterOutput, now: float) -> None:
            if publisher.get_subscription_count():
                shown = enumerate(arrows.of(record.thrust, record.angle))
                publisher.publish(MarkerArray(markers=[marker(number, arrow) for number, arrow in shown]))

        return draw

    host.listen(
        ThrusterOutput, Wiring(host.vessel).unwiring(drawer("commanded", width / 2, (1.0, 0.85, 0.2, 0.7)))
    )
    host.listen(Delivered, drawer("delivered", width, (0.2, 0.85, 0.45, 1.0)))
