"""What a replay's report keeps of a long run: few enough rows to draw, and sums for its figures."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from seahold.geometry import Array, wrap
from seahold.geometry.earth import radii
from seahold.recordings.drops import Drop
from seahold.signals import PositionFix, Truth
from seahold.vessel import Vessel

Columns = dict[str, Any]

NEES_DOF = 9

_MOST_ROWS = 6000  # several for each pixel of a plot
_LONGEST_STEP_S = 0.5  # between estimates; nothing is interpolated across more
_REMEMBERED_S = 300.0  # a few stretches of the playback
_LOCAL = ("north_m", "east_m", "down_m")
_EULER = ("roll_deg", "pitch_deg", "heading_deg")
_COMPARED = ("t", "lat_deg", "lon_deg", "height_m", *_LOCAL, *_EULER)


class Thinned:
    """Evenly spread rows of columns that come in blocks. Each time it fills up, every second row goes."""

    def __init__(self) -> None:
        self._blocks: list[Columns] = []
        self._kept = 0
        self._stride = 1
        self.count = 0

    def add(self, block: Columns) -> None:
        size = len(block["t"])
        first = -self.count % self._stride
        self.count += size
        if first < size:
            self._blocks.append(
                {name: column[first :: self._stride].copy() for name, column in block.items()}
            )
            self._kept += len(self._blocks[-1]["t"])
        while self._kept > _MOST_ROWS:
            self._blocks = [{name: column[::2].copy() for name, column in self.columns().items()}]
            self._kept = len(self._blocks[0]["t"])
            self._stride *= 2

    def columns(self) -> Columns:
        if len(self._blocks) > 1:
            self._blocks = [
                {name: np.concatenate([b[name] for b in self._blocks]) for name in self._blocks[0]}
            ]
        return self._blocks[0] if self._blocks else {}


class Mean:
    """Of the values that are known."""

    def __init__(self) -> None:
        self.count = 0
        self._sum = 0.0

    def add(self, values: Array) -> None:
        known = values[np.isfinite(values)]
        self.count += len(known)
        self._sum += float(known.sum())

    @property
    def value(self) -> float:
        return self._sum / self.count if self.count else math.nan

    @property
    def root(self) -> float:
        return math.sqrt(self.value)


class References:
    """The latest fixes and truth, against which estimates are measured."""

    def __init__(self, vessel: Vessel, drops: Sequence[Drop]) -> None:
        self._sensors = {name: (each.delay_s, *each.position_m) for name, each in vessel.sensors.items()}
        self._drops = drops
        self.fixes = np.empty((0, 8))
        """Rows of time, latitude, longitude, height, the antenna's place (3), and a drop's number or -1."""
        self.truth = np.empty((0, 7))
        """Rows of the time, north, east, down, roll, pitch and heading."""
        self.latest_t = -math.inf

    def add(self, records: Iterable[Any]) -> None:
        by_sensor: dict[str, list[tuple[float, ...]]] = {}
        truth = []
        for record in records:
            if type(record) is PositionFix:
                by_sensor.setdefault(record.sensor, []).append(
                    (record.t, record.lat, record.lon, record.height)
                )
            elif type(record) is Truth:
                truth.append((record.t, *record.position_local, *record.euler))
        self.fixes = self._extended(
            self.fixes, [self._placed(name, rows) for name, rows in by_sensor.items()]
        )
        self.truth = self._extended(self.truth, [np.array(truth)] if truth else [])

    def _placed(self, sensor: str, fixes: list[tuple[float, ...]]) -> Array:
        delay_s, *place = self._sensors[sensor]
        rows = np.column_stack([fixes, np.tile((*place, -1.0), (len(fixes), 1))])
        for number, drop in enumerate(self._drops):
            if drop.sensor == sensor:
                rows[(rows[:, 0] >= drop.from_t) & (rows[:, 0] < drop.to_t), 7] = number
        rows[:, 0] -= delay_s
        return rows

    def _extended(self, known: Array, new: list[Array]) -> Array:
        if not new:
            return known
        rows = np.concatenate([known[known[:, 0] > new[0][0, 0] - _REMEMBERED_S], *new])
        self.latest_t = max(self.latest_t, float(new[0][-1, 0]))
        return rows[np.argsort(rows[:, 0], kind="stable")]


class Trace:
    """One estimator's output, and how far it lies from the fixes and from the truth."""

    def __init__(self) -> None:
        self.estimate = Thinned()
        self.fixes = Thinned()
        """Each fix, and where it lies from the estimated antenna."""
        self.errors = Thinned()
        self.squares = {name: Mean() for name in ("fixes", "horizontal", "vertical", "tilt", "heading")}
        self.nees = Mean()
        self.outage_ends: dict[int, float] = {}
        """For each drop's number, the distance from its last withheld fix."""
        self.first_t = self.last_t = math.nan
        self._last_row: Columns = {}

    def add(self, block: Columns, references: References) -> None:
        if not len(block.get("t", ())):
            return
        self.estimate.add(block)
        self.nees.add(block["nees"])
        joined = {name: np.concatenate([self._last_row.get(name, ()), block[name]]) for name in _COMPARED}
        self._last_row = {name: block[name][-1:] for name in _COMPARED}
        self.first_t, self.last_t = float(np.fmin(self.first_t, block["t"][0])), float(block["t"][-1])
        if len(fixes := _within(references.fixes, joined["t"])):
            self._against_fixes(fixes, _interpolated(joined, fixes[:, 0]))
        if len(truth := _within(references.truth, joined["t"])):
            self._against_truth(truth, _interpolated(joined, truth[:, 0]))

    def _against_fixes(self, fixes: Array, estimate: Columns) -> None:
        t, lat, lon, height = fixes[:, :4].T
        north_radius, east_radius = radii(lat[0])
        arm = _turned(fixes[:, 4:7], estimate["roll_deg"], estimate["pitch_deg"], estimate["heading_deg"])
        north = (lat - estimate["lat_deg"]) * north_radius - arm[0]
        east = wrap(lon - estimate["lon_deg"]) * east_radius * np.cos(lat) - arm[1]
        down = estimate["height_m"] - height - arm[2]
        withheld, distance = fixes[:, 7] >= 0, np.hypot(north, east)
        self.squares["fixes"].add(distance[~withheld] ** 2)
        self.outage_ends |= zip(
            fixes[withheld, 7].astype(int).tolist(), distance[withheld].tolist(), strict=True
        )
        self.fixes.add(
            {"t": t, "lat": lat, "lon": lon, "north": north, "east": east, "down": down, "withheld": withheld}
        )

    def _against_truth(self, truth: Array, estimate: Columns) -> None:
        north, east, down = (estimate[name] - truth[:, i] for i, name in enumerate(_LOCAL, 1))
        roll, pitch, heading = (
            np.degrees(wrap(estimate[name] - truth[:, i])) for i, name in enumerate(_EULER, 4)
        )
        self.squares["horizontal"].add(north**2 + east**2)
        self.squares["vertical"].add(down**2)
        self.squares["tilt"].add(roll**2 + pitch**2)
        self.squares["heading"].add(heading**2)
        self.errors.add(
            {"t": truth[:, 0], "north": north, "east": east, "roll": roll, "pitch": pitch, "heading": heading}
        )


def _within(rows: Array, t: Array) -> Array:
    """The rows that lie between two estimates with no gap between them."""
    rows = rows[np.searchsorted(rows[:, 0], t[0], "right") : np.searchsorted(rows[:, 0], t[-1], "right")]
    after = np.searchsorted(t, rows[:, 0]).clip(max=len(t) - 1)
    return rows[t[after] - t[after - 1] <= _LONGEST_STEP_S]


def _interpolated(columns: Mapping[str, Array], t: Array) -> Columns:
    """With the angles in radians, whatever their names say."""
    after = np.searchsorted(columns["t"], t).clip(max=len(columns["t"]) - 1)
    share = (t - columns["t"][after - 1]) / (columns["t"][after] - columns["t"][after - 1])
    found = {}
    for name, values in columns.items():
        start, step = values[after - 1], values[after] - values[after - 1]
        if name.endswith("_deg"):
            start, step = np.radians(start), wrap(np.radians(step))
        found[name] = start + share * step
    return found


def _turned(vectors: Array, roll: Array, pitch: Array, heading: Array) -> tuple[Array, Array, Array]:
    """Rows in the vessel's axes, to north, east and down."""
    x, y, z = vectors.T
    y, z = y * np.cos(roll) - z * np.sin(roll), y * np.sin(roll) + z * np.cos(roll)
    x, z = x * np.cos(pitch) + z * np.sin(pitch), z * np.cos(pitch) - x * np.sin(pitch)
    return x * np.cos(heading) - y * np.sin(heading), x * np.sin(heading) + y * np.cos(heading), z
