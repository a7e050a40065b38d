import json
import math

import numpy as np
import pymap3d
import pytest

from seahold.commissioning.performance import agility_steps, moves, spells
from seahold.commissioning.voyage import Voyage

T = np.arange(0, 100, 0.1)


def voyage(**given):
    still = np.zeros((len(T), 3))
    blank = dict.fromkeys(("pose", "velocity", "reference", "goal", "ordered_force", "force"), still)
    blank |= {"mode": np.full(len(T), "hold"), "stage": np.full(len(T), ""), "wind": np.full(len(T), 5j)}
    blank |= {"thrust": np.full((len(T), 1), -200.0), "power": np.full((len(T), 1), 700.0)}
    return Voyage(("pod",), T, **blank | given)


def test_agility_is_the_dead_time_and_the_time_constant_together():
    rise = 1 - np.exp(-np.maximum(T - 10 - 0.7, 0) / 2.0)
    to_port = np.array([0.0, -300.0, 0.0])
    (step,) = agility_steps(
        voyage(
            stage=np.where(T < 9.95, "idle", "agility half -90°"),
            ordered_force=np.tile(to_port, (len(T), 1)),
            force=np.outer(rise, to_port),
            thrust=np.outer(rise, [-300.0]),
        )
    )
    assert step.direction_deg == 270
    assert (step.force_time_s, step.thruster_time_s["pod"]) == pytest.approx((2.7, 2.7), abs=0.02)


def test_a_leg_ends_in_the_operating_circle_and_counts_thrust_astern_too():
    pose = np.outer(np.clip(T - 30, 0, 50), [0, -1, 0])
    ((leg, _),) = moves(voyage(pose=pose, reference=pose, goal=np.outer(T > 29.95, [0, -50, 0])))
    assert (leg.name, leg.arrived) == ("50.0 m to port", True)
    assert leg.duration_s == pytest.approx(49, abs=0.11)
    assert leg.usage.accumulated_thrust_ns["pod"] == pytest.approx(49 * 200, rel=0.003)
    assert leg.usage.energy_j["pod"] == pytest.approx(49 * 700, rel=0.003)


def test_the_statistics_of_a_swing_about_south_are_those_of_a_sine():
    south = np.tile([0, 0, math.pi], (len(T), 1))
    pose = south + np.outer(np.sin(math.tau * T / 10), [0.4, 0, math.radians(2)])
    pose[:, 2] = (pose[:, 2] + math.pi) % math.tau - math.pi
    ((spell, _),) = spells(voyage(pose=pose, reference=south, goal=south))
    assert (spell.std_north_m, spell.worst_distance_m) == pytest.approx((0.4 / math.sqrt(2), 0.4))
    assert (spell.mean_heading_deg, spell.std_heading_deg) == pytest.approx((180, math.sqrt(2)))
    assert (spell.mean_wind_mps, spell.wind_from_deg) == pytest.approx((5, 90))


def test_fixes_alone_give_the_footprint_of_the_origin_and_not_of_the_antenna(seahold, tmp_path):
    heading = np.radians(3.6 * T)
    lat, lon, _ = pymap3d.ned2geodetic(2 * np.cos(heading), 2 * np.sin(heading), 0, 60, 5, 0)
    for name, header, columns in (
        ("gnss", "t,lat_deg,lon_deg,height_m", (T, lat, lon, 0 * T)),
        ("heading", "t,heading_deg", (T, np.degrees(heading))),
    ):
        np.savetxt(
            tmp_path / f"{name}.csv", np.column_stack(columns), "%.10f", ",", header=header, comments=""
        )
    arguments = "report", tmp_path, "--set", "sensors.gnss.position_m=[2,0,0]", "--out", tmp_path / "out"
    done = seahold(*arguments)
    assert done.returncode == 0, done.stderr
    (spell,) = json.loads((tmp_path / "out/summary.json").read_text())["station_keeping"]
    assert spell["worst_distance_m"] < 0.01
    late = seahold(*arguments, "--from", 500)
    assert late.returncode == 2 and "from 0 to 100 s" in late.stderr


@pytest.mark.parametrize(("speed_mps", "verdict"), [(0.01, "good"), (2.0, "doubtful")])
def test_a_plain_nmea_log_is_reported_by_its_own_utc(command, sentence, tmp_path, speed_mps, verdict):
    fixes = (
        f"GPGGA,12{s // 60:02}{s % 60:02}.00,60{speed_mps * s / 1857:09.6f},N,00500.0,E,4,12,0.8,1,M,40,M,,"
        for s in range(101)
    )
    (tmp_path / "boat.nmea").write_bytes(b"".join(map(sentence, fixes)))
    command("report", tmp_path / "boat.nmea", "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    (spell,) = summary["station_keeping"]
    assert (spell["duration_s"], spell["worst_distance_m"]) == pytest.approx((100, 50 * speed_mps), rel=0.01)
    assert summary["verdict"] == verdict
