"""A first vessel file, from a tape measure and a scale. The hull is guessed well enough to run the trials."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from seahold.errors import InputError, suggestion
from seahold.geometry.arrays import Vector

_WATER = 1025.0  # kg/m³
# These proportions are a compromise between the shipped models of small boats.
_BLOCK_COEFFICIENT = 0.35  # of length × beam × draught that the hull displaces
_SURGE_MASS, _SWAY_MASS, _YAW_MASS = 1.1, 1.6, 1.5  # with the added mass, over the boat's own
_GYRATION = (0.27, 0.3)  # radii, over the length and over the beam
_TIME_CONSTANTS = (
    10.0,
    4.0,
    3.0,
)  # s at a length of 1 m, of surge, sway and yaw at low speed; they go as √length
_DRAG_COEFFICIENTS = (0.3, 1.5)  # on beam × draught and on length × draught
_WINDAGE_HEIGHT = 0.17  # over the length
_THRUST_N = 8.0  # of all thrusters together, for a boat of 1 kg; it goes as the wetted area

_PROPELLER = {"type": "fixed"}
_AZIMUTH = {"type": "azimuth", "turn_rate_deg_s": 45}
_TWIN = {"port": (-0.42, -0.33, _PROPELLER), "starboard": (-0.42, 0.33, _PROPELLER)}
LAYOUTS: dict[str, dict[str, tuple[float, float, dict[str, Any]]]] = {
    "twin": _TWIN,
    "twin-bow": _TWIN | {"bow": (0.38, 0.0, {"type": "tunnel"})},
    "x": {
        f"{end}-{side}": (0.35 * x, 0.35 * y, _PROPELLER | {"angle_deg": -45 * x * y})
        for end, x in (("fore", 1), ("aft", -1))
        for side, y in (("port", -1), ("starboard", 1))
    },
    "azimuths": {"fore": (0.36, 0.0, _AZIMUTH), "aft": (-0.36, 0.0, _AZIMUTH)},
    "stern-azimuths": {name: (x, y, _AZIMUTH) for name, (x, y, _) in _TWIN.items()},
    "rudder": {"propeller": (-0.45, 0.0, {"type": "rudder", "turn_rate_deg_s": 30})},
    "outboard": {"outboard": (-0.5, 0.0, _AZIMUTH | {"travel_deg": [-40, 40]})},
}
"""Each thruster's place, in lengths forward and beams to starboard, and its settings."""

LINKS = ("none", "line", "mavlink", "otter", "topic", "trc")
NONE = "none"


@dataclass(frozen=True)
class Answers:
    """A port that is empty is left for later, and a sensor whose port is `none` is left out."""

    name: str
    length_m: float
    beam_m: float
    mass_kg: float
    layout: str = "twin"
    thrust_n: float | None = None
    link: str = NONE
    address: str = ""
    gnss: str = ""
    compass: str = ""
    imu: str = ""

    def check(self) -> None:
        for flag, value, choices in (("layout", self.layout, LAYOUTS), ("link", self.link, LINKS)):
            if value not in choices:
                raise InputError(f"--{flag} {value} is not known. {suggestion(value, choices)}")
        sizes = {"length": self.length_m, "beam": self.beam_m, "mass": self.mass_kg, "thrust": self.thrust_n}
        for flag, size in sizes.items():
            if size is not None and not 0 < size < math.inf:
                raise InputError(f"--{flag} is {size:g}. Give a number above zero.")
        if not 0.3 <= self.length_m <= 400 or not 0.05 <= self.beam_m / self.length_m <= 1.5:
            raise InputError(
                f"No hull is {self.length_m:g} m by {self.beam_m:g} m. Give length and beam in metres."
            )
        if not 0.003 < _draught_m(self) / self.length_m < 0.5:
            raise InputError(
                f"{self.mass_kg:g} kg would float a hull of {self.length_m:g} m by {self.beam_m:g} m at a draught "
                f"of {_draught_m(self):.2g} m. Give the mass in kilograms, and the size in metres."
            )
        if bool(self.address) == (self.link in (NONE, "topic")):
            raise InputError(
                f"--link {self.link} takes no --address. Choose a link that has a port."
                if self.address
                else f"--link {self.link} needs --address, such as serial:///dev/ttyACM0?baud=115200."
            )
        if self.gnss == NONE:
            raise InputError(
                "--gnss cannot be none: the vessel needs a position. Leave it out to give it later."
            )


def first_vessel_file(answers: Answers) -> str:
    answers.check()
    lines = [
        "# Metres are forward, to starboard and down from the middle of the hull at the waterline.",
        '# Measure what is marked MEASURE, and then follow the manual\'s page "Your own boat".',
        "format: 1",
        f"name: {_flow(answers.name)}",
    ]
    for section in (_hull, _thrusters, _sensors, _link):
        lines += ["", *section(answers)]
    return "\n".join(lines) + "\n"


def _draught_m(answers: Answers) -> float:
    return answers.mass_kg / (_WATER * _BLOCK_COEFFICIENT * answers.length_m * answers.beam_m)


def _hull(answers: Answers) -> Iterator[str]:
    length, beam, mass, draught = answers.length_m, answers.beam_m, answers.mass_kg, _draught_m(answers)
    inertia = mass * (_YAW_MASS * (_GYRATION[0] * length) ** 2 + (_GYRATION[1] * beam) ** 2)
    masses = (_SURGE_MASS * mass, _SWAY_MASS * mass, inertia)
    surge, sway, yaw = (
        each / (s * math.sqrt(length)) for each, s in zip(masses, _TIME_CONSTANTS, strict=True)
    )
    ahead, across = (
        _WATER / 2 * c * size * draught for c, size in zip(_DRAG_COEFFICIENTS, (beam, length), strict=True)
    )
    areas = {"frontal_area_m2": beam * length * _WINDAGE_HEIGHT, "side_area_m2": length**2 * _WINDAGE_HEIGHT}
    yield "hull:"
    yield f"  length_m: {length:g}"
    yield f"  beam_m: {beam:g}"
    yield f"  # The rest is guessed from a mass of {mass:,.10g} kg. `seahold identify hull` finds mass and damping."
    yield f"  draught_m: {_flow(draught)}"
    yield f"  mass: {_diagonal(masses)}"
    yield "  damping:"
    yield f"    linear: {_diagonal((surge, sway, yaw))}"
    yield f"    by_surge: {_diagonal((ahead, 0, 0))}"
    yield f"    by_sway: {_diagonal((0, across, 0))}"
    yield f"    by_yaw: {_diagonal((0, 0, across * length**3 / 32))}"  # that of sway, summed along the hull
    yield f"  windage: {_flow(areas)}"


def _thrusters(answers: Answers) -> Iterator[str]:
    layout, length = LAYOUTS[answers.layout], answers.length_m
    thrust_n = answers.thrust_n or _THRUST_N * answers.mass_kg ** (2 / 3) / len(layout)
    yield f"thrusters:  # MEASURE each position_m.{'' if answers.thrust_n else ' The thrust is a guess.'}"
    for name, (forward, starboard, settings) in layout.items():
        place = [forward * length, starboard * answers.beam_m, _draught_m(answers)]
        astern = {} if settings["type"] == "tunnel" else {"max_astern_n": 0.6 * thrust_n}
        timing = {"lag_s": 0.25 * math.sqrt(length)}
        yield f"  {name}: {_flow(settings | {'position_m': place, 'max_thrust_n': thrust_n} | astern | timing)}"


def _sensors(answers: Answers) -> Iterator[str]:
    yield "sensors:  # MEASURE the position_m of the IMU and of the antenna."
    for name, kind in (("imu", "imu"), ("gnss", "gnss"), ("compass", "heading")):
        source = getattr(answers, name) or (answers.address if answers.link == "mavlink" else "")
        settings = {"type": kind} | ({"source": source} if source else {})
        if source != NONE:
            placed = settings if kind == "heading" else settings | {"position_m": [0, 0, 0]}
            yield f"  {name}: {_flow(placed)}" + ("" if source else "  # add its source: a port or a topic")


def _link(answers: Answers) -> Iterator[str]:
    layout, link = LAYOUTS[answers.layout], answers.link
    steered = [name for name, (_, _, settings) in layout.items() if "turn_rate_deg_s" in settings]
    if link != "trc":
        yield from (
            "supervision:",
            "  thruster_feedback: false  # true, if the board measures what they do",
            "",
        )
    if link == NONE:
        yield '# No link drives the thrusters yet. See the manual\'s page "Thruster links".'
        return
    yield from ("outputs:", "  link:", f"    protocol: {'line' if link == 'otter' else link}")
    if answers.address:
        yield f"    address: {_flow(answers.address)}"
    if link == "line":
        fields = [
            *(f"{{{name}.pwm_us:.0f}}" for name in layout),
            *(f"{{{name}.angle_deg:.1f}}" for name in steered),
        ]
        yield f"    template: {_flow(','.join(['M', *fields]) + chr(10))}  # as your board reads it"
    elif link == "otter":
        yield from ('    template: "$PMARMAN,{surge:.3f},0.000,{yaw:.3f}\\r\\n"', "    checksum: true")
        yield "    board_timeout_s: 3"
    elif link == "mavlink" and answers.layout != "twin":
        outputs = {name: number for number, name in enumerate(layout, 1)}
        yield f"    channels: {_flow(outputs)}  # the autopilot's outputs, for Seahold's Lua script"
    elif link == "topic":
        yield "    topics:  # as your driver reads them"
        for name, quantity in (
            *((name, "share") for name in layout),
            *((name, "angle_rad") for name in steered),
        ):
            topic = {"name": f"/{name.replace('-', '_')}/{quantity}", "type": "std_msgs/Float64"}
            yield f"      - {_flow(topic | {'fields': {'data': f'{name}.{quantity}'}})}"


def _diagonal(values: Vector) -> str:
    return _flow([[value if row == column else 0 for column in range(3)] for row, value in enumerate(values)])


def _flow(value: Any) -> str:
    """YAML on one line, with numbers to three figures and users' text in quotes."""
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{key}: {each if key == 'type' else _flow(each)}" for key, each in value.items())
            + "}"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return (
        json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{float(f'{value:.3g}'):.15g}"
    )
