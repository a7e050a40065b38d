"""Laws, estimators and allocators from another package, which is installed here by its metadata alone."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from seahold import plugins
from seahold.allocation import build_allocator
from seahold.control import build_controller
from seahold.errors import InputError, RunError
from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel

EXAMPLES = Path(__file__).parents[1] / "examples"
PACKAGE = """
import numpy as np
from seahold.allocation import Allocator
from seahold.control import Controller
from seahold.navigation import Eskf

class Push(Controller):
    def __init__(self, vessel, newtons=1.0, label="", **others):
        super().__init__(vessel)
        self.newtons, self.label, self.others = newtons, label, others
    def law(self, motion, reference, delivered, dt):
        return [self.newtons, 0, 0]

class FirstRelease(Controller):
    def _law(self, motion, reference, delivered, dt):
        return -100 * self._tracking[0]

class Late(Controller):
    def law(self, motion, reference, delivered, dt):
        return np.zeros(3) + 1 // (motion.t < 3)

class Short(Controller):
    def law(self, motion, reference, delivered, dt):
        return np.zeros(2)

class Lawless(Controller):
    pass

class Even(Allocator):
    def __init__(self, vessel, share):
        super().__init__(vessel)
        self.share = share
    def solve(self, force, preview, order):
        order[0], order[1] = self.share * force[0], 0.0
        return False

class Deaf(Eskf):
    def __init__(self, vessel, gate_sigma: float):
        super().__init__(vessel)
        self.gate_sigma = gate_sigma
        print("built with", repr(gate_sigma))
"""
ENTRY_POINTS = """
[seahold.controllers]
push = their_gnc:Push
broken = their_broken:Law
[seahold.allocators]
even = their_gnc:Even
[seahold.estimators]
deaf = their_gnc:Deaf
"""


@pytest.fixture(scope="module", autouse=True)
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "their_gnc.py").write_text(PACKAGE)
    (folder / "their_broken.py").write_text("gain = 1 / 0\n")
    (folder / "their_gnc-1.dist-info").mkdir()
    (folder / "their_gnc-1.dist-info" / "METADATA").write_text("Name: their-gnc\nVersion: 1\n")
    (folder / "their_gnc-1.dist-info" / "entry_points.txt").write_text(ENTRY_POINTS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [*sys.path, str(folder), str(EXAMPLES)])
        patch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
        plugins._entry_points.cache_clear()
        yield
    plugins._entry_points.cache_clear()


def ferry(*settings):
    return Vessel.load("milliampere", settings)


def force(vessel, pose=(0, 0, 0)):
    return build_controller(vessel).towards([0, 0, 0], pose, [0, 0, 0], build_allocator(vessel).delivered())


@pytest.mark.parametrize("name", ["push", "their_gnc:Push"])
def test_a_law_is_found_by_entry_point_or_by_module_and_gets_its_options(name):
    assert force(ferry(f"control.controller={name}", "control.options.newtons=45")).tolist() == [45, 0, 0]


def test_options_keep_their_types_through_a_recordings_copy_of_the_file():
    vessel = ferry("control.controller=push", "control.options={label: 007, n: 3, on: true, k: [1e-3, a]}")
    law = build_controller(Vessel.from_yaml(vessel.to_yaml(), "recorded"))
    assert (law.label, law.others) == ("007", {"n": 3, "on": True, "k": [0.001, "a"]})


def test_a_law_of_the_first_release_still_runs():
    assert force(ferry("control.controller=their_gnc:FirstRelease"), (0.5, 0, 0)).tolist() == [-50, 0, 0]


def test_an_allocator_gets_its_options_and_stays_within_the_thrusters_limits(milliampere):
    allocator = build_allocator(ferry("allocation.allocator=even", "allocation.options.share=0.5"))
    for demand, expected in ((100, 50), (1e5, milliampere.thrusters["aft"].max_thrust_n)):
        thrust = [allocator.allocate([demand, 0, 0])[0] for _ in range(100)][-1]
        np.testing.assert_allclose(thrust, expected, rtol=1e-3)


def test_an_estimator_replays_with_its_options(command, tmp_path, capsys):
    recording = Path(__file__).parent / "released" / "794caed" / "run.mcap"
    command(
        "replay", recording, "--estimator=deaf", "--set=navigation.options.gate_sigma=4", "--out", tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "built with 4.0" in capsys.readouterr().out
    assert summary["estimator"] == "deaf" and summary["rms_from_fixes_m"] < 0.05


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["control.controller=psuh"], r"cannot be psuh. Did you mean push\?"),
        (["control.controller=broken"], r"cannot be loaded: ZeroDivisionError.*their_broken.py, line 1"),
        (["control.controller=absent:Law"], "No module named 'absent'.*Install its package"),
        (["control.controller=their_gnc:Absent"], "has no attribute 'Absent'"),
        (["control.controller=subprocess:Popen"], "not a subclass of Controller"),
        (["control.controller=their_gnc:Lawless"], "does not implement law"),
        (["control.controller=push", "control.options.newtons=many"], "newtons cannot be many.*a number"),
        (["allocation.allocator=even", "allocation.options.shar=1"], r"shar is not an option.*mean share\?"),
        (["allocation.allocator=even"], "missing a required argument: 'share'"),
    ],
)
def test_a_broken_plug_in_is_refused_with_the_place_and_the_cause(settings, message):
    with pytest.raises(InputError, match=f"^--set .*{message}"):
        force(ferry(*settings))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Late", r"their_gnc:Late failed in law: ZeroDivisionError.*their_gnc.py, line"),
        ("Short", "must return"),
    ],
)
def test_a_law_that_fails_ends_the_simulation_and_is_named(name, message):
    with pytest.raises(RunError, match=message):
        simulate(ferry(f"control.controller=their_gnc:{name}"), Scenario.load("hold", ["duration_s=5"]))


def test_a_broken_plug_in_cannot_be_ordered_in_and_the_vessel_holds_on():
    order = "commands=[{t_s: 5, action: set, arguments: [control.controller=broken]}]"
    run = simulate(ferry(), Scenario.load("hold", ["duration_s=10", order]))
    assert "cannot be loaded" in run.problems[0]
    assert run.track["mode"][-1] == "hold" and not run.alarms


def test_a_sweep_sets_the_example_law_beside_seaholds_own(command, tmp_path):
    command(
        *(
            "sweep",
            "hold",
            "--controller=pd-ff,disturbance_observer:ObserverPd",
            "--jobs=1",
            "--out",
            tmp_path,
        ),
        *("--set=control.options.observer_rad_s=0.3", "--scenario-set=load_ned=[150, 0, 0]"),
        *("--scenario-set=duration_s=90", "--scenario-set=score_from_s=70"),
    )
    variants = json.loads((tmp_path / "summary.json").read_text())["runs"]
    errors = {each["settings"]["control.controller"]: each["metrics"]["max_distance_m"] for each in variants}
    # With no integral action, the load leaves an error of 150 N over Kp. The observer removes it.
    assert errors["pd-ff"] == pytest.approx(150 / build_controller(ferry()).design.pid_gains()[0][0], abs=0.1)
    assert errors["disturbance_observer:ObserverPd"] < 0.2
