"""The outputs of a replay and a few simulations, so that a change of behaviour shows as a diff.

These say what the code does, not what is right. After a change that is meant, run `make golden` and read the diff.
"""

import os
from pathlib import Path

import numpy as np
import pytest

from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel

HERE = Path(__file__).parent
SIMULATIONS = {
    "four-corner": ("four-corner", "duration_s=150", []),
    "observer-in-a-gale": (
        "gale",
        "duration_s=60",
        ["navigation.estimator=nlo", "control.controller=pd-l1-ff"],
    ),
    "crossing": ("crossing", "duration_s=100", ["control.controller=pid-ff"]),
    "gnss-lost": ("gnss-lost", "duration_s=150", []),
    "imu-lost": ("imu-lost", "duration_s=120", ["control.controller=hybrid-pid"]),
    "thruster-dead": ("thruster-dead", "duration_s=150", []),
    # With `qp`, rounding decides which rudder turns first.
    "gunnerus": ("four-corner-50m", "duration_s=115", ["allocation.allocator=pseudoinverse"]),
    "survey": ("survey", "duration_s=90", []),
}
POSE = [f"{whose}{axis}" for whose in ("", "est_") for axis in ("north_m", "east_m", "heading_deg")]


def compare(name, table, decimals, remarks=()):
    """Equal but for two units of the last decimal."""
    path, rows = HERE / "golden" / f"{name}.csv", np.column_stack(list(table.values()))
    if os.environ.get("SEAHOLD_WRITE_GOLDEN"):
        header = "\n".join([*remarks, ",".join(table)])
        np.savetxt(path, rows, [f"%.{places}f" for places in decimals], ",", header=header)
    comments = [line[2:] for line in path.read_text().splitlines() if line.startswith("#")]
    assert comments == [*remarks, ",".join(table)]
    unit = 10.0 ** -np.array(decimals)
    np.testing.assert_allclose(rows / unit, np.loadtxt(path, delimiter=",") / unit, rtol=0, atol=2)


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulation_is_unchanged(name):
    scenario_name, duration, settings = SIMULATIONS[name]
    scenario = Scenario.load(scenario_name, [duration])
    run = simulate(Vessel.load(scenario.vessel, settings), scenario, seed=1)
    thrust = [f"{thruster}_thrust_n" for thruster in run.vessel.thrusters]
    table = {column: run.track[column][50::50] for column in ("t", *POSE, *thrust)}
    alarms = [f"{alarm.t:.1f} s: {alarm.source} {alarm.code} {alarm.severity.value}" for alarm in run.alarms]
    compare(name, table, [1, *[3] * len(POSE), *[0] * len(thrust)], alarms)


@pytest.mark.parametrize("options", ["--estimator=eskf", "--estimator=nlo", "--smooth"])
def test_a_replay_is_unchanged(options, command, columns, tmp_path):
    command("replay", HERE / "794caed" / "run.mcap", options, "--out", tmp_path)
    table = {name: values[::4] for name, values in list(columns(tmp_path / "estimate.csv").items())[:14]}
    compare(f"replay-{options.strip('-').rpartition('=')[2]}", table, [2, 9, 9, *[4] * 11])
