"""A recording's ordinary ticks run compiled, and must give what the vessel's own tick gives."""

import numpy as np
import pytest

from benchmarks._receivers import STANDALONE, fault
from benchmarks._voyage import WAVES, Voyage
from seahold.navigation.navigator import Navigator
from seahold.navigation.offline import steady
from seahold.navigation.offline.replay import Replay

TROUBLES = [
    *fault("gnss", "jump", 12, for_s=2, size_m=5),
    *fault("gnss", "float", 18, for_s=10),
    *fault("heading", "dropout", 30, for_s=4),
    *fault("imu", "dropout", 38, for_s=0.5),
    *fault("imu", "jump", 46, size_deg=1),
    *fault("gnss", "freeze", 62, for_s=3),
]
VOYAGES = {
    "plain": ([], []),
    "late": (["sensors.gnss.delay_s=0.25", "sensors.imu.delay_s=0.06", "sensors.heading.offset_deg=30"], []),
    "cheap": ([STANDALONE, "sensors.heading.simulated.deviation_deg=5", "sensors.heading.mirrored=true"], []),
    "no compass": (["sensors.heading=null"], []),
    "troubled": ([], TROUBLES),
}


def replayed(voyage, pieces):
    replay, records = Replay(voyage.vessel), [record for _, record in voyage.heard]
    size = len(records) // pieces + 1
    parts = [replay.feed(records[start : start + size]) for start in range(0, len(records), size)]
    columns = {name: np.concatenate([part.estimate[name] for part in parts]) for name in parts[0].estimate}
    for key in parts[-1].innovations:
        for name in ("t", "innovation", "nis", "fused", "reset"):
            columns[key, name] = np.concatenate(
                [p.innovations[key][name] for p in parts if key in p.innovations]
            )
    return columns, {(each.source, each.code) for _, each in replay.faults}


@pytest.mark.parametrize("name", VOYAGES)
def test_compiled_ticks_give_what_the_navigator_gives(name, monkeypatch):
    settings, faults = VOYAGES[name]
    voyage, ticks, tick = Voyage(70, settings, waves=WAVES, faults=faults), [], Navigator.tick
    monkeypatch.setattr(Navigator, "tick", lambda self, now: (ticks.append(now), tick(self, now)))
    compiled, compiled_faults = replayed(voyage, 3)
    assert len(ticks) < (500 if faults else 250)
    monkeypatch.setattr(steady, "suits", lambda navigator: False)
    plain, plain_faults = replayed(voyage, 3)
    assert compiled_faults == plain_faults
    for column, values in plain.items():
        np.testing.assert_allclose(compiled[column], values, rtol=1e-7, atol=1e-7, err_msg=str(column))
