import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks._voyage import WAVES, Voyage
from benchmarks.failsafes import WEATHER
from seahold.errors import InputError
from seahold.geometry import pose_error
from seahold.navigation import Navigation
from seahold.signals import (
    Bus,
    Delivered,
    Estimate,
    Health,
    ImuBatch,
    ImuSample,
    Intake,
    Motion,
    NavigationStatus,
    Severity,
    State,
    Truth,
)


def run(voyage, *settings, block=None, singly=False):
    """What the block publishes, and the truth, by type. The thrust is told as allocation would tell it."""
    block = block or Navigation(voyage.vessel.with_settings(settings))
    bus, published = Bus([block]), {kind: [] for kind in (*block.publishes, Truth)}
    for kind, records in published.items():
        bus.listen(kind, lambda record, now, records=records: records.append(record))
    for now, record in voyage.heard:
        bus.send(record.samples() if singly and type(record) is ImuBatch else [record], now)
        if type(record) is Truth:
            bus.send([*block.tick(now), Delivered(now, record.force_body, record.thrust, record.angle)], now)
    return published


def errors(published):
    return np.array(
        [pose_error(m.pose, t.pose) for m, t in zip(published[Motion], published[Truth], strict=True)]
    )


def alarms(published):
    faults = ((health.t, fault) for health in reversed(published[Health]) for fault in health.faults)
    return {(fault.source, fault.code): t for t, fault in faults if fault.severity is not Severity.NOTICE}


def lost(target, t_s, for_s=None):
    return [{"t_s": t_s, "for_s": for_s, "target": target, "kind": "dropout"}]


@pytest.fixture(scope="module")
def calm():
    return Voyage(20, start={"north_m": 3, "east_m": -4, "heading_deg": 120})


def test_it_is_ready_within_two_seconds_and_says_only_zeros_until_then(calm):
    published = run(calm)
    first = [motion.valid for motion in published[Motion]].index(True)
    assert 5 < first < 20
    assert not np.any([(motion.pose, motion.velocity_body) for motion in published[Motion][:first]])
    assert next(each.t for each in published[NavigationStatus] if each.ready) == published[Motion][first].t
    assert abs(errors(published)[50:]).max() < 0.03
    assert not alarms(published)


def test_an_engine_s_vibration_hardly_reaches_control():
    voyage, shaking = Voyage(15), math.radians(5)
    for _, batch in voyage.heard:
        if type(batch) is ImuBatch:
            batch.rows[:, 4:] += shaking * np.sin(math.tau * 29 * batch.rows[:, :1])
    published = run(voyage)
    missed = [
        m.velocity_body[2] - t.angular_rate_body[2]
        for m, t in zip(published[Motion], published[Truth], strict=True)
    ]
    assert np.abs(missed[50:]).max() < shaking / 5


def test_velocity_is_given_in_the_vessel_s_own_axes(calm):
    published = run(calm)
    truth, (surge, sway, yaw_rate) = published[Truth][-1], published[Motion][-1].velocity_body
    north, east = truth.velocity_ned[:2]
    assert complex(surge, sway) == pytest.approx(
        complex(north, east) * np.exp(-1j * truth.euler[2]), abs=0.02
    )
    assert surge > 0.5
    assert yaw_rate == pytest.approx(truth.angular_rate_body[2], abs=0.006)


@pytest.mark.parametrize(
    ("target", "reason"),
    [("imu", "imu has not been heard"), ("gnss", "no position"), ("heading", "no heading")],
)
def test_it_says_what_it_is_waiting_for(target, reason):
    published = run(Voyage(8, thrust_n=0, faults=lost(target, 0)))
    assert not any(motion.valid for motion in published[Motion])
    assert reason in published[NavigationStatus][-1].reason
    assert not alarms(published)


def test_a_compass_that_starts_late_ends_the_search_for_the_heading():
    published = run(Voyage(12, thrust_n=0, start={"heading_deg": 200}, faults=lost("heading", 0, 8)))
    assert [motion.valid for motion in published[Motion]].index(True) in range(80, 90)
    assert abs(errors(published)[100:]).max() < 0.1


def test_a_vessel_that_lies_still_with_no_compass_never_claims_a_heading():
    published = run(Voyage(200, ["sensors.heading=null"], thrust_n=0))
    assert not any(motion.valid for motion in published[Motion])


def test_a_replay_in_a_loop_gives_the_same_output_each_time(calm):
    block = Navigation(calm.vessel)
    first, second = (run(calm, block=block) for _ in range(2))
    assert np.array_equal(errors(first), errors(second))


def test_samples_one_by_one_give_the_same_as_batches_and_are_each_answered(calm):
    batched, singly = run(calm), run(calm, singly=True)
    assert np.array_equal(errors(batched), errors(singly))
    stamps = [state.t for state in singly[State] if 10.005 < state.t < 11.005]
    assert stamps == pytest.approx(np.arange(1001, 1101) / 100)
    assert singly[State][-1].position_local == pytest.approx(singly[Truth][-1].position_local, abs=0.05)
    assert singly[State][-1].ned_from_body == pytest.approx(singly[Estimate][-1].ned_from_body, abs=1e-3)
    assert singly[Intake][-1].kinds.count(ImuSample.__name__) == 10


def test_the_state_goes_on_once_a_cycle_without_the_imu():
    published = run(Voyage(30, faults=lost("imu", 20)), singly=True)
    stamps = np.array([state.t for state in published[State]])
    assert 0 < np.diff(stamps).min() < np.diff(stamps).max() < 0.21
    assert np.diff(stamps[stamps > 22]) == pytest.approx(0.1)


@pytest.mark.parametrize("reading", [np.nan, np.inf, 1e9])
def test_a_bad_sample_is_not_answered(calm, reading):
    block = Navigation(calm.vessel)
    t, answer = run(calm, block=block)[Motion][-1].t, block.subscribes()[ImuSample]
    assert not answer(ImuSample(t + 0.01, "imu", np.array([reading, 0, -9.8]), np.zeros(3)), t)
    assert answer(ImuSample(t + 0.02, "imu", np.array([0, 0, -9.8]), np.zeros(3)), t)


def test_estimators_beside_the_chosen_one_are_published_but_do_not_steer(calm):
    alone, among = run(calm), run(calm, "navigation.compare=[nlo, model-kf, lowpass]")
    assert np.array_equal(errors(alone), errors(among))
    assert [estimate.estimator for estimate in among[Estimate][-4:]] == ["eskf", "nlo", "model-kf", "lowpass"]
    for estimate in among[Estimate][-4:]:
        assert estimate.position_local[:2] == pytest.approx(among[Truth][-1].position_local[:2], abs=0.2)


@pytest.mark.parametrize(
    "fault", [{"kind": "jump", "size_m": 12}, {"kind": "dropout", "for_s": 30}], ids=["reset", "outage"]
)
def test_a_step_in_the_estimate_is_announced(fault):
    voyage = Voyage(60, thrust_n=0, faults=[{"t_s": 25, "target": "gnss", **fault}])
    motions = run(voyage, "navigation.hull_aiding=false")[Motion][50:]
    poses, offsets = np.array([(motion.pose, motion.reset_offset) for motion in motions]).transpose(1, 0, 2)
    assert abs(np.diff(poses, axis=0)).max() > 1
    assert abs(np.diff(poses - offsets, axis=0)).max() < 0.1


def drift(voyage, *settings):
    published = run(voyage, *settings)
    assert published[Motion][-1].dead_reckoning_s == pytest.approx(20, abs=0.2)
    return math.dist(published[Estimate][-1].position_local[:2], published[Truth][-1].position_local[:2])


def adrift(seed, lost_s=60, **keys):
    return Voyage(lost_s + 20, seed=seed, thrust_n=0, model_scale=1.3, faults=lost("gnss", lost_s), **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"load_ned": [60, 40, 0]},
        {"load_ned": [60, 40, 0], "lost_s": 25},
        {"load_ned": [60, 40, 0], "load_changes": [{"t_s": 63, "load_ned": [-30, 90, 0]}]},
        WEATHER,
    ],
    ids=["steady", "soon after the start", "the load changes", "gusts and waves"],
)
def test_the_hull_holds_back_the_drift_while_there_are_no_fixes(keys):
    voyages = [adrift(seed, **keys) for seed in range(3)]
    aided = [drift(voyage) for voyage in voyages]
    assert max(aided) < 1
    assert np.mean(aided) < np.mean([drift(each, "navigation.hull_aiding=false") for each in voyages]) / 2


def test_what_was_learnt_before_one_outage_serves_for_the_next():
    voyage = Voyage(112, seed=1, thrust_n=0, faults=[*lost("gnss", 60, 20), *lost("gnss", 92)], **WEATHER)
    assert drift(voyage) < min(1, drift(voyage, "navigation.hull_aiding=false") / 2)


def test_a_list_that_comes_while_there_are_no_fixes_is_not_taken_for_motion():
    voyage = adrift(0, load_ned=[60, 40, 0])
    for rows in (record.rows for _, record in voyage.heard if type(record) is ImuBatch):
        phase = np.clip(rows[:, 0] - 64, 0, math.pi)
        roll = Rotation.from_rotvec(np.outer(np.radians(1 - np.cos(phase)), (1, 0, 0)))
        rows[:, 1:4], rows[:, 4:] = roll.inv().apply(rows[:, 1:4]), roll.inv().apply(rows[:, 4:])
        rows[:, 4] += np.radians(np.sin(phase))
    assert drift(voyage) < 1  # gravity along a deck that lists by 2° would carry it 36 m


def test_the_model_based_filter_steers_while_the_imu_is_lost_and_then_hands_back():
    published = run(Voyage(80, waves=WAVES, load_ned=[100, 50, 10], faults=lost("imu", 40, 20)))
    steering = {round(estimate.t): estimate.estimator for estimate in published[Estimate]}
    assert [steering[t] for t in (39, 42, 60, 70)] == ["eskf", "model-kf", "model-kf", "eskf"]
    assert 40 < alarms(published)["imu", "lost"] < 41
    assert all(motion.valid for motion in published[Motion][30:])
    assert abs(errors(published)[300:, :2]).max() < 0.6
    assert not published[Health][-1].faults


def test_a_vessel_that_lacks_a_sensor_is_refused_with_the_way_out(milliampere):
    with pytest.raises(InputError, match=r"no IMU.*model-kf"):
        Navigation(milliampere.with_settings(["sensors.imu=null"]))
    with pytest.raises(InputError, match="gnss or pose"):
        Navigation(milliampere.with_settings(["sensors.gnss=null"]))
    with pytest.raises(InputError, match="Did you mean eskf"):
        Navigation(milliampere.with_settings(["navigation.estimator=ekf"]))
