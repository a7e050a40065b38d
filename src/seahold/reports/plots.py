"""The look that all plots share."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from seahold.geometry import Array

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#1565a7", "#e07b00", "#1b8a5a", "#c62f3e", "#7b52ab", "#77828c"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, "#00979d", "#8c6239", GREY)

_WIDTH_INCHES = 9.6  # the report's column
_LEGEND_INCHES = 0.35  # one row
_MAX_POINTS = 4000  # of a curve: three or four for each pixel

mpl.rcParams.update(
    {
        "axes.grid": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.formatter.useoffset": False,
        "figure.dpi": 120,
        "font.size": 9,
        "grid.color": "#e3e7eb",
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "text.parse_math": False,  # users' names may hold dollar signs
    }
)


def figure(height_inches: float) -> Figure:
    return Figure(figsize=(_WIDTH_INCHES, height_inches), layout="constrained")


def time_panels(labels: Sequence[str], time_label: str = "Time (s)") -> tuple[Figure, list[Axes]]:
    """Panels above each other on one time axis, one for each label."""
    height = 1.0 + 1.45 * len(labels)
    drawing = Figure(figsize=(_WIDTH_INCHES, height))
    # Fixed margins take a third of the time that a computed layout does.
    drawing.subplots_adjust(left=0.085, right=0.985, bottom=0.5 / height, top=1 - 0.35 / height, hspace=0.15)
    panels = list(drawing.subplots(len(labels), sharex=True, squeeze=False)[:, 0])
    for panel, label in zip(panels, labels, strict=True):
        panel.set_ylabel(label)
        panel.margins(x=0)
    panels[-1].set_xlabel(time_label)
    drawing.align_ylabels(panels)
    return drawing, panels


def legend_above(panel: Axes) -> None:
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, borderaxespad=0.2)


def legend_below(drawing: Figure) -> None:
    """The first panel's, for them all. matplotlib 3.6, which Ubuntu 24.04 has, makes no room for one itself."""
    room = _LEGEND_INCHES / drawing.get_figheight()
    drawing.set_layout_engine("constrained", rect=(0, room, 1, 1 - room))
    drawing.legend(*drawing.axes[0].get_legend_handles_labels(), loc="lower center", ncols=6)


def thinned(t: Array, values: Array) -> tuple[Array, Array]:
    """Few enough points to draw, with the peaks kept."""
    size = len(t) // (_MAX_POINTS // 2)
    if size < 3:
        return t, values
    spans = np.nan_to_num(values[: len(t) // size * size]).reshape(-1, size)
    starts = np.arange(len(spans)) * size
    kept = np.unique(
        np.concatenate([starts + spans.argmin(axis=1), starts + spans.argmax(axis=1), [len(t) - 1]])
    )
    return t[kept], values[kept]
