"""Sound recordings, and the ways in which users' recordings are broken."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

from seahold.geometry import Array
from seahold.geometry.earth import gravity, radii
from seahold.recordings import Recording
from seahold.recordings.recorder.blocks import RunRecorder
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample
from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel

_HEADERS = {
    "imu": "t,ax,ay,az,gx,gy,gz",
    "gnss": "t,lat_deg,lon_deg,height_m,std_n,std_e,std_d,vn,ve,vd",
    "heading": "t,heading_deg,std_deg",
}
_KINDS = (ImuSample, PositionFix, VelocitySample, HeadingSample)
_LAT, _LON = math.radians(63.4), math.radians(10.4)
_GYRO, _ACC, _VELOCITY = slice(4, 7), slice(1, 4), slice(7, 9)


@dataclass
class Tables:
    imu: Array | None
    gnss: Array
    heading: Array | None = None
    truth: Array | None = None
    """Rows of t, lat_deg, lon_deg and heading_deg."""
    settings: tuple[str, ...] = ()

    def copy(self) -> "Tables":
        return deepcopy(self)

    def save(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        for name, columns in _HEADERS.items():
            (folder / f"{name}.csv").unlink(missing_ok=True)
            if (rows := getattr(self, name)) is not None:
                header = ",".join(columns.split(",")[: rows.shape[1]])
                line = ",".join(["%.12g"] * rows.shape[1]) + "\n"
                (folder / f"{name}.csv").write_text(
                    f"{header}\n" + line * len(rows) % tuple(rows.ravel().tolist())
                )
        return folder


def real(folder: Path, from_s: float, to_s: float, *settings: str) -> Tables:
    tables = [np.genfromtxt(folder / name, delimiter=",", skip_header=1) for name in ("imu.csv", "gnss.csv")]
    imu, gnss = (rows[(rows[:, 0] >= from_s) & (rows[:, 0] < to_s)] for rows in tables)
    return Tables(imu, gnss, settings=settings)


def simulated(vessel_name: str, scenario_name: str, *settings: str) -> Tables:
    """What the first IMU, receiver and compass gave in a closed loop in Seahold's own simulator."""
    scenario = Scenario.load(scenario_name, settings)
    vessel = scenario.fit(Vessel.load(vessel_name))
    with TemporaryDirectory() as folder:
        simulate(vessel, scenario, blocks=[recorder := RunRecorder(Path(folder), vessel)])
        recorder.close()
        found = Recording(folder).arrays(*_KINDS)
    names = dict(reversed(list(found)))
    imu, fix, moving, compass = (found[kind, names[kind]] for kind in _KINDS)
    arm = np.subtract(
        vessel.sensors[names[PositionFix]].position_m, vessel.sensors[names[ImuSample]].position_m
    )
    velocity = [np.interp(fix["t"], moving["t"], axis) for axis in moving["velocity_ned"].T]
    stds = np.sqrt(fix["covariance_ned"].diagonal(axis1=1, axis2=2))
    return Tables(
        np.column_stack([imu["t"], imu["acc"], imu["gyro"]]),
        np.column_stack([fix["t"], *np.degrees([fix["lat"], fix["lon"]]), fix["height"], stds, *velocity]),
        np.column_stack([compass["t"], np.degrees(compass["heading"]) % 360, np.degrees(compass["std"])]),
        settings=(f"sensors.gnss.position_m={arm.tolist()}",),
    )


def boat(
    random: np.random.Generator, seconds: float = 90, fix_std: float = 0.02, compass: bool = True
) -> Tables:
    """A boat that weaves at a varying speed, rolls, pitches and drifts sideways. Its motion is a sum of sines."""
    t = np.arange(0, seconds, 0.02)

    def waves(size: float, shortest_s: float, longest_s: float) -> Array:
        periods, phases = random.uniform(shortest_s, longest_s, 3), random.uniform(0, math.tau, 3)
        return size * np.sin(math.tau * t[:, np.newaxis] / periods + phases).sum(axis=1) / 2

    def rate(values: Array) -> Array:
        return np.gradient(values, t, axis=0)

    heading = random.uniform(0, math.tau) + waves(0.9, 25, 70)
    attitude = Rotation.from_euler("ZYX", np.column_stack([heading, waves(0.02, 3, 6), waves(0.06, 3, 6)]))
    speed = random.uniform(0.8, 3) * (1 + waves(0.25, 15, 50)) + 1j * waves(0.05, 4, 20)
    level = speed * np.exp(1j * heading) + random.normal(0, 0.06) + 1j * random.normal(0, 0.06)
    velocity = np.column_stack([level.real, level.imag, waves(0.1, 3, 6)])
    place = (np.cumsum(velocity, axis=0) - velocity / 2) * 0.02
    gyro = (attitude[:-2].inv() * attitude[2:]).as_rotvec() / 0.04
    acc = attitude.inv().apply(rate(velocity) - (0, 0, gravity(_LAT)))
    imu = np.column_stack([t, acc, np.vstack([gyro[:1], gyro, gyro[-1:]])])
    imu[:, 1:] += random.normal(0, [0.03] * 3 + [0.002] * 3) + random.normal(
        0, [0.007] * 3 + [0.001] * 3, (len(t), 6)
    )
    arm = np.array([-0.8, 0.3, -1.2])
    swing = attitude.apply(arm)
    fixes = _geodetic(place + swing + random.normal(0, fix_std, place.shape))
    noisy = velocity + rate(swing) + random.normal(0, 0.03, place.shape)
    gnss = np.column_stack([t, fixes, np.full(place.shape, fix_std), noisy])[::10]
    bearing = np.column_stack([t, (np.degrees(heading) + random.normal(0, 0.3, len(t))) % 360, 0.3 + 0 * t])[
        ::5
    ]
    truth = np.column_stack([t, _geodetic(place)[:, :2], np.degrees(heading)])
    return Tables(
        imu, gnss, bearing if compass else None, truth, (f"sensors.gnss.position_m={arm.tolist()}",)
    )


def _geodetic(ned: Array) -> Array:
    north, east = radii(_LAT)
    lat, lon = _LAT + ned[:, 0] / north, _LON + ned[:, 1] / east / math.cos(_LAT)
    return np.column_stack([np.degrees(lat), np.degrees(lon), 40 - ned[:, 2]])


Size = Callable[[float, float], float]
"""A random size between two bounds, even in its logarithm."""


@dataclass(frozen=True)
class Breakage:
    sensor: str
    columns: int | slice | list[int]
    change: Callable[[Array, Array, Size, int], Array]
    """From those columns, the times, a size and a random sign."""
    named_by: tuple[str, ...]
    """The cause's name starts with one of these, or a refusal holds one."""

    def applied(self, sound: Tables, random: np.random.Generator) -> Tables:
        broken = sound.copy()
        rows, sign = getattr(broken, self.sensor), int(random.choice([-1, 1]))
        rows[:, self.columns] = self.change(
            rows[:, self.columns], rows[:, 0], lambda low, high: low * (high / low) ** random.random(), sign
        )
        return broken


def _held(values: Array, t: Array, start: float, seconds: float) -> Array:
    inside = (t > t[0] + start) & (t < t[0] + start + seconds)
    values[inside] = values[inside][0]
    return values


def _course_held(velocity: Array, slower_than_share: float) -> Array:
    speed, course = np.hypot(*velocity.T), np.arctan2(velocity[:, 1], velocity[:, 0])
    fast = speed > np.quantile(speed, slower_than_share)
    course = course[np.maximum.accumulate(np.where(fast, np.arange(len(fast)), 0))]
    return np.column_stack([speed * np.cos(course), speed * np.sin(course)])


def _turned(values: Array, axis: str, degrees: float) -> Array:
    turn = Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    return np.hstack([values[:, :3] @ turn, values[:, 3:] @ turn])


def _slowed(values: Array, times: float) -> Array:
    return values[(np.arange(len(values)) / times).astype(int)] + _noisy(0 * values, 1e-4)


def _noisy(values: Array, std: float) -> Array:
    return values + np.random.default_rng(0).normal(0, std, values.shape)


_APART = "clocks do not overlap"
_BETWEEN = "clock-offset between gnss and heading"  # with no IMU, nothing tells which is right
BREAKAGES = {
    "Receiver's clock offset": Breakage(
        "gnss", 0, lambda x, t, size, sign: x + sign * size(2, 40), ("clock-offset",)
    ),
    "Receiver's delay": Breakage(
        "gnss", 0, lambda x, t, size, sign: x + size(0.3, 1.5), ("clock-offset of gnss", _BETWEEN)
    ),
    "Compass's clock offset": Breakage(
        "heading", 0, lambda x, t, size, sign: x + sign * size(0.5, 30), ("clock-offset of heading", _BETWEEN)
    ),
    "IMU's clock offset": Breakage(
        "imu", 0, lambda x, t, size, sign: x + sign * size(0.5, 30), ("clock-offset",)
    ),
    "Receiver's clock steps": Breakage(
        "gnss",
        0,
        lambda x, t, size, sign: x + size(1, 10) * (t > t[0] + size(30, 60)),
        ("clock-step of gnss",),
    ),
    "IMU's clock from boot": Breakage("imu", 0, lambda x, t, size, sign: x + size(1e3, 1e6), (_APART,)),
    "IMU's clock stretched": Breakage(
        "imu", 0, lambda x, t, size, sign: x[0] + (x - x[0]) * size(1.03, 5) ** sign, ("clock-rate",)
    ),
    "IMU's stamps in ms": Breakage("imu", 0, lambda x, t, size, sign: 1000 * x, ("in ms or ns",)),
    "IMU turned in yaw": Breakage(
        "imu", slice(1, 7), lambda x, t, size, sign: _turned(x, "z", sign * size(35, 180)), ("imu-yaw",)
    ),
    "IMU on its side or over": Breakage(
        "imu", slice(1, 7), lambda x, t, size, sign: _turned(x, "x", sign * size(60, 180)), ("has gravity",)
    ),
    "IMU's x and y exchanged": Breakage(
        "imu",
        slice(1, 7),
        lambda x, t, size, sign: x[:, [1, 0, 2, 4, 3, 5]],
        ("imu-axes", "accelerometer-axes"),
    ),
    "Accelerometer's y reversed": Breakage(
        "imu", 2, lambda x, t, size, sign: -x, ("accelerometer-sign", "imu-axes")
    ),
    "Accelerations in g": Breakage("imu", _ACC, lambda x, t, size, sign: x / 9.80665, ("units of g",)),
    "Accelerometers' scale": Breakage(
        "imu", _ACC, lambda x, t, size, sign: x * size(1.08, 1.2) ** sign, ("accelerometer-scale",)
    ),
    "Gyro's z reversed": Breakage(
        "imu", 6, lambda x, t, size, sign: -x, ("gyro of imu turns the opposite way",)
    ),
    "Gyro in deg/s": Breakage("imu", _GYRO, lambda x, t, size, sign: np.degrees(x), ("deg/s",)),
    "Gyro's scale": Breakage(
        "imu", _GYRO, lambda x, t, size, sign: x * size(1.1, 4) ** sign, ("gyro-scale", "gyro's scale")
    ),
    "IMU frozen": Breakage(
        "imu",
        slice(1, 7),
        lambda x, t, size, sign: _held(x, t, size(25, 50), size(5, 20)),
        ("stale-samples",),
    ),
    "IMU read too slowly": Breakage(
        "imu", slice(1, 7), lambda x, t, size, sign: _slowed(x, size(1.2, 4)), ("clock-rate",)
    ),
    "Gyro's bias": Breakage(
        "imu", 6, lambda x, t, size, sign: x + sign * math.radians(size(2, 5)), ("gyro-bias",)
    ),
    "Compass jumps": Breakage(
        "heading",
        1,
        lambda x, t, size, sign: (x + sign * size(8, 90) * (t > t[0] + size(20, 70))) % 360,
        ("heading-jump",),
    ),
    "Fixes drift": Breakage(
        "gnss", 1, lambda x, t, size, sign: x + sign * size(0.15, 1) * (t - t[0]) / 111e3, ("position-drift",)
    ),
    "Fixes jump": Breakage(
        "gnss",
        1,
        lambda x, t, size, sign: x + sign * size(2, 100) / 1e5 * (t > t[0] + size(20, 70)),
        ("position-jump",),
    ),
    "Latitude and longitude exchanged": Breakage(
        "gnss", slice(1, 3), lambda x, t, size, sign: x[:, ::-1], ("position-axes", "not a latitude")
    ),
    "Compass's offset": Breakage(
        "heading", 1, lambda x, t, size, sign: (x + sign * size(5, 180)) % 360, ("compass-offset",)
    ),
    "Compass mirrored": Breakage(
        "heading",
        1,
        lambda x, t, size, sign: (45 + 45 * sign - x) % 360,
        ("compass-sign", "heading has the wrong sign"),
    ),
    "Compass in radians": Breakage(
        "heading", 1, lambda x, t, size, sign: np.radians(x), ("compass-unit", "in radians")
    ),
    "Compass frozen": Breakage(
        "heading", 1, lambda x, t, size, sign: _held(x, t, size(5, 40), size(8, 120)), ("stale-heading",)
    ),
    "Compass noisier than stated": Breakage(
        "heading", 1, lambda x, t, size, sign: _noisy(x, size(2, 10)), ("heading-accuracy",)
    ),
    "Velocity's axes exchanged": Breakage(
        "gnss", _VELOCITY, lambda x, t, size, sign: x[:, ::-1], ("velocity-axes",)
    ),
    "Velocity's east reversed": Breakage("gnss", 8, lambda x, t, size, sign: -x, ("velocity-sign",)),
    "Velocity in knots or km/h": Breakage(
        "gnss", _VELOCITY, lambda x, t, size, sign: x * (1.944 if sign > 0 else 3.6), ("velocity-scale",)
    ),
    "Course held when slow": Breakage(
        "gnss", _VELOCITY, lambda x, t, size, sign: _course_held(x, size(0.4, 0.9)), ("stale-course",)
    ),
    "Fixes frozen": Breakage(
        "gnss",
        slice(1, 4),
        lambda x, t, size, sign: _held(x, t, size(25, 50), size(5, 25)),
        ("stale-position",),
    ),
    "Longitude's sign lost": Breakage("gnss", 2, lambda x, t, size, sign: -x, ("position-sign",)),
    "Fixes noisier than stated": Breakage(
        "gnss", slice(1, 3), lambda x, t, size, sign: _noisy(x, size(0.3, 3) / 1e5), ("position-accuracy",)
    ),
    "Fixes' accuracy in degrees": Breakage(
        "gnss", slice(4, 7), lambda x, t, size, sign: x / 111_000, ("position-accuracy",)
    ),
}
