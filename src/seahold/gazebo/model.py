"""The vessel as an SDF model that needs gz-sim's own systems and nothing else."""

import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from seahold.gazebo.body import Body
from seahold.gazebo.markup import element, leaf, marked, named, system
from seahold.gazebo.shapes import Box, Placement, hull_boxes, placement, sensor_box, thruster_box
from seahold.gazebo.topics import Topics, steered, steering_joint
from seahold.geometry.arrays import Vector
from seahold.geometry.earth import EQUATORIAL_RADIUS
from seahold.messages.topics import topic_word
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import GnssSettings, ImuSettings
from seahold.vessel.settings.thrusters import AzimuthSettings, RudderSettings, ThrusterSettings
from seahold.vessel.weather import WATER_DENSITY

BASE_LINK = "base_link"

# The hull's mass includes its thrusters, but every link must weigh something.
_PART_SHARE = 1e-4
_FULL_SPIN_RAD_S = 20.0  # only for the eye
# DART can leave a joint stuck where a velocity command drove it into its stop.
_STOP_MARGIN = math.radians(2.0)
_FEEDBACK_HZ = 20.0  # twice the usual control rate


def model(vessel: Vessel, topics: Topics, body: Body, current_enu: Vector = (0.0, 0.0, 0.0)) -> Element:
    drives = _Drives(vessel, topics, body)
    return named(
        "model",
        topics.model,
        _hull_link(vessel, topics, body),
        *(part for name, thruster in vessel.thrusters.items() for part in drives.parts(name, thruster)),
        system(
            "hydrodynamics",
            link_name=BASE_LINK,
            namespace=topics.model,
            default_current=current_enu,
            **body.derivatives(),
        ),
        system(
            "joint state publisher",
            *(leaf("joint_name", steering_joint(name)) for name in steered(vessel)),
            topic=topics.joints,
            update_rate=_FEEDBACK_HZ,
        ),
        system(
            "odometry publisher", odom_topic=topics.truth, dimensions=3, odom_publish_frequency=_FEEDBACK_HZ
        ),
    )


def _hull_link(vessel: Vessel, topics: Topics, body: Body) -> Element:
    hull = vessel.required_hull()
    inertial = _inertial(body.mass, body.inertia.tolist())
    inertial.append(element("fluid_added_mass", **body.added_mass()))
    floats = [
        named(
            "collision",
            f"float_{number}",
            _geometry("sphere", radius=body.float_radius),
            pose=(*centre, 0, 0, 0),
        )
        for number, centre in enumerate(body.float_centres)
    ]
    boxes = [
        replace(sensor_box(hull), name=f"{name}_box", at=placement(it)) for name, it in vessel.sensors.items()
    ]
    return named(
        "link",
        BASE_LINK,
        inertial,
        *floats,
        *map(_visual, [*hull_boxes(hull), *boxes]),
        *(_imu(name, imu, topics) for name, imu in vessel.sensors_of(ImuSettings).items()),
        *(_navsat(name, gnss, topics) for name, gnss in vessel.sensors_of(GnssSettings).items()),
    )


class _Drives:
    """The links, joints and systems of the thrusters."""

    def __init__(self, vessel: Vessel, topics: Topics, body: Body) -> None:
        self._topics = topics
        self._box = thruster_box(vessel.required_hull())
        self._mass = body.mass * _PART_SHARE

    def parts(self, name: str, thruster: ThrusterSettings) -> Iterator[Element]:
        at, carrier = placement(thruster), BASE_LINK
        if isinstance(thruster, AzimuthSettings):
            carrier = f"{topic_word(name)}_engine_link"
            yield from self._steering(name, thruster, thruster.stops_deg)
        elif isinstance(thruster, RudderSettings):
            # No system makes lift from a propeller's wash, so a second thruster gives the rudder's force.
            yield from self._steering(name, thruster, (-thruster.max_angle_deg, thruster.max_angle_deg))
            across = replace(at, rpy=(0.0, 0.0, math.pi / 2))
            lift = thruster.max_thrust_n * thruster.lift_per_deg * thruster.max_angle_deg
            yield from self._propeller(
                f"{topic_word(name)}_side", carrier, across, self._topics.side_force(name), lift, lift
            )
        topic = self._topics.thrust(name)
        yield from self._propeller(
            f"{topic_word(name)}_engine", carrier, at, topic, thruster.max_thrust_n, thruster.astern_n
        )

    def _steering(
        self, name: str, thruster: AzimuthSettings | RudderSettings, travel_deg: tuple[float, float] | None
    ) -> Iterator[Element]:
        link, joint = f"{topic_word(name)}_engine_link", steering_joint(name)
        axis = element("axis", xyz=(0, 0, 1))
        if travel_deg:
            # A joint starts at zero, wherever the stops are.
            lower, upper = (math.radians(-stop) for stop in (max(travel_deg[1], 0), min(travel_deg[0], 0)))
            # DART heeds the stops only of a joint whose effort is limited. This is far more than it needs.
            effort = thruster.max_thrust_n * self._box.size[0]
            axis.append(
                element("limit", lower=lower - _STOP_MARGIN, upper=upper + _STOP_MARGIN, effort=effort)
            )
        yield self._link(link, placement(thruster), _visual(self._box))
        yield marked(named("joint", joint, axis, parent=BASE_LINK, child=link), type="revolute")
        rate = math.radians(thruster.turn_rate_deg_s)
        yield system(
            "joint position controller",
            joint_name=joint,
            topic=self._topics.angle(name),
            use_velocity_commands=True,
            cmd_max=rate,
            cmd_min=-rate,
        )

    def _propeller(
        self, name: str, carrier: str, at: Placement, topic: str, ahead: float, astern: float
    ) -> Iterator[Element]:
        link, joint, diameter = f"{name}_propeller_link", f"{name}_propeller_joint", self._box.size[0]
        blades = replace(self._box, size=(diameter / 20, diameter, diameter / 6))
        yield self._link(link, at, _visual(blades))
        axis = element("axis", xyz=(1, 0, 0))
        yield marked(named("joint", joint, axis, parent=carrier, child=link), type="revolute")
        yield system(
            "thruster",
            joint_name=joint,
            namespace=self._topics.model,
            topic=topic.removeprefix(f"/{self._topics.model}/"),
            max_thrust_cmd=ahead,
            min_thrust_cmd=-astern,
            # The rest sets how fast the blades are seen to turn, and has no part in the force.
            velocity_control=True,
            fluid_density=WATER_DENSITY,
            propeller_diameter=diameter,
            thrust_coefficient=ahead / (WATER_DENSITY * diameter**4 * _FULL_SPIN_RAD_S**2),
        )

    def _link(self, name: str, at: Placement, visual: Element) -> Element:
        inertia = self._mass * self._box.size[0] ** 2
        return named("link", name, _inertial(self._mass, [inertia] * 3), visual, pose=at.pose)


def _imu(name: str, imu: ImuSettings, topics: Topics) -> Element:
    made, per_sample = imu.simulated, math.sqrt(imu.simulated.rate_hz)

    def axes(tag: str, density: float, bias: float) -> Element:
        return element(tag, *(_noisy(axis, stddev=density * per_sample, bias_stddev=bias) for axis in "xyz"))

    errors = element(
        "imu",
        element("orientation_reference_frame", localization="ENU"),
        axes("angular_velocity", math.radians(made.gyro_noise_deg), math.radians(made.gyro_bias_deg)),
        axes("linear_acceleration", made.acc_noise, made.acc_bias),
    )
    return _sensor(name, imu, topics.imu(name), errors)


def _navsat(name: str, gnss: GnssSettings, topics: Topics) -> Element:
    # Gazebo adds the horizontal noise to latitude and longitude in degrees, whatever SDF's manual says.
    horizontal = _noisy("horizontal", stddev=math.degrees(gnss.simulated.std_m / EQUATORIAL_RADIUS))
    vertical = _noisy("vertical", stddev=gnss.simulated.height_std_m)
    return _sensor(
        name, gnss, topics.fix(name), element("navsat", element("position_sensing", horizontal, vertical))
    )


def _sensor(name: str, sensor: ImuSettings | GnssSettings, topic: str, errors: Element) -> Element:
    values = {"pose": placement(sensor).pose, "topic": topic, "update_rate": sensor.simulated.rate_hz}
    return marked(named("sensor", f"{name}_sensor", errors, always_on=True, **values), type=errors.tag)


def _noisy(tag: str, **spreads: float) -> Element:
    return element(tag, marked(element("noise", **spreads), type="gaussian"))


def _inertial(mass: float, moments: list[float]) -> Element:
    ixx, iyy, izz = moments
    return element("inertial", element("inertia", ixx=ixx, iyy=iyy, izz=izz), mass=mass)


def _geometry(shape: str, **sizes: float | Vector) -> Element:
    return element("geometry", element(shape, **sizes))


def _visual(box: Box) -> Element:
    material = element("material", ambient=box.colour, diffuse=box.colour)
    return named("visual", box.name, _geometry("box", size=box.size), material, pose=box.at.pose)
