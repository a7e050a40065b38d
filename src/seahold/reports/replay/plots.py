"""The pictures in a replay's report."""

from collections.abc import Mapping, Sequence

import numpy as np
import pymap3d
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seahold.geometry import Array, wrap
from seahold.recordings.drops import Drop
from seahold.reports import plots
from seahold.reports.bands import SIGMAS, band, chi_square, logarithmic, scale_to
from seahold.reports.plots import BLUE, COLOURS, GREEN, GREY, ORANGE, RED
from seahold.reports.replay.run import Aiding
from seahold.reports.replay.trace import NEES_DOF, Columns, Trace

_AXES = ("North", "East", "Down")
_CLOSE_UP_S = 6.0


class ReplayPlots:
    """All share one time axis, on which withheld stretches are shaded."""

    def __init__(self, trace: Trace, drops: Sequence[Drop]) -> None:
        self._trace = trace
        self._estimate = trace.estimate.columns()
        self._drops = drops
        self.zero_t = float(np.floor(trace.first_t)) if abs(trace.first_t) > 1e5 else 0.0
        self._t = self._estimate["t"] - self.zero_t

    def track(self) -> Figure:
        drawing = plots.figure(5.2)
        whole, close = drawing.subplots(1, 2, width_ratios=(3, 2))
        north, east = self._local(self._estimate["lat_deg"], self._estimate["lon_deg"])
        fixes = self._trace.fixes.columns()
        for panel, size in ((whole, 3.0), (close, 4.5)):
            if fixes:
                fix_north, fix_east = self._local(np.degrees(fixes["lat"]), np.degrees(fixes["lon"]))
                for chosen, colour, label in _used_and_withheld(fixes):
                    panel.plot(
                        fix_east[chosen],
                        fix_north[chosen],
                        "o",
                        ms=size,
                        mew=0,
                        color=colour,
                        alpha=0.6,
                        label=label,
                    )
            panel.plot(east, north, color=BLUE, lw=1.0, label="Estimate")
            panel.set(xlabel="East (m)", ylabel="North (m)")
        whole.plot(east[0], north[0], "o", color=GREEN, ms=11, label="Start")
        whole.plot(east[-1], north[-1], "s", color=RED, ms=5, label="End")
        whole.set_aspect("equal", adjustable="datalim")
        plots.legend_above(whole)
        self._close_up(close, whole, north, east)
        return drawing

    def against_fixes(self) -> Figure:
        drawing, panels = self._panels([f"{axis} (m)" for axis in _AXES])
        fixes = self._trace.fixes.columns()
        for panel, axis in zip(panels, _AXES, strict=True):
            std, offsets = self._estimate[f"std_{axis[0].lower()}"], fixes[axis.lower()]
            band(panel, self._t, 0.0, std, BLUE, f"±{SIGMAS}σ of the estimate")
            for chosen, colour, label in _used_and_withheld(fixes):
                panel.plot(
                    fixes["t"][chosen] - self.zero_t, offsets[chosen], ".", ms=2.5, color=colour, label=label
                )
            scale_to(panel, offsets[~fixes["withheld"]], offsets[fixes["withheld"]], SIGMAS * std)
        plots.legend_above(panels[0])
        return drawing

    def motion(self) -> Figure:
        drawing, panels = self._panels(
            ["Velocity (m/s)", "Height (m)", "Roll (°)", "Pitch (°)", "Heading (°)"]
        )
        for name, axis, colour in zip(("vn", "ve", "vd"), _AXES, COLOURS, strict=False):
            self._banded(panels[0], name, f"std_{name}", colour, axis)
        scale_to(panels[0], *(self._estimate[name] for name in ("vn", "ve", "vd")), about_zero=False)
        plots.legend_above(panels[0])
        names = ("height_m", "roll_deg", "pitch_deg", "heading_deg")
        for panel, name in zip(panels[1:], names, strict=True):
            values = self._banded(panel, name, "std_d" if name == "height_m" else f"std_{name}", BLUE)
            scale_to(panel, values, about_zero=False)
        return drawing

    def uncertainty(self, filtered: Trace | None) -> Figure:
        lines = {
            "Position σ (m)": {"Horizontal": ("std_n", "std_e"), "Vertical": ("std_d",)},
            "Velocity σ (m/s)": {"Horizontal": ("std_vn", "std_ve"), "Vertical": ("std_vd",)},
            "Attitude σ (°)": {"Tilt": ("std_roll_deg", "std_pitch_deg"), "Heading": ("std_heading_deg",)},
        }
        drawing, panels = self._panels(list(lines))
        for panel, parts in zip(panels, lines.values(), strict=True):
            for (label, names), colour in zip(parts.items(), COLOURS, strict=False):
                for trace, alpha in ((filtered, 0.3), (self._trace, 1.0)):
                    if trace:
                        columns = trace.estimate.columns()
                        std = np.sqrt(sum(columns[name] ** 2 for name in names))
                        named = label if trace is self._trace else None
                        panel.plot(
                            columns["t"] - self.zero_t, std, color=colour, alpha=alpha, lw=0.8, label=named
                        )
            logarithmic(panel)
            panel.legend(loc="upper right", ncols=2)
        return drawing

    def biases(self) -> Figure:
        drawing, panels = self._panels(["Accelerometer (m/s²)", "Gyro (°/s)"])
        for panel, pattern in zip(panels, ("acc_bias_{}", "gyro_bias_{}_deg"), strict=True):
            names = [pattern.format(axis) for axis in "xyz"]
            for name, label, colour in zip(names, ("Forward", "Starboard", "Down"), COLOURS, strict=False):
                self._banded(panel, name, f"std_{name}", colour, label)
            scale_to(panel, *(self._estimate[name] for name in names), about_zero=False)
        plots.legend_above(panels[0])
        return drawing

    def innovations(self, kind: str, aiding: Aiding) -> Figure:
        unit, scale = {"position": ("m", 1.0), "velocity": ("m/s", 1.0), "heading": ("°", np.degrees(1.0))}[
            kind
        ]
        tested, rejected = aiding.tested.columns(), aiding.rejected.columns()
        axes = (
            ["Heading"] if kind == "heading" else _AXES[: 2 + np.isfinite(tested["innovation"][:, 2]).any()]
        )
        drawing, panels = self._panels([*(f"{axis} ({unit})" for axis in axes), "NIS"])
        t = tested["t"] - self.zero_t
        for column, panel in enumerate(panels[:-1]):
            innovation, std = scale * tested["innovation"][:, column], scale * tested["std"][:, column]
            band(panel, t, 0.0, std, BLUE, f"±{SIGMAS}σ expected")
            panel.plot(t, innovation, ".", ms=2, color=BLUE, label="Innovation")
            limit = scale_to(panel, innovation[tested["fused"]], SIGMAS * std)[1]
            if rejected:
                beyond = np.clip(scale * rejected["innovation"][:, column], -0.95 * limit, 0.95 * limit)
                panel.plot(rejected["t"] - self.zero_t, beyond, "x", ms=4, color=RED, label="Rejected")
        plots.legend_above(panels[0])
        chi_square(panels[-1], t, tested["nis"], int(np.median(tested["dof"])))
        return drawing

    def against_truth(self) -> Figure:
        stds = {
            "north": "std_n",
            "east": "std_e",
            **{a: f"std_{a}_deg" for a in ("roll", "pitch", "heading")},
        }
        labels = [
            f"{name.capitalize()} ({'°' if std.endswith('deg') else 'm'})" for name, std in stds.items()
        ]
        has_nees = self._trace.nees.count > 0
        drawing, panels = self._panels(labels + ["NEES"] * has_nees)
        errors = self._trace.errors.columns()
        for panel, (name, std) in zip(panels, stds.items(), strict=False):
            band(panel, self._t, 0.0, self._estimate[std], BLUE, f"±{SIGMAS}σ")
            panel.plot(
                errors["t"] - self.zero_t, errors[name], color=BLUE, lw=0.8, label="Estimate less truth"
            )
            scale_to(panel, errors[name], SIGMAS * self._estimate[std])
        plots.legend_above(panels[0])
        if has_nees:
            chi_square(panels[-1], self._t, self._estimate["nees"], NEES_DOF)
        return drawing

    def observability(self, columns: Columns) -> Figure:
        drawing, (panel,) = self._panels(["Largest variance"])
        panel.plot(columns["t"] - self.zero_t, columns["largest_variance"], color=BLUE)
        logarithmic(panel)
        return drawing

    def differences(self, others: Mapping[str, Trace]) -> Figure:
        names = {
            "north_m": "North (m)",
            "east_m": "East (m)",
            "roll_deg": "Roll (°)",
            "heading_deg": "Heading (°)",
        }
        drawing, panels = self._panels(list(names.values()))
        for panel, name in zip(panels, names, strict=True):
            drawn = []
            for (label, trace), colour in zip(others.items(), COLOURS[1:], strict=False):
                other = trace.estimate.columns()
                drawn.append(_difference(other, self._estimate, name))
                panel.plot(other["t"] - self.zero_t, drawn[-1], color=colour, lw=0.8, label=label)
            scale_to(panel, *drawn)
        plots.legend_above(panels[0])
        return drawing

    def _panels(self, labels: Sequence[str]) -> tuple[Figure, list[Axes]]:
        drawing, panels = plots.time_panels(
            labels, f"Time after {self.zero_t:.0f} (s)" if self.zero_t else "Time (s)"
        )
        start, end = self._t[0], max(self._t[-1], self._t[0] + 0.1)
        spans = np.clip([(d.from_t - self.zero_t, d.to_t - self.zero_t) for d in self._drops], start, end)
        for panel in panels:
            shaded = [(low, high - low) for low, high in spans]
            panel.broken_barh(
                shaded, (0, 1), transform=panel.get_xaxis_transform(), color=ORANGE, alpha=0.1, lw=0
            )
            panel.set_xlim(start, end)
        return drawing, panels

    def _banded(self, panel: Axes, name: str, std: str, colour: str, label: str | None = None) -> Array:
        values = self._estimate[name].copy()
        if name == "heading_deg":
            turned = np.degrees(np.unwrap(np.radians(values)))
            if np.ptp(turned) < 300:
                values = turned - 360 * round((np.median(turned) - 170) / 360)
            else:
                values[1:][abs(np.diff(values)) > 180] = np.nan  # no line across the wrap
        band(panel, self._t, values, self._estimate[std], colour)
        panel.plot(self._t, values, color=colour, lw=0.9, label=label)
        return values

    def _local(self, lat_deg: Array, lon_deg: Array) -> tuple[Array, Array]:
        origin = self._estimate["lat_deg"][0], self._estimate["lon_deg"][0], 0.0
        return pymap3d.geodetic2ned(lat_deg, lon_deg, np.zeros(len(lat_deg)), *origin)[:2]

    def _close_up(self, panel: Axes, whole: Axes, north: Array, east: Array) -> None:
        """Of the worst outage's end, or else of the sharpest turn."""
        t, ends = self._estimate["t"], self._trace.outage_ends
        if ends:
            centre_t = min(self._drops[max(ends, key=ends.__getitem__)].to_t, t[-1])
        else:
            vn, ve = self._estimate["vn"], self._estimate["ve"]
            course = np.unwrap(np.arctan2(ve, vn))
            turning = abs(np.interp(t + 2, t, course) - np.interp(t - 2, t, course)).clip(max=1.5)
            centre_t = t[np.argmax(turning * np.hypot(vn, ve))]
        near = abs(t - centre_t) <= max(
            _CLOSE_UP_S, 5 * float(np.median(np.diff(t, append=t[-1]))), abs(t - centre_t).min()
        )
        half = 0.6 * max(np.ptp(north[near]), np.ptp(east[near]), 0.5)
        y, x = ((values[near].max() + values[near].min()) / 2 for values in (north, east))
        panel.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
        panel.set_title(f"Close-up at {centre_t - self.zero_t:.0f} s", fontsize=9)
        whole.plot(
            x + half * np.array([-1, 1, 1, -1, -1]), y + half * np.array([-1, -1, 1, 1, -1]), "k", lw=0.6
        )


def _used_and_withheld(fixes: Columns) -> list[tuple[np.ndarray, str, str]]:
    both = ((~fixes["withheld"], GREY, "Fixes"), (fixes["withheld"], ORANGE, "Withheld fixes"))
    return [each for each in both if each[0].any()]


def _difference(one: Columns, other: Columns, name: str) -> Array:
    """At the times of the first. Between rows that were thinned differently, the other is unknown."""
    nearest = np.searchsorted(other["t"], one["t"] - 1e-4).clip(max=len(other["t"]) - 1)
    difference = one[name] - other[name][nearest]
    if name.endswith("_deg"):
        difference = np.degrees(wrap(np.radians(difference)))
    return np.where(abs(other["t"][nearest] - one["t"]) < 1e-3, difference, np.nan)
