"""A calm sea with the vessel on it, as an SDF world."""

import math
from copy import deepcopy
from xml.etree.ElementTree import Element

from seahold.gazebo.body import Body
from seahold.gazebo.markup import element, leaf, marked, named, system
from seahold.gazebo.topics import Topics
from seahold.geometry import gravity
from seahold.geometry.enu import swap_heading, swap_world
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings
from seahold.vessel.weather import WATER_DENSITY

_LONGEST_STEP_S = 0.01  # as in Seahold's own simulator
_FLOOR = 1.2
"""Its depth in radii of the floats, which are half sunk."""
_WATER = (0.05, 0.25, 0.4, 0.85)


def world(
    vessel: Vessel, scenario: Scenario, topics: Topics, body: Body, model: Element, speed: float
) -> Element:
    """It holds a copy of the model, so that it loads from anywhere with no search path."""
    origin, start = vessel.origin or scenario.origin, scenario.start
    pose = (start.east_m, start.north_m, 0, 0, 0, swap_heading(math.radians(start.heading_deg)))
    earth = element(
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=origin.lat_deg,
        longitude_deg=origin.lon_deg,
        elevation=origin.height_m,
        heading_deg=0,
    )
    layers = element(
        "graded_buoyancy", element("density_change", above_depth=0, density=0), default_density=WATER_DENSITY
    )
    return named(
        "world",
        topics.world,
        marked(
            named("physics", "steps", max_step_size=_step_s(vessel, body), real_time_factor=speed),
            type="dart",
        ),
        earth,
        *map(system, ("physics", "user commands", "scene broadcaster", "imu", "navSat")),
        system("buoyancy", layers),
        *([_load(scenario, topics)] if any(scenario.load_ned) else []),
        marked(
            named("light", "sun", direction=(-0.4, 0.3, -0.9), diffuse=(0.9, 0.9, 0.85, 1)),
            type="directional",
        ),
        _water(200 * vessel.required_hull().length_m, body),
        marked(deepcopy(model), leaf("pose", pose)),
        gravity=(0, 0, -gravity(math.radians(origin.lat_deg), origin.height_m)),
    )


def _step_s(vessel: Vessel, body: Body) -> float:
    """Short enough for the fastest IMU, and for the heave of a very light hull."""
    periods = [1 / imu.simulated.rate_hz for imu in vessel.sensors_of(ImuSettings).values()]
    return min(_LONGEST_STEP_S, 0.3 / float(body.natural_frequencies().max()), *periods)


def _load(scenario: Scenario, topics: Topics) -> Element:
    north, east, moment = scenario.load_ned
    steady = element(
        "persistent",
        entity_name=topics.model,
        entity_type="model",
        force=swap_world((north, east, 0.0)),
        torque=swap_world((0.0, 0.0, moment)),
    )
    return system("apply link wrench", steady)


def _water(width: float, body: Body) -> Element:
    """Harmonic's buoyancy forgets the hull at a reset (gz-sim issue 3333). It then slides on a smooth floor."""
    plane = element("geometry", element("plane", normal=(0, 0, 1), size=(width, width)))
    visual = named("visual", "surface", plane, element("material", ambient=_WATER, diffuse=_WATER))
    smooth = element("surface", element("friction", element("ode", mu=0, mu2=0)))
    floor = named("collision", "floor", plane, smooth, pose=(0, 0, -_FLOOR * body.float_radius, 0, 0, 0))
    return named("model", "water-surface", named("link", "surface", visual, floor), static=True)
