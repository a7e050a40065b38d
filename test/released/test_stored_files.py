"""What users stored with a release opens whole: our own small files, and those in ../shared/released."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from seahold.guidance.routes.file import parse_route
from seahold.recordings import Recording
from seahold.signals import ImuSample
from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel

OWN = Path(__file__).parent / "794caed"


@pytest.fixture(params=["own", "shared"])
def stored(request):
    if request.param == "own":
        return OWN
    return request.getfixturevalue("shared_data").parent / "released" / "794caed"


def leaves(tree, path=()):
    if isinstance(tree, dict | list | tuple):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*path, key))
    else:
        yield path, tree


@pytest.mark.parametrize("kind", [Vessel, Scenario])
def test_every_value_of_a_file_is_kept(stored, kind):
    file = stored / f"{kind.KIND}.yaml"
    written = {k: v for k, v in yaml.safe_load(file.read_text()).items() if k not in ("extends", "vessel")}
    read = dict(leaves(kind.load(str(file)).model_dump(mode="json")))
    assert {path: read.get(path) for path, _ in leaves(written)} == dict(leaves(written))


def test_a_route_keeps_its_waypoints_and_speeds(stored):
    text = (stored / "route.yaml").read_text()
    written = yaml.safe_load(text)
    rows = [
        (p["north_m"], p["east_m"], p.get("speed_mps", written["speed_mps"])) for p in written["waypoints"]
    ]
    route = parse_route(text, "route.yaml")
    np.testing.assert_allclose(route.waypoints, rows)
    assert (route.name, route.docking) == (written["name"], written.get("docking", False))


def test_the_scenario_ends_at_its_last_waypoint_with_no_alarm(stored):
    scenario = Scenario.load(str(stored / "scenario.yaml"))
    run = simulate(Vessel.load(str(stored / "vessel.yaml")), scenario)
    end = run.track["north_m"][-1], run.track["east_m"][-1]
    assert end == pytest.approx(scenario.routes[0].waypoints[-1], abs=0.3)
    assert (run.alarms, run.problems) == ([], [])


def test_a_flight_recording_replays_to_the_track_that_it_gave(stored, command, columns, tmp_path):
    command("replay", stored / "run.mcap", "--out", tmp_path)
    then, now = columns(stored / "estimate.csv"), columns(tmp_path / "estimate.csv")
    assert list(now)[: len(then)] == list(then)
    np.testing.assert_allclose(now["t"], then["t"])
    settled = then["t"] > then["t"][0] + 2
    for name, metres in (("lat_deg", 111e3), ("lon_deg", 55e3)):
        assert np.abs(now[name] - then[name])[settled].max() * metres < 0.03
    assert np.abs((now["heading_deg"] - then["heading_deg"] + 180) % 360 - 180)[settled].max() < 0.3


def test_a_flight_recording_brings_its_vessel_and_its_samples(stored):
    recording = Recording(stored / "run.mcap")
    assert recording.vessel.name == yaml.safe_load((stored / "vessel.yaml").read_text())["name"]
    acc = recording.arrays(ImuSample)[ImuSample, "imu"]["acc"]
    assert np.linalg.norm(acc.mean(axis=0)) == pytest.approx(9.82, abs=0.2)


def test_a_summary_has_every_key_that_it_had(command, tmp_path):
    command("sim", OWN / "scenario.yaml", "--scenario-set", "duration_s=25", "--out", tmp_path / "sim")
    command("replay", OWN / "run.mcap", "--out", tmp_path / "replay")
    for name in ("sim", "replay"):
        then = json.loads((OWN / f"{name}-summary.json").read_text())
        now = json.loads((tmp_path / name / "summary.json").read_text())
        kept = {path for path, _ in leaves(now)}
        assert {path for path, _ in leaves(then) if all(isinstance(key, str) for key in path)} <= kept
        assert now["format"] == then["format"]
