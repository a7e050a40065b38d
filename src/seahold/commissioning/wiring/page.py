"""The evidence in the report of `identify wiring`."""

import numpy as np

from seahold.commissioning.wiring.diagnosis import WiringDiagnosis
from seahold.reports import plots
from seahold.reports.page import Page
from seahold.vessel import Vessel

_AXES = (("Ahead (m/s²)", 1.0), ("To starboard (m/s²)", 1.0), ("Turning (°/s²)", np.degrees(1.0)))


def add_evidence(diagnosis: WiringDiagnosis, vessel: Vessel, page: Page) -> None:
    if diagnosis.mends:
        page.section("Miswired", "vessel.yaml mends these. If you mend a cable instead, run the trial again.")
        page.table(
            ["What", "Settings"],
            [[mend.text, mend.settings] for mend in diagnosis.mends],
        )
    if diagnosis.sound:
        page.section("As the vessel file says", f"{', '.join(diagnosis.sound)}.")
    if not (solution := diagnosis.solution):
        return
    pulses, names = diagnosis.pulses, list(vessel.thrusters)
    measured, predicted = (
        np.linalg.solve(pulses.parts, each) for each in (solution.measured, solution.predicted)
    )
    drawing, panels = plots.time_panels([label for label, _ in _AXES], "Time in the trial (s)")
    t, width = (pulses.from_t + pulses.to_t) / 2 - pulses.t[0], pulses.to_t - pulses.from_t
    for axis, (panel, (_, factor)) in enumerate(zip(panels, _AXES, strict=True)):
        for channel, name in enumerate(names):
            own, colour = pulses.channel == channel, plots.COLOURS[channel % len(plots.COLOURS)]
            panel.bar(
                t[own], factor * measured[own, axis], width[own], color=colour, label=f"Orders for {name}"
            )
        panel.plot(t, factor * predicted[:, axis], "k_", markersize=12, label="The wiring that was found")
        panel.margins(x=0.01)
    plots.legend_above(panels[0])
    page.section("The pulses")
    page.plot(
        drawing, "The acceleration that each pulse gave, beside what the wiring that was found would give."
    )
