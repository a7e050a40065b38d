"""Sigma bands and chi-square bounds on a panel, and scales that suit them."""

import numpy as np
from matplotlib.axes import Axes

from seahold.geometry import Array
from seahold.navigation.offline.consistency import chi_square_bounds
from seahold.reports.plots import BLUE, GREEN

SIGMAS = 3


def band(
    panel: Axes, t: Array, centre: Array | float, std: Array, colour: str, label: str | None = None
) -> None:
    panel.fill_between(
        t, centre - SIGMAS * std, centre + SIGMAS * std, color=colour, alpha=0.18, lw=0, label=label
    )


def scale_to(panel: Axes, *series: Array, about_zero: bool = True) -> tuple[float, float]:
    """Scales to the run, not to the first seconds, before the filter has converged."""
    settled = [known for values in series if len(known := (v := values[len(values) // 10 :])[np.isfinite(v)])]
    if about_zero:
        high = 1.3 * max((np.percentile(abs(values), 99) for values in settled), default=0.0) or 1.0
        return panel.set_ylim(-high, high)
    low, high = min((v.min() for v in settled), default=0.0), max((v.max() for v in settled), default=0.0)
    margin = 0.15 * (high - low) or 0.5
    return panel.set_ylim(low - margin, high + margin)


def logarithmic(panel: Axes) -> None:
    if any((np.asarray(line.get_ydata()) > 0).any() for line in panel.lines):
        panel.set_yscale("log")
        low, high = panel.get_ylim()
        panel.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()


def chi_square(panel: Axes, t: Array, values: Array, dof: int) -> None:
    low, high = chi_square_bounds(max(1, dof))
    panel.axhspan(low, high, color=GREEN, alpha=0.13, lw=0)
    panel.axhline(dof, color=GREEN, lw=0.8)
    panel.plot(t, np.clip(values, low / 20, 100 * high), ".", ms=2, color=BLUE)
    logarithmic(panel)
