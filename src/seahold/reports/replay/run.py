"""Plays a recording through, writing estimate.csv as it goes and keeping what the report needs."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from seahold.geometry import Array
from seahold.navigation.offline.consistency import chi_square_bounds
from seahold.recordings.autopilot import AutopilotEstimate
from seahold.recordings.playback import Playback
from seahold.reports.replay.trace import Columns, Mean, References, Thinned, Trace
from seahold.signals import PositionFix, Truth

_DECIMALS = {
    "t": 6,
    "lat_deg": 10,
    "lon_deg": 10,
    **dict.fromkeys(("height_m", "vn", "ve", "vd", "roll_deg", "pitch_deg", "heading_deg"), 5),
    **dict.fromkeys(("std_n", "std_e", "std_d", "std_heading_deg"), 5),
}
_ROW = ",".join(f"%.{decimals}f" for decimals in _DECIMALS.values()) + "\n"


def estimate_file(estimator: str = "") -> str:
    """For the estimator that is chosen, or for one that runs beside it."""
    return f"estimate_{estimator}.csv" if estimator else "estimate.csv"


class Aiding:
    """How one kind of measurement from one sensor fared."""

    def __init__(self) -> None:
        self.tested = Thinned()
        self.rejected = Thinned()
        self.nis = Mean()
        self.dof = Mean()
        self.inside = Mean()
        """The share of fused measurements whose NIS is within its own 95 % bounds."""

    def add(self, block: Columns) -> None:
        fused = block["fused"]
        self.tested.add(block)
        if not fused.all():
            self.rejected.add({name: column[~fused] for name, column in block.items()})
        scored = fused & np.isfinite(block["nis"])
        nis, dof = block["nis"][scored], block["dof"][scored]
        self.nis.add(nis)
        self.dof.add(dof.astype(float))
        for each in set(dof.tolist()):
            low, high = _bounds(int(each))
            self.inside.add(((nis >= low) & (nis <= high))[dof == each].astype(float))

    def median_innovation(self) -> float:
        """The error of the prediction from one sample to the next, before any reset. Of a vector, horizontally."""
        return float(
            np.median(np.linalg.norm(np.nan_to_num(self.tested.columns()["innovation"][:, :2]), axis=1))
        )

    def median_sigmas(self) -> float:
        return float(np.median(_sigmas(self.tested.columns())))

    def largest_sigmas(self) -> float:
        """Of those that were rejected."""
        return float(_sigmas(self.rejected.columns()).max()) if self.rejected.count else 0.0


def _sigmas(columns: Columns) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.nan_to_num(abs(columns["innovation"] / columns["std"])[:, :2]).max(axis=1))


_bounds = cache(chi_square_bounds)


class ReplayRun:
    """The result of a playback, in memory that does not grow with the recording."""

    def __init__(self, playback: Playback, out: Path, progress: Callable[[float], None]) -> None:
        self.playback = playback
        self.estimator = playback.vessel.navigation.estimator
        self.filtered = Trace()
        self.smoothed = Trace() if playback.smooth else None
        self.compared: dict[str, Trace] = {}
        self.aiding: dict[tuple[str, str], Aiding] = {}
        self.largest_variance = Thinned()
        self.autopilot = {"position": Thinned(), "attitude": Thinned()}
        """The estimate that an autopilot's log holds."""
        with ExitStack() as files:
            write = files.enter_context(_table(out / estimate_file()))
            self._filter(out, files, None if self.smoothed else write, progress)
            if self.smoothed:
                self._smooth(self.smoothed, write, progress)

    @property
    def result(self) -> Trace:
        return self.smoothed or self.filtered

    def _filter(
        self,
        out: Path,
        files: ExitStack,
        write: Callable[[Columns], None] | None,
        progress: Callable[[float], None],
    ) -> None:
        references = References(self.playback.vessel, self.playback.drops)
        writers = {}
        for records, results in self.playback.play():
            references.add(records)
            self._keep_autopilot([each for each in records if type(each) is AutopilotEstimate])
            self.filtered.add(results.estimate, references)
            if len(results.estimate.get("t", ())):
                known = np.isfinite(results.estimate["largest_variance"])
                self.largest_variance.add(
                    {name: results.estimate[name][known] for name in ("t", "largest_variance")}
                )
                if write:
                    write(results.estimate)
            for key, block in results.innovations.items():
                if len(block["t"]):
                    self.aiding.setdefault(key, Aiding()).add(block)
            for name, block in results.compared.items():
                if name not in writers:
                    writers[name] = files.enter_context(_table(out / estimate_file(name)))
                self.compared.setdefault(name, Trace()).add(block, references)
                writers[name](block)
            progress(self.playback.recording.share_read * (0.7 if self.smoothed else 1.0))

    def _keep_autopilot(self, estimates: list[AutopilotEstimate]) -> None:
        for part, names in (("position", ("lat", "lon")), ("attitude", ("roll", "pitch", "heading"))):
            if known := [each for each in estimates if math.isfinite(getattr(each, names[0]))]:
                columns = {
                    f"{name}_deg": np.degrees([getattr(each, name) for each in known]) for name in names
                }
                self.autopilot[part].add({"t": np.array([each.t for each in known]), **columns})

    def _smooth(
        self, trace: Trace, write: Callable[[Columns], None], progress: Callable[[float], None]
    ) -> None:
        references = References(self.playback.vessel, self.playback.drops)
        stretches = self.playback.recording.stretches(PositionFix, Truth)
        for whole in self.playback.replay.smoothed():
            write(whole)
            for start in range(0, len(whole["t"]), 300):  # no longer than the references remember
                block = {name: column[start : start + 300] for name, column in whole.items()}
                while references.latest_t < block["t"][-1] and (stretch := next(stretches, None)):
                    references.add(stretch)
                trace.add(block, references)
            progress(0.7 + 0.3 * trace.estimate.count / max(1, self.filtered.estimate.count))


@contextmanager
def _table(path: Path) -> Iterator[Callable[[Columns], None]]:
    """The file appears only when whole, so a recording that is refused half-way leaves no wrong track."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="ascii") as stream:

            def write(block: Columns) -> None:
                if len(block.get("t", ())):
                    columns = block | {"heading_deg": block["heading_deg"].round(5) % 360}
                    rows = np.column_stack([columns[name] for name in _DECIMALS])
                    stream.write(_ROW * len(rows) % tuple(rows.ravel().tolist()))

            stream.write(",".join(_DECIMALS) + "\n")
            yield write
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
