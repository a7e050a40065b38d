import os
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

from seahold.errors import InputError
from seahold.messages import TOPICS
from seahold.messages.standard_estimate import STANDARD_ESTIMATES
from seahold.messages.standard_orders import STANDARD_ORDERS
from seahold.ros.generate import generated_files
from seahold.ros.launch.graph import nodes, processes
from seahold.ros.launch.planning import RunRequest, planned
from seahold.ros.launch.run import GraphRun, Plan
from seahold.shipped import shipped


def test_the_messages_and_the_page_of_topics_are_current():
    files = generated_files()
    assert {name for name, text in files.items() if shipped(name).read_text() != text} == set(), (
        "run make reference"
    )
    assert len(list(shipped("msg").iterdir())) == sum(name.startswith("msg/") for name in files)


def test_the_ros_package_declares_every_ros_package_that_it_uses():
    declared = {each.text for each in ET.parse(shipped("package.xml")).getroot() if "depend" in each.tag}
    code = "\n".join(
        path.read_text() for folder in ("src", "launch") for path in shipped(folder).rglob("*.py")
    )
    used = set(re.findall(r"^\s*(?:from|import) (\w+_msgs|rclpy|launch\w*|ament\w*)", code, re.MULTILINE))
    used |= {
        each.type_name.partition("/")[0] for each in (*TOPICS.values(), *STANDARD_ORDERS, *STANDARD_ESTIMATES)
    }
    assert used - declared == {"seahold_gnc"}


def test_a_plain_install_brings_every_library_that_the_source_imports():
    listed = shipped("pyproject.toml").read_text().partition("\ndependencies = [")[2].partition("\n]")[0]
    declared = {*re.findall(r'"([\w-]+)', listed), "pydantic_core"}
    code = "\n".join(path.read_text() for path in shipped("src").rglob("*.py"))
    used = set(re.findall(r"^\s*(?:import|from(?= \S+ import )) (\w+)", code, re.MULTILINE))
    optional = {
        name
        for name in used
        if re.fullmatch(r"\w+_msgs|rclpy|launch\w*|ament\w*|seahold\w*|distributed", name)
    }
    needed = used - optional - sys.stdlib_module_names
    assert {name for name in needed if not {name, f"py{name}"} & declared} == set()


def test_sensors_on_one_port_share_a_driver_and_one_on_a_topic_has_its_own(milliampere):
    vessel = milliampere.with_settings(
        [f"sensors.heading.source={milliampere.sensors['gnss'].source}", "sensors.imu.source=ros:/imu/data"]
    )
    drivers = {node.name: node.arguments for node in nodes(Plan(), vessel) if "driver" in node.name}
    assert drivers == {"gnss_driver": ("gnss", "heading"), "imu_driver": ("imu",)}


def test_nodes_share_processes_by_role_but_never_with_what_watches_them(milliampere):
    assert set(processes(Plan(), milliampere)) == {
        *("imu_driver+gnss_driver+heading_driver", "guidance+controller+allocation", "logbook+visuals"),
        *("navigation", "supervisor", "thrusters", "console", "recorder"),
    }
    assert list(processes(Plan(only=("controller", "visuals")), milliampere)) == ["controller", "visuals"]
    apart = processes(Plan(), milliampere.with_settings(["ros.process_per_node=true"]))
    assert [len(each) for each in apart.values()] == [1] * 13


def test_a_simulation_is_given_no_real_port_and_leaves_no_folder(tmp_path):
    real = [
        "outputs.thrusters=serial:///dev/ttyS7",
        "console.enabled=false",
    ]
    plan = Plan("simulator", namespace=f"test{os.getpid()}", out=str(tmp_path))
    with planned(RunRequest(plan, settings=real, scenario="hold"), print) as run:
        seen_by_a_node = GraphRun(run.folder)
        assert "/dev/tty" not in seen_by_a_node.vessel.to_yaml()
        assert (seen_by_a_node.plan.duration_s, run.folder.stat().st_mode & 0o077) == (600, 0)
    assert not run.folder.exists()


@pytest.mark.parametrize(
    ("plan", "settings", "records"),
    [
        (Plan(namespace="my boat"), [], "cannot be a ROS namespace"),
        (Plan(duration_s=float("nan")), [], "seconds above zero"),
        (Plan(only=("navigaton",)), [], "Did you mean navigation"),
        (Plan(), ["navigation.estimator=truth"], "only in simulation"),
        (Plan(), ["sensors.imu.source=ros:/imu data"], "names of topics"),
        (Plan(), ["thrusters.fore.max_thrust_n=2000"], "its curve gives 500 N"),
        (Plan("simulator", outside_clock=True), [], "keeps its own time"),
        (Plan("replay", inputs=("nowhere",)), [], "nowhere cannot be read"),
    ],
)
def test_what_cannot_work_is_refused_before_a_node_starts(plan, settings, records, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=records), planned(RunRequest(plan, settings=settings), print):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "records"),
    [
        (("up", "--sim", "hold", "--replay", "x"), "Give one"),
        (("order", "amr"), "Did you mean arm"),
        (("order", "goto", "1,5", "2"), "a point for decimals"),
        (("order", "arm", "--namspace", "x"), "not an option"),
    ],
)
def test_bad_usage_has_status_two_and_a_way_out(seahold, arguments, records):
    done = seahold(*arguments)
    assert (done.returncode, records in done.stderr) == (2, True), done.stderr


def test_an_order_with_no_vessel_to_hear_it_fails_and_says_where_it_looked(seahold):
    from benchmarks._graph import own_domain

    with own_domain() as domain:
        done = seahold(
            "stop", "--timeout=0.3", "--namespace=ferry", env=os.environ | {"ROS_DOMAIN_ID": str(domain)}
        )
    assert done.returncode == 1
    assert f"ROS domain {domain}, with the namespace /ferry" in done.stderr


def test_make_on_arm_says_what_to_do_before_pip_can_fail(tmp_path):
    (tmp_path / "uname").write_text("#!/bin/sh\necho Linux aarch64\n")
    (tmp_path / "uname").chmod(0o755)
    command = ["make", "--directory", shipped(), "install", "ROS_DISTRO=", f"VENV={tmp_path}/venv"]
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode != 0 and "Linux aarch64" in done.stderr and "Humble or later" in done.stderr
    assert not (tmp_path / "venv").exists()


def test_a_missing_compiler_is_named_with_what_to_install(tmp_path):
    by_make = ["make", "--directory", shipped(), "install", "CXX=no-such-compiler", f"VENV={tmp_path}"]
    by_pip = [sys.executable, "-c", "from seahold.ros import build; build._require_tools()"]
    for command in (by_make, by_pip):
        environment = os.environ | {"CXX": "no-such-compiler"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode != 0
        assert "apt install build-essential" in done.stderr


def test_a_replay_leaves_out_the_console_settings_of_the_vessels_own_computer(command, tmp_path):
    aboard = ["--set", "console.host=0.0.0.0", "--set", "console.charts=[aboard.mbtiles]"]
    (tmp_path / "short.yaml").write_text("extends: hold\nduration_s: 8\nscore_from_s: 0\n")
    command("sim", tmp_path / "short.yaml", "--record", "--out", tmp_path / "run", *aboard)
    inputs = (str(tmp_path / "run" / "run.mcap"),)
    plan = Plan("replay", namespace=f"test{os.getpid()}", out=str(tmp_path / "out"), inputs=inputs)
    with planned(RunRequest(plan, settings=["console.names=[desk]"]), print) as run:
        console = run.vessel.console
    assert (console.host, console.charts, console.names) == ("127.0.0.1", (), ("desk",))
